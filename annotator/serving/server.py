"""`forenoon serve`: the web server in this process, with a broker and the workers under it."""

import errno
import fcntl
import hashlib
import ipaddress
import logging
import os
import signal
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import click
import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections

from annotator.jobs.kinds import EXPERIMENTS, QUEUES
from annotator.manage import migrate, use_settings
from annotator.serving import oversize
from annotator.serving.children import Child, OnDemand, broker_command, worker_command

logger = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# A tenth of the usual share. With less, it could stall while it holds SQLite's write lock.
EXPERIMENTS_NICENESS = 10


def serve(host: str, port: int) -> None:
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, _stop)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        # Not in TMPDIR, which may be too long for a socket's path.
        scratch = Path(
            stack.enter_context(tempfile.TemporaryDirectory("", "forenoon-", "/tmp", True))
        )
        broker_socket = None if os.environ.get("REDIS_URL") else scratch / "broker"
        if broker_socket:
            os.environ["REDIS_URL"] = f"redis+socket://{broker_socket}"
        address = ipaddress.ip_address(listener.getsockname()[0])
        if not os.environ.get("FORENOON_HOSTS"):
            # Teammates may know this machine by any name.
            os.environ["FORENOON_HOSTS"] = host if address.is_loopback else "*"
        use_settings()
        os.environ["FORENOON_DATA"] = str(settings.DATA_FOLDER)
        stack.enter_context(_only_server_of(settings.DATA_FOLDER))
        migrate()
        stack.enter_context(_background(scratch, broker_socket))
        server = waitress.create_server(
            get_wsgi_application(),
            sockets=[listener],
            threads=8,
            asyncore_use_poll=True,
            clear_untrusted_proxy_headers=False,  # annotator.proxy decides whom to believe
            max_request_body_size=oversize.MOST_BODY_BYTES,
        )
        server.channel_class = oversize.Channel
        _greet(host, port, everywhere=address.is_unspecified)
        server.run()


def _stop(number: int, frame: object) -> None:
    for each in STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise SystemExit(0)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            other = port % 65535 + 1
            raise click.ClickException(
                f"Port {port} is already in use. Stop the program that holds it, or choose "
                f'another: forenoon serve --port {other}, or make run ARGS="--port {other}"'
            ) from None
        raise click.ClickException(f"Cannot listen on {host}:{port}: {error.strerror}") from None


@contextmanager
def _only_server_of(folder: Path) -> Iterator[None]:
    with (folder / "serve.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise click.ClickException(
                f"Another Forenoon is already serving {folder}. "
                "Stop it, or set FORENOON_DATA to another folder."
            ) from None
        yield


@contextmanager
def _background(scratch: Path, broker_socket: Path | None) -> Iterator[None]:
    from annotator.jobs.recovery import worker_gone  # models load only after django.setup()

    children: list[Child | OnDemand] = []
    with ExitStack() as stack:
        if broker_socket:
            children.append(Child("broker", broker_command(broker_socket), scratch))
            stack.callback(children[-1].stop)
        for queue in QUEUES:
            name = _worker_name(queue)
            crashed = partial(worker_gone, name, crashed=True)
            crashed()
            stack.callback(worker_gone, name, crashed=False)
            children.append(Child(f"{queue} worker", worker_command(name, queue), scratch, crashed))
            stack.callback(children[-1].stop)
        children.append(_experiments_worker(scratch))
        stack.callback(children[-1].stop)
        stopping = threading.Event()
        supervisor = threading.Thread(target=_supervise, args=[children, stopping], daemon=True)
        supervisor.start()
        stack.callback(supervisor.join)
        stack.callback(stopping.set)
        yield


def _worker_name(queue: str) -> str:
    """The same at every start, so that the jobs of a killed server are taken up at once."""
    installation = hashlib.sha256(os.fsencode(settings.DATA_FOLDER)).hexdigest()[:6]
    return f"{queue}-{installation}@{socket.gethostname()}"


def _experiments_worker(scratch: Path) -> OnDemand:
    from annotator.jobs.recovery import open_jobs_of, worker_gone

    title, name = f"{EXPERIMENTS} worker", _worker_name(EXPERIMENTS)
    crashed = partial(worker_gone, name, crashed=True)
    crashed()

    def start() -> Child:
        own = scratch / EXPERIMENTS  # stopping a child removes its folder
        scratch.mkdir(mode=0o700, exist_ok=True)
        return Child(title, worker_command(name, EXPERIMENTS), own, crashed, EXPERIMENTS_NICENESS)

    stopped = partial(worker_gone, name, crashed=False)
    return OnDemand(title, start, open_jobs_of([EXPERIMENTS]).exists, stopped)


def _supervise(children: list[Child | OnDemand], stopping: threading.Event) -> None:
    while not stopping.wait(0.5):
        for child in children:
            try:
                close_old_connections()
                child.revive()
            except Exception:
                logger.exception("Restarting the %s went wrong", child.name)


def _greet(host: str, port: int, everywhere: bool) -> None:
    from annotator.projects.accounts import setup_path

    if everywhere:
        host = "::1" if ":" in host else "127.0.0.1"
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    click.echo(f"Forenoon is running at {url} (Ctrl-C stops it)")
    if settings.PUBLIC_URL:
        url = settings.PUBLIC_URL
        click.echo(f"Open it through its proxy, at {url}")
    elif everywhere:
        click.echo(f"Teammates can open http://{socket.gethostname()}:{port}")
    click.echo(f"Data folder: {settings.DATA_FOLDER}")
    if path := setup_path():
        click.echo(f"\nOpen this link to create the admin account. It works once:\n{url}{path}\n")
