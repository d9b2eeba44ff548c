"""Starting and stopping the real server. Only processes under it are ever signalled."""

import signal
import socket
import stat
import subprocess
import urllib.error
import urllib.request
from pathlib import Path

import pytest

from tests.browser.serving import Server, free_port, wait_until


def processes():
    """Process id: its parent's id and its command, without those that have ended."""
    listing = subprocess.check_output(["ps", "-Aww", "-o", "pid=,ppid=,stat=,args="], text=True)
    rows = (line.split(None, 3) for line in listing.splitlines())
    return {int(r[0]): (int(r[1]), r[3]) for r in rows if not r[2].startswith("Z")}


def children(parents):
    return {pid: command for pid, (parent, command) in processes().items() if parent in parents}


def family(server):
    """The three tethers, and the broker and workers under them, once all are there."""

    def found():
        tethers = children([server.process.pid])
        under = children(tethers)
        return len(under) == 3 and (tethers, under)

    return wait_until(found, "the broker and the workers")


def status(server, path, **headers):
    try:
        with urllib.request.urlopen(
            urllib.request.Request(server.url + path, None, headers)
        ) as page:
            return page.status
    except urllib.error.HTTPError as error:
        return error.code


@pytest.fixture
def own(tmp_path):
    server = Server(tmp_path)
    yield server
    if hasattr(server, "process"):
        server.stop()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_nothing_is_left_when_the_server_ends(own, how):
    tethers, under = family(own.start())
    scratch = Path(next(iter(tethers.values())).split("tether.py ")[1].split()[0])
    assert scratch.is_dir()
    own.process.send_signal(how)
    code = own.process.wait()
    if how == signal.SIGKILL:
        wait_until(lambda: not processes().keys() & (tethers | under), "the children to end")
    else:
        assert code == 0
    assert not processes().keys() & (tethers | under)
    assert not scratch.exists()
    assert "Traceback" not in own.log


def test_a_taken_port_is_explained_before_anything_is_made(own):
    with socket.create_server(("127.0.0.1", own.port)):
        done = subprocess.run(own.command, env=own.environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith(f"Error: Port {own.port} is already in use")
    assert not own.data.exists()


def test_a_bad_setting_is_explained(own):
    environment = own.environment | {"DATABASE_URL": "mysql://nowhere"}
    done = subprocess.run(own.command, env=environment, capture_output=True, text=True)
    assert done.stderr == "Error: DATABASE_URL must start with postgresql:// or sqlite://.\n"


def test_a_second_server_on_the_data_folder_is_refused(server):
    command = [*server.command[:-1], str(free_port())]
    done = subprocess.run(command, env=server.environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "already serving" in done.stderr


def test_the_data_folder_is_private(server):
    paths = [server.data, server.data / "secret_key", server.data / "forenoon.sqlite3"]
    assert [stat.S_IMODE(path.stat().st_mode) for path in paths] == [0o700, 0o600, 0o600]


def test_other_host_names_are_accepted_only_when_teammates_may_connect(server, own):
    assert status(server, "/login/", Host="desk.example") == 400
    own.command += ["--host", "0.0.0.0"]
    assert status(own.start(), "/login/", Host="desk.example") == 200
