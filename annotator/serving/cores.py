"""Keeping a core free for the web server while it is busy.

Annotators wait for the web server, so it must come before the workers. Niceness cannot do that:
it also puts the workers behind every other program, and only root can take it back.
"""

import os
import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

BUSY_SHARE = 0.2  # of one core; below it, the system wakes a request ahead of the workers anyway
HOLD_SECONDS = 3


class ReservedCore:
    """Belongs in the web server's process, whose own processor time it watches."""

    def __init__(self) -> None:
        self._cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()
        self._looked_at, self._used = time.monotonic(), time.process_time()
        self._busy_until = 0.0
        self._reserved = False

    def adjust(self, workers: Iterable[psutil.Process]) -> None:
        """Move the workers off one core if the web server has been busy, and back if not."""
        if len(self._cores) < 2:
            return
        now, used = time.monotonic(), time.process_time()
        if used - self._used > BUSY_SHARE * (now - self._looked_at):
            self._busy_until = now + HOLD_SECONDS
        self._looked_at, self._used = now, used
        was_reserved, self._reserved = self._reserved, now < self._busy_until
        if self._reserved or was_reserved:
            cores = self._cores - {min(self._cores)} if self._reserved else self._cores
            for worker in workers:
                _confine(worker, cores)


def _confine(process: psutil.Process, cores: set[int]) -> None:
    """Each thread has cores of its own, and any of them may end meanwhile."""
    with suppress(psutil.Error):
        for thread in process.threads():
            with suppress(OSError):
                os.sched_setaffinity(thread.id, cores)
