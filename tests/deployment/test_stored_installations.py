"""What each release stored opens whole today: see storing.py."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from annotator.operations.schema import VERSION
from tests.deployment import places
from tests.deployment.places import environment, forenoon
from tests.deployment.storing import STORED

each_release = pytest.mark.parametrize("stored", sorted(STORED.iterdir()), ids=lambda p: p.name)


def unpacked(stored, data):
    shutil.copytree(stored / "files", data / "files")
    with closing(sqlite3.connect(data / "forenoon.sqlite3")) as database:
        database.executescript((stored / "database.sql").read_bytes().decode())
    settings = environment(data)
    forenoon(settings, "manage", "migrate")
    return settings


def assert_whole(settings, stored):
    command = [sys.executable, "-m", "tests.deployment.storing", stored]
    done = subprocess.run(command, env=settings, cwd=Path(__file__).parents[2], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def test_this_version_has_stored_an_installation():
    assert (STORED / VERSION / "database.sql").exists()


@each_release
def test_a_stored_database_is_migrated_and_opens_whole(stored, tmp_path):
    assert_whole(unpacked(stored, tmp_path), stored)


@each_release
def test_a_stored_backup_is_restored_and_opens_whole(stored, tmp_path):
    forenoon(environment(tmp_path), "manage", "restore", stored / "backup.zip")
    assert_whole(environment(tmp_path), stored)


@pytest.mark.skipif(not places.POSTGRESQL, reason="set FORENOON_TEST_DATABASE_URL to run this")
def test_an_installation_moves_to_postgresql_as_the_manual_says(tmp_path):
    stored, backup = STORED / VERSION, tmp_path / "move.zip"
    forenoon(unpacked(stored, tmp_path / "old"), "manage", "backup", backup)
    with places.postgresql_database() as url:
        settings = environment(tmp_path / "new", DATABASE_URL=url)
        forenoon(settings, "manage", "restore", backup)
        assert_whole(settings, stored)
    assert not (tmp_path / "new" / "forenoon.sqlite3").exists()
