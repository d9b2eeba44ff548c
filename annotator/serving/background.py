"""The workers and the broker, and the thread that keeps them running."""

import hashlib
import logging
import os
import socket
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db import close_old_connections

from annotator.jobs.kinds import EXPERIMENTS, QUEUES
from annotator.serving.children import Child, OnDemand, broker_command, worker_command
from annotator.serving.cores import ReservedCore
from annotator.serving.pulse import Pulse

logger = logging.getLogger(__name__)

# A third of another program's share. With much less it never gets going on a busy machine, and can
# stall while it holds SQLite's write lock.
EXPERIMENTS_NICENESS = 5


@contextmanager
def background(
    scratch: Path, queues: Collection[str], broker_socket: Path | None = None
) -> Iterator[None]:
    from annotator.jobs.recovery import worker_gone  # models load only after django.setup()

    children: list[Child | OnDemand] = []
    with ExitStack() as stack:
        if broker_socket:
            children.append(Child("broker", broker_command(broker_socket), scratch))
            stack.callback(children[-1].stop)
        for queue in (queue for queue in QUEUES if queue in queues):
            name = _worker_name(queue)
            crashed = partial(worker_gone, name, crashed=True)
            crashed()
            stack.callback(worker_gone, name, crashed=False)
            title, command = f"{queue} worker", worker_command(name, queue)
            children.append(Child(title, command, scratch, crashed, pulse=_pulse_of(name)))
            stack.callback(children[-1].stop)
        if EXPERIMENTS in queues:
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


def _pulse_of(name: str) -> Pulse:
    from annotator.jobs.models import Worker

    return Pulse(Worker.objects.filter(name=name).values_list("seen_at").first)


def _experiments_worker(scratch: Path) -> OnDemand:
    from annotator.jobs.recovery import open_jobs_of, worker_gone

    title, name = f"{EXPERIMENTS} worker", _worker_name(EXPERIMENTS)
    crashed = partial(worker_gone, name, crashed=True)
    crashed()

    def start() -> Child:
        own = scratch / EXPERIMENTS  # stopping a child removes its folder
        scratch.mkdir(mode=0o700, exist_ok=True)
        command = worker_command(name, EXPERIMENTS)
        return Child(title, command, own, crashed, EXPERIMENTS_NICENESS, _pulse_of(name))

    stopped = partial(worker_gone, name, crashed=False)
    return OnDemand(title, start, open_jobs_of([EXPERIMENTS]).exists, stopped)


def _supervise(children: list[Child | OnDemand], stopping: threading.Event) -> None:
    core = ReservedCore()
    while not stopping.wait(0.5):
        core.adjust(process for child in children for process in child.processes())
        for child in children:
            try:
                close_old_connections()
                child.revive()
            except Exception:
                logger.exception("Restarting the %s went wrong", child.name)
