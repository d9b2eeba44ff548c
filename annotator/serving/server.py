"""`forenoon serve`, and its two halves for separate machines, `web` and `worker`."""

import fcntl
import os
import signal
import tempfile
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path

import click
from django.conf import settings
from django.core.files.storage import default_storage

from annotator.jobs.kinds import EXPERIMENTS, QUEUES
from annotator.manage import explaining_errors, use_settings
from annotator.operations import locks, schema
from annotator.operations.storage.checking import check_storage
from annotator.serving.background import background
from annotator.serving.lifetime import lifetime, restart
from annotator.serving.web import allow_hosts, answer_requests, listen

ALL_QUEUES = (*QUEUES, EXPERIMENTS)


def serve(host: str, port: int) -> None:
    with lifetime() as stack:
        listener = stack.enter_context(listen(host, port))
        allow_hosts(host, listener)
        scratch = _scratch(stack)
        broker_socket = None if os.environ.get("REDIS_URL") else scratch / "broker"
        if broker_socket:
            os.environ["REDIS_URL"] = f"redis+socket://{broker_socket}"
        _join(stack, ALL_QUEUES, upgrade=True)
        stack.enter_context(background(scratch, ALL_QUEUES, broker_socket))
        answer_requests(host, listener)


def web(host: str, port: int) -> None:
    _require("web", "DATABASE_URL", "REDIS_URL", "FORENOON_SECRET_KEY")
    with lifetime() as stack:
        listener = stack.enter_context(listen(host, port))
        allow_hosts(host, listener)
        _join(stack, [])
        _say_where_files_are()
        answer_requests(host, listener)


def worker(queues: Collection[str]) -> None:
    _require("worker", "DATABASE_URL", "REDIS_URL")
    queues = [queue for queue in ALL_QUEUES if queue in queues or not queues]
    with lifetime() as stack:
        _join(stack, queues)
        _say_where_files_are()
        stack.enter_context(background(_scratch(stack), queues))
        click.echo(f"Forenoon is working on {', '.join(queues)} (Ctrl-C stops it)")
        while True:
            signal.pause()


def _require(command: str, *names: str) -> None:
    if missing := [name for name in names if not os.environ.get(name)]:
        raise click.ClickException(
            f"`forenoon {command}` needs {' and '.join(missing)}, the same in every process. "
            "On one machine, `forenoon serve` needs no settings."
        )


def _scratch(stack: ExitStack) -> Path:
    # Not in TMPDIR, which may be too long for a socket's path.
    return Path(stack.enter_context(tempfile.TemporaryDirectory("", "forenoon-", "/tmp", True)))


def _join(stack: ExitStack, queues: Collection[str], upgrade: bool = False) -> None:
    """Become one of the installation's processes, or exit with the reason why not."""
    use_settings()
    os.environ["FORENOON_DATA"] = str(settings.DATA_FOLDER)
    for queue in queues:
        _claim(stack, queue)
    with explaining_errors():
        if upgrade:
            schema.upgrade()
        shared = locks.share()
        schema.require_current()
        check_storage()
        locks.watch(shared, restart)


def _claim(stack: ExitStack, queue: str) -> None:
    """A worker is named after its data folder, and a namesake would take its jobs away."""
    lock = stack.enter_context((settings.DATA_FOLDER / f"{queue}.lock").open("w"))
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise click.ClickException(
            f"Another Forenoon is already serving {settings.DATA_FOLDER}. "
            "Stop it, or set FORENOON_DATA to another folder."
        ) from None


def _say_where_files_are() -> None:
    click.echo(f"Files: {default_storage}")
    if not os.environ.get("FORENOON_STORAGE"):
        click.echo("Every process must see these files. If one cannot, set FORENOON_STORAGE.")
