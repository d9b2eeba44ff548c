"""Store a small installation, which every later version must open.

    .venv/bin/python -m tests.deployment.storing

writes stored/VERSION. Run it once for each release, and never change what a release has stored.
The sentences are invented, and a script gives the answers. With a folder as its argument, this
module instead checks that the installation in the environment holds what that folder says.
"""

import json
import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from annotator.manage import use_settings
from annotator.operations import schema

STORED = Path(__file__).with_name("stored")
PASSWORD = "a stored morning"


def populate():
    from annotator.projects.accounts import create_token
    from annotator.projects.creation import create_project
    from annotator.projects.models import User
    from tests.annotator.transfer.worlds import enliven

    owner = User.objects.create_superuser("olga", password=PASSWORD)
    project = create_project(owner, "Travels", "und", ["PER", "LOC"])
    teammate = User.objects.create_user("tom")
    project.memberships.create(user=teammate, role="annotator")
    enliven(project, owner, teammate)
    for version in project.versions.filter(pinned=False).order_by("-number")[1:]:
        version.file.delete()  # as pruning would: model files are most of the size
    return project, create_token(owner, "stored")


def store(data):
    from django.core.management import call_command

    from tests.annotator.transfer.worlds import shown

    schema.upgrade()
    project, token = populate()
    folder = STORED / schema.VERSION
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(data / "files", folder / "files")
    with closing(sqlite3.connect(data / "forenoon.sqlite3")) as database:
        dump = "".join(f"{line}\n" for line in database.iterdump())
    (folder / "database.sql").write_bytes(dump.encode())
    expected = {"token": token, "rows": row_counts(), "shown": shown(project)}
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")
    call_command("backup", str(folder / "backup.zip"))


def row_counts():
    """Reads every row, and every file that a row names."""
    from django.apps import apps
    from django.core.files.storage import default_storage

    from annotator.operations.backups.rows import stored_names

    models = [model for model in apps.get_models() if model.__module__.startswith("annotator.")]
    for name in stored_names(models):
        with default_storage.open(name) as file:
            assert file.read(), name
    return {model._meta.label: len(model._base_manager.all()) for model in models}


def holds(found, expected):
    """Later versions may show more."""
    if isinstance(expected, dict):
        return all(key in found and holds(found[key], value) for key, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == expected


def check(folder):
    from django.test import Client

    import tagger
    from annotator.jobs.models import Job
    from annotator.projects.models import Project
    from tests.annotator.helpers import label, lead_of
    from tests.annotator.transfer.worlds import shown

    schema.require_current()
    expected, project = json.loads((folder / "expected.json").read_text()), Project.objects.get()
    assert holds(row_counts(), expected["rows"]), row_counts()
    assert holds(shown(project), expected["shown"]), shown(project)
    for version in project.versions.exclude(file=""):
        with version.file.open("rb") as file:
            assert set(tagger.load(file).labels) <= version.labels.keys()

    client = Client(SERVER_NAME="localhost")
    bearer = {"Authorization": f"Bearer {expected['token']}"}
    assert client.get(f"/api/v1/projects/{project.pk}/model", headers=bearer).status_code == 200
    assert client.post("/login/", {"username": "olga", "password": PASSWORD}).status_code == 302
    for page in ("", "curve/", "labels/", "data/", "resources/", "jobs/", "settings/"):
        assert client.get(f"/projects/{project.pk}/{page}").status_code == 200, page

    latest = project.versions.latest("number").number
    assert len(label(project, lead_of(project), 5)) == 5
    assert project.versions.latest("number").number > latest
    assert not Job.objects.exclude(state="done").exists()


if __name__ == "__main__":
    if sys.argv[1:]:
        use_settings()
        check(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            for name in ("DATABASE_URL", "REDIS_URL", "FORENOON_STORAGE"):
                os.environ.pop(name, None)
            os.environ["FORENOON_DATA"] = scratch
            use_settings()
            store(Path(scratch))
