"""Reading the database as it was at one moment, without holding up anybody who writes."""

from collections.abc import Generator
from typing import TypeVar

from django.db import DEFAULT_DB_ALIAS, connections

Item = TypeVar("Item")

# Not `atomic`, which takes SQLite's write lock and, on PostgreSQL, sees each later commit.
_BEGIN = {
    "sqlite": "BEGIN DEFERRED",
    "postgresql": "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
}


def at_one_moment(steps: Generator[Item, None, None]) -> Generator[Item, None, None]:
    """Run a generator in one read transaction, on a connection that only its own steps use."""
    usual = connections[DEFAULT_DB_ALIAS]
    if usual.in_atomic_block:  # another connection would not see the caller's own changes
        yield from steps
        return
    own = usual.copy()
    own.inc_thread_sharing()  # a server may close the response from another thread
    try:
        with own.cursor() as cursor:
            cursor.execute(_BEGIN[own.vendor])
        while True:
            usual = connections[DEFAULT_DB_ALIAS]
            connections[DEFAULT_DB_ALIAS] = own
            try:
                item = next(steps)
            except StopIteration:
                return
            finally:
                connections[DEFAULT_DB_ALIAS] = usual
            yield item
    finally:
        steps.close()
        own.close()
