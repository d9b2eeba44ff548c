"""Copying SQLite's write-ahead log into the database, without the WAL-reset bug.

In SQLite 3.7.0 to 3.51.2, a commit may start the log afresh just after a checkpoint has read how
long it is. The checkpoint then records that length as copied, and later commits are lost.

An open transaction on another connection rules that out. If it reads from the log, nobody can start
the log afresh. If it reads only the database, a checkpoint copies and records nothing. So every
checkpoint runs beside such a transaction, and SQLite's automatic ones are turned off. The one on
closing is safe: it runs only on the last connection, which locks all others out.
"""

import logging
import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

logger = logging.getLogger(__name__)

USUAL_LOG_BYTES = 4 * 2**20  # where SQLite itself would checkpoint
WATCH_SECONDS = 0.5
HOLD_UP_SECONDS = 0.02  # how long writers may wait for older readers to end
MOST_PAGES_LEFT = 2500  # by a checkpoint; more means that a long read needs the log

_watchers: dict[Path, threading.Thread] = {}
_starting = threading.Lock()


def take_over(native: sqlite3.Connection, database: Path) -> None:
    """Turn off this connection's automatic checkpoints, and leave them to one thread a process."""
    native.execute("PRAGMA wal_autocheckpoint = 0")
    # The file is cut back whenever the log starts afresh, so its size says when to checkpoint.
    native.execute(f"PRAGMA journal_size_limit = {USUAL_LOG_BYTES}")
    with _starting:
        if database not in _watchers or not _watchers[database].is_alive():
            watcher = threading.Thread(target=_watch, args=[database], name="log", daemon=True)
            watcher.start()
            _watchers[database] = watcher


def checkpoint(database: Path) -> bool:
    """Copy as much of the log as readers allow, and hold up nobody. True if that was all of it."""
    return not _copy_beside_reader(database)


def empty_log(database: Path) -> bool:
    """As `checkpoint`, but writers wait while the end of the log is copied.

    SQLite starts its log afresh only if a writer finds nothing left in it, which may never happen
    while commits follow each other closely.
    """
    if _copy_beside_reader(database) > MOST_PAGES_LEFT:
        return False
    try:
        with _guarded(database, "IMMEDIATE", patience=HOLD_UP_SECONDS) as copier:
            deadline = time.perf_counter() + HOLD_UP_SECONDS
            while (left := _copy(copier)) and time.perf_counter() < deadline:
                time.sleep(0.002)
            return not left
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
            raise
        return False


def _copy_beside_reader(database: Path) -> int:
    with _guarded(database, "DEFERRED", patience=30) as copier:
        return _copy(copier)


@contextmanager
def _guarded(database: Path, transaction: str, patience: float) -> Iterator[sqlite3.Connection]:
    """A connection that may checkpoint, since a second one has a transaction open."""
    address = f"{database.absolute().as_uri()}?mode=rw"
    connect = partial(sqlite3.connect, address, patience, isolation_level=None, uri=True)
    with closing(connect()) as copier, closing(connect()) as guard:
        copier.executescript("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")
        guard.execute(f"BEGIN {transaction}")
        guard.execute("PRAGMA schema_version").fetchall()  # the transaction begins with a read
        yield copier


def _copy(copier: sqlite3.Connection) -> int:
    """Returns how many pages are left, or 1 if another checkpoint is running."""
    # Never FULL or RESTART: they would wait for the guard.
    ((busy, pages, copied),) = copier.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
    return busy or pages - copied


def _watch(database: Path) -> None:
    """Checkpoint a long log. Writers are held up only if it has grown in spite of that."""
    copied, size, failing = None, 0, False
    while True:
        threading.Event().wait(WATCH_SECONDS)
        try:
            log = os.stat(f"{database.resolve()}-wal")
            if log.st_size > USUAL_LOG_BYTES and (log.st_size, log.st_mtime_ns) != copied:
                copy = empty_log if log.st_size > size > USUAL_LOG_BYTES else checkpoint
                copied = (log.st_size, log.st_mtime_ns) if copy(database) else None
            size, failing = log.st_size, False
        except FileNotFoundError:  # the last connection took the log with it
            pass
        except (sqlite3.Error, OSError, MemoryError) as error:
            if not failing:
                logger.warning("The log of %s cannot be copied into it yet: %s", database, error)
            failing = True
