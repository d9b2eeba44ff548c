"""Making sure that nothing uses the database while it is migrated or restored.

Every server process shares the lock USE. Whoever needs the database alone first takes GATE. The
servers see that, stop, and wait at the gate to start afresh. The system frees the locks of a
process that dies.
"""

import fcntl
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import IO

from django.db import DEFAULT_DB_ALIAS, Error, connection, connections

from tagger.errors import InputError

logger = logging.getLogger(__name__)

GATE, USE = "gate", "use"
PATIENCE_SECONDS = 60
WATCH_SECONDS = 1


class _FileLocks:
    """Beside the SQLite file, which processes with different data folders may share."""

    def __init__(self) -> None:
        self._files: dict[str, IO[str]] = {}
        for name in (GATE, USE):
            path = f"{connection.settings_dict['NAME']}.{name}.lock"
            try:
                self._files[name] = open(path, "a+")  # noqa: SIM115
            except OSError as error:
                raise InputError(f"The database cannot be used: {error}") from None

    def take(self, name: str, shared: bool) -> bool:
        kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        try:
            fcntl.flock(self._files[name], kind | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def leave_gate(self) -> None:
        fcntl.flock(self._files[GATE], fcntl.LOCK_UN)

    def close(self) -> None:
        for file in self._files.values():
            file.close()


class _AdvisoryLocks:
    """PostgreSQL's, on a connection of their own."""

    _KEYS = {GATE: int.from_bytes(b"forenoon"), USE: int.from_bytes(b"forenoon") + 1}

    def __init__(self) -> None:
        self._own = connections[DEFAULT_DB_ALIAS].copy()
        self._own.inc_thread_sharing()

    def take(self, name: str, shared: bool) -> bool:
        return self._call(f"pg_try_advisory_lock{'_shared' if shared else ''}", name)

    def leave_gate(self) -> None:
        self._call("pg_advisory_unlock_shared", GATE)

    def close(self) -> None:
        self._own.close()

    def _call(self, function: str, name: str) -> bool:
        with self._own.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [self._KEYS[name]])
            return bool(cursor.fetchone()[0])


Locks = _FileLocks | _AdvisoryLocks


def _locks() -> Locks:
    return _FileLocks() if connection.vendor == "sqlite" else _AdvisoryLocks()


def _wait_at_gate(locks: Locks, shared: bool) -> None:
    started, told = time.monotonic(), False
    while not locks.take(GATE, shared):
        if not told and time.monotonic() - started > 2:
            logger.warning("Waiting for a migration or a restore to end.")
            told = True
        time.sleep(0.1)


def share() -> Locks:
    """Keep migrations and restores out until the result is closed."""
    locks = _locks()
    _wait_at_gate(locks, shared=True)
    while not locks.take(USE, shared=True):  # its last holder frees it just after the gate
        time.sleep(0.1)
    locks.leave_gate()
    return locks


@contextmanager
def alone() -> Iterator[None]:
    with closing(_locks()) as locks:
        _wait_at_gate(locks, shared=False)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not locks.take(USE, shared=False):
            if time.monotonic() > deadline:
                raise InputError(
                    f"The database is still in use after {PATIENCE_SECONDS} s, by a backup or by "
                    "a server that does not answer. Nothing was changed."
                )
            time.sleep(0.1)
        yield


def watch(locks: Locks, give_way: Callable[[], None]) -> None:
    """Hold shared locks until this process ends, and call `give_way` once it is in the way."""
    generation = _generation()

    def look() -> None:
        lost = False
        while True:
            time.sleep(WATCH_SECONDS)
            try:
                if not locks.take(GATE, shared=True):
                    break
                if lost and not (locks.take(USE, shared=True) and _generation() == generation):
                    break
                locks.leave_gate()
                lost = False
            except Error:  # the locks went with the connection
                locks.close()
                lost = True
        give_way()
        threading.Event().wait()  # the locks must outlast the work that is being stopped

    threading.Thread(target=look, name="gate", daemon=True).start()


def _generation() -> object:
    """Changes with each migration and each restore."""
    with closing(connections[DEFAULT_DB_ALIAS].copy()) as own, own.cursor() as cursor:
        cursor.execute("SELECT MAX(applied) FROM django_migrations")
        return cursor.fetchone()[0]
