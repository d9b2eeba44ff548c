"""The WAL-reset bug needs a checkpoint that copies pages across a reset of the log.

Its window lies inside one call of SQLite. So these tests commit just before that call, and look at
the two things that rule the bug out: the log is not reset, or nothing is copied.
"""

import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest
from django.db import connection

from annotator.database import checkpoints
from tests.browser.serving import wait_until


@pytest.fixture
def database(tmp_path):
    return tmp_path / "a 100% odd name?.sqlite3"


@pytest.fixture
def writer(database):
    with closing(sqlite3.connect(database, 0, isolation_level=None)) as writer:
        writer.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF;"
            "CREATE TABLE answers (text)"
        )
        write(writer)
        yield writer


def write(writer, size=10):
    writer.execute("INSERT INTO answers VALUES (zeroblob(?))", [size])


def resets(database):
    """The log's header counts them."""
    return int.from_bytes(Path(f"{database}-wal").read_bytes()[12:16])


def answers_without_the_log(database):
    with closing(sqlite3.connect(f"{database.as_uri()}?immutable=1", uri=True)) as reader:
        return reader.execute("SELECT COUNT(*) FROM answers").fetchone()[0]


def just_before_copying(monkeypatch, interfere):
    copy = checkpoints._copy
    monkeypatch.setattr(checkpoints, "_copy", lambda copier: (interfere(), copy(copier))[1])


def test_no_commit_resets_the_log_under_a_checkpoint(database, writer, monkeypatch):
    def copy_all_and_commit():
        _, pages, copied = writer.execute("PRAGMA wal_checkpoint").fetchone()
        assert pages == copied > 0
        write(writer)

    before = resets(database)
    just_before_copying(monkeypatch, copy_all_and_commit)
    checkpoints.checkpoint(database)
    assert resets(database) == before

    copy_all_and_commit()
    assert resets(database) == before + 1


def test_a_checkpoint_copies_nothing_if_the_log_could_be_reset(database, writer, monkeypatch):
    assert checkpoints.checkpoint(database)
    before = resets(database)
    just_before_copying(monkeypatch, lambda: write(writer))

    assert not checkpoints.checkpoint(database)
    assert (resets(database), answers_without_the_log(database)) == (before + 1, 1)

    monkeypatch.undo()
    assert checkpoints.checkpoint(database)
    assert answers_without_the_log(database) == 2


def test_the_log_is_emptied_although_somebody_commits_at_every_chance(
    database, writer, monkeypatch
):
    def try_to_commit():
        try:
            write(writer)
        except sqlite3.OperationalError as error:
            refusals.append(str(error))

    before, refusals = resets(database), []
    just_before_copying(monkeypatch, try_to_commit)
    assert checkpoints.empty_log(database)
    assert (refusals, answers_without_the_log(database)) == (["database is locked"], 2)
    write(writer)
    assert resets(database) == before + 1


def test_emptying_gives_way_to_a_writer_and_to_a_long_read(database, writer):
    writer.execute("BEGIN IMMEDIATE")
    assert not checkpoints.empty_log(database)
    writer.execute("COMMIT")
    write(writer)
    with closing(sqlite3.connect(database, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT COUNT(*) FROM answers").fetchall()
        write(writer)
        assert not checkpoints.empty_log(database)
    assert checkpoints.empty_log(database)


def test_a_long_log_is_copied_and_cut_back_without_being_asked(database, writer):
    checkpoints.take_over(writer, database)
    write(writer, 2 * checkpoints.USUAL_LOG_BYTES)
    wait_until(lambda: database.stat().st_size > 2 * checkpoints.USUAL_LOG_BYTES, "a checkpoint")

    def is_cut_back():
        write(writer)
        return Path(f"{database}-wal").stat().st_size <= checkpoints.USUAL_LOG_BYTES

    wait_until(is_cut_back, "a shorter log")


@pytest.mark.django_db(transaction=True)
def test_no_connection_checkpoints_by_itself_and_one_thread_does():
    if connection.vendor != "sqlite":
        pytest.skip("PostgreSQL looks after its own log")
    connection.ensure_connection()
    threads = set(threading.enumerate())
    with closing(connection.copy()) as other:
        for each in (connection, other):
            assert each.cursor().execute("PRAGMA wal_autocheckpoint").fetchone() == (0,)
    assert set(threading.enumerate()) <= threads
    assert checkpoints._watchers[Path(connection.settings_dict["NAME"])].is_alive()
