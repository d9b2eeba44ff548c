"""Backup and restore, on whichever database the tests use."""

import errno
import hashlib
import json
import re
from contextlib import closing

import pytest
from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection

from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import claim
from annotator.operations import locks, schema
from annotator.operations.backups import rows, writing
from annotator.operations.backups.restoring import restore
from annotator.operations.backups.writing import write_backup
from annotator.operations.storage.folder import FolderStorage
from annotator.pool.imports.uploads import delete_upload, keep_upload
from annotator.pool.models import Import
from annotator.projects.creation import create_project
from annotator.projects.models import Project
from tagger.errors import InputError
from tests.annotator.helpers import at_once, label, signed_in
from tests.annotator.transfer.worlds import members, zipped

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def backup(tmp_path, settings):
    settings.DATA_FOLDER = tmp_path
    return tmp_path / "backup.zip"


def everything(media):
    """Read without the backup's code."""
    models = [m for m in apps.get_models() if m.__module__.startswith("annotator.")]
    tables = {m._meta.label: list(m._base_manager.order_by("pk").values()) for m in models}
    return tables, {path: path.read_bytes() for path in media.rglob("*") if path.is_file()}


def draft(project, owner, content=b"Some text."):
    source = keep_upload(project, owner, ContentFile(content, "draft.txt"))
    source.save()
    return source


def edited(files, /, **changes):
    manifest = json.loads(files["backup.json"]) | changes
    return files | {"backup.json": json.dumps(manifest)}


def test_a_restore_brings_back_every_row_and_file_and_can_be_undone(tested, owner, backup, media):
    Project.objects.update(guidelines="Tabs\t, \\N, \\.\n\r\n %s 'quoted' 😀")
    label(tested, owner, 10)
    then = everything(media)
    write_backup(backup)

    later, client = create_project(owner, "Later", "und", ["PER"]), signed_in(owner)
    draft(later, owner)
    label(tested, owner, 5)
    now = everything(media)
    _, kept = restore(backup)
    assert everything(media) == then
    assert client.get("/").status_code == 302
    assert create_project(owner, "Next", "und", ["PER"]).pk > later.pk

    damaged, lost = tested.imports.all()
    (media / damaged.file.name).write_bytes(b"rot")
    (media / lost.file.name).unlink()
    restore(kept)
    assert everything(media) == now


def test_an_older_backup_is_upgraded_and_its_running_jobs_wait_again(project, backup):
    job = claim(request_job("retrain", project.pk).pk, "a worker of that day")
    call_command("migrate", "sessions", "zero", verbosity=0)
    try:
        assert "django_session" not in write_backup(backup).tables
    finally:
        call_command("migrate", verbosity=0)
    restore(backup)
    assert "django_session" in connection.introspection.table_names()
    assert not schema.pending()
    assert Job.objects.values_list("state", "crashes").get(pk=job.pk) == ("queued", 0)


def test_a_backup_is_of_one_moment_though_files_go_and_rows_come(
    project, owner, backup, monkeypatch
):
    pruned, added, real_names, real_lines = (
        draft(project, owner),
        [],
        rows.stored_names,
        rows.lines_of,
    )

    def replace_it(_):
        added.append(draft(project, owner, b"Newer"))
        delete_upload(pruned)

    def names_then_prune(models):
        names = real_names(models)
        if not added:
            at_once(replace_it, [None])
        return names

    def write_then_lines(model):
        at_once(lambda _: draft(project, owner), [None])
        return real_lines(model)

    monkeypatch.setattr(writing.rows, "stored_names", names_then_prune)
    monkeypatch.setattr(writing.rows, "lines_of", write_then_lines)
    written = write_backup(backup)
    assert (list(written.files), written.missing) == ([added[0].file.name], [])
    assert written.tables["pool_import"].rows == 1 < Import.objects.count()


def test_a_lost_file_is_named_and_the_rest_is_backed_up(project, owner, backup):
    lost, sound = draft(project, owner), draft(project, owner)
    default_storage.delete(lost.file.name)
    with pytest.raises(CommandError, match=lost.file.name):
        call_command("backup", str(backup))
    assert f"files/{sound.file.name}" in members(backup.read_bytes())


def test_a_backup_does_not_overwrite_another_kind_of_file(backup):
    for content in (b"SQLite format 3", zipped({"project.json": "{}"})):
        backup.write_bytes(content)
        with pytest.raises(CommandError, match="is not a backup"):
            call_command("backup", str(backup))
        assert backup.read_bytes() == content
    backup.write_bytes(zipped({"backup.json": "{}"}))
    call_command("backup", str(backup))
    assert "tables/projects_user.jsonl" in members(backup.read_bytes())


def test_a_newer_or_damaged_backup_is_refused_by_name(project, owner, backup, media):
    upload = f"files/{draft(project, owner).file.name}"
    migrations = write_backup(backup).migrations
    content, before = backup.read_bytes(), everything(media)
    files = members(content)
    cases = [
        (b"", "is damaged"),
        (content[:-100], "is damaged"),
        (content[:200] + bytes(2000) + content[2200:], "is damaged"),
        (zipped({"manifest.json": "{}"}), "has no backup.json"),
        (zipped(files | {"backup.json": "{"}), "Invalid JSON"),
        (zipped(files | {upload: b"Other text."}), f"{upload} does not match its checksum"),
        (zipped({n: v for n, v in files.items() if n != upload}), f"{upload} is missing"),
        (zipped(files | {"tables/projects_user.jsonl": b""}), "projects_user.jsonl does not"),
        (zipped(edited(files, tables={})), "disagree on the column"),
        (zipped(edited(files, files={"../key": ""})), "should match pattern"),
        (zipped(edited(files, migrations=["pool.0001_initial"])), "is not whole"),
        (zipped(edited(files, version=2, forenoon="9.0", tables=0)), "by 9.0, is from a newer"),
        (zipped(edited(files, migrations=[*migrations, "pool.0999_x"])), "newer.*pool.0999_x"),
    ]
    for spoilt, cause in cases:
        backup.write_bytes(spoilt)
        with pytest.raises(InputError, match=f"^{re.escape(str(backup))}.*{cause}"):
            restore(backup)
    assert everything(media) == before


@pytest.mark.parametrize("fault", ["a row that names no row", "a full disk"])
def test_a_restore_that_fails_half_way_loses_nothing(
    project, owner, backup, media, monkeypatch, fault
):
    sources = [draft(project, owner), draft(project, owner)]
    write_backup(backup)
    for source in sources:
        delete_upload(source)
    draft(project, owner)
    before = everything(media)
    if fault == "a full disk":
        save, room = FolderStorage._save, iter([True, False])

        def fill(*arguments):
            if next(room):
                return save(*arguments)
            raise OSError(errno.ENOSPC, "No space left on device")

        monkeypatch.setattr(FolderStorage, "_save", fill)
    else:
        files = members(backup.read_bytes()) | {"tables/projects_user.jsonl": b""}
        tables = json.loads(files["backup.json"])["tables"]
        tables["projects_user"]["sha256"] = hashlib.sha256().hexdigest()
        backup.write_bytes(zipped(edited(files, tables=tables)))
    with pytest.raises(InputError, match=r"not restored.*(No space|foreign key)"):
        restore(backup)
    assert everything(media) == before


def test_a_restore_never_runs_under_a_process_that_has_not_stopped(project, backup, monkeypatch):
    write_backup(backup)
    Project.objects.update(name="Renamed")
    monkeypatch.setattr(locks, "PATIENCE_SECONDS", 0)
    with closing(locks.share()), pytest.raises(InputError, match="still in use"):
        restore(backup)
    assert Project.objects.get().name == "Renamed"
