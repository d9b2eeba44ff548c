"""How a server process ends: for good on a signal, or to start afresh after a restore."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

logger = logging.getLogger(__name__)

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
RESTART_SIGNAL = signal.SIGUSR1


@contextmanager
def lifetime() -> Iterator[ExitStack]:
    """A stack that is unwound however the process ends, short of kill -9."""
    environment, received = dict(os.environ), set[int]()

    def end(number: int, frame: object) -> None:
        first = not received
        received.add(number)
        if first:  # a second Ctrl-C must not cut the clean-up short
            raise SystemExit(0)

    for number in (*STOP_SIGNALS, RESTART_SIGNAL):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, end)
    try:
        with ExitStack() as stack:
            yield stack
    finally:
        if received == {RESTART_SIGNAL}:
            # A new process has no thread, connection or cache that knew the old database.
            with suppress(OSError):
                sys.stdout.flush()
            os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], environment)


def restart() -> None:
    """From any thread."""
    logger.warning("The database is being migrated or restored. Starting afresh once it is.")
    signal.pthread_kill(threading.main_thread().ident or 0, RESTART_SIGNAL)
