"""Long work in many short transactions, between which annotators' answers get through."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

from django.db import connection, connections
from django.db.models import QuerySet

from annotator.database.bulk import id_batches
from annotator.database.checkpoints import checkpoint, empty_log
from annotator.database.pragmas import pragmas

DELETED_AT_ONCE = 300
TURNS_A_LOG = 7  # of an import, they fill about 50 MB
LONGEST_REST = 0.02  # seconds; a longer turn was spent waiting for others

_PRAGMAS = {
    "synchronous": 1,  # NORMAL: the next checkpoint, or anybody's commit, syncs the log
    "journal_size_limit": 64 * 2**20,  # overwriting the file costs less than growing it
    "temp_store": 2,  # MEMORY, for the journal by which a statement is undone
}


class Pace:
    """For rows that nobody can see, in a `with` block. A thread waits for the database's part.

    On SQLite that is the checkpoint, and the write lock is left free for a third of the time.
    Inside a transaction, which no thread could share, everything is done plainly.
    """

    def __init__(self, cache_kb: int = 32_000) -> None:
        """SQLite's cache is large, as each new row changes a page of every index on random keys."""
        self._cache_kb = cache_kb

    def __enter__(self) -> Self:
        self._stack, self._free_until = ExitStack(), 0.0
        self._writing: Future[None] | None = None
        self._checkpoints: list[Future[None]] = []  # since the log could last start afresh
        self._vendor = None if connection.in_atomic_block else connection.vendor
        if self._vendor == "sqlite":
            self._stack.enter_context(pragmas(cache_size=-self._cache_kb, **_PRAGMAS))
        self._thread = self._stack.enter_context(ThreadPoolExecutor(1))
        return self

    def __exit__(self, kind: type[BaseException] | None, *error: object) -> None:
        with self._stack:
            if self._writing:  # the thread has a connection
                self._thread.submit(connections.close_all)
            if kind is None:
                self.wait()

    def wait(self) -> None:
        """For what was handed over, whose error is raised here."""
        if self._writing:
            self._writing.result()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Around one transaction."""
        self.wait()
        if (rest := self._free_until - time.monotonic()) > 0:
            time.sleep(rest)
        if len(self._checkpoints) >= TURNS_A_LOG:
            self._empty_log()
        started = time.monotonic()
        yield
        if self._vendor == "sqlite":
            now = time.monotonic()
            self._free_until = now + min((now - started) / 2, LONGEST_REST)
            self._checkpoints.append(self._thread.submit(_checkpoint))

    def hand_over(self, write: Callable[[], None]) -> None:
        """A turn whose end the caller need not wait for, and on PostgreSQL does not.

        On SQLite, the thread would hold the write lock while it waited for the caller's GIL.
        """
        with self.turn():
            if self._vendor == "postgresql":
                self._writing = self._thread.submit(write)
            else:
                write()

    def delete(self, rows: QuerySet[Any]) -> None:
        for ids in id_batches(rows, DELETED_AT_ONCE):
            with self.turn():
                rows.model._base_manager.filter(pk__in=ids).only("pk").delete()

    def _empty_log(self) -> None:
        with connection.wrap_database_errors:
            for started in self._checkpoints:
                started.result()
            self._checkpoints.clear()
            empty_log(_database())  # others have written meanwhile


def _checkpoint() -> None:
    checkpoint(_database())


def _database() -> Path:
    return Path(connection.settings_dict["NAME"])
