"""Importing archives: who gets what, and what becomes of a bad one."""

import io
import json
import random
import zipfile
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command
from django.db import OperationalError

from annotator.jobs.models import Job
from annotator.jobs.running import execute
from annotator.labelling.models import Answer
from annotator.pool.models import Sentence
from annotator.projects.access import visible_projects
from annotator.projects.forms import SignUpForm
from annotator.projects.models import Project, User
from annotator.transfer.archive import loading, reading
from annotator.transfer.archive.tables import TABLES
from annotator.transfer.arrivals import start_arrival
from annotator.transfer.models import Arrival
from tagger.errors import InputError
from tests.annotator.helpers import Api, signed_in, work
from tests.annotator.transfer.worlds import arrive, members, packed, with_line, zipped

GOOD = (Path(__file__).parent / "stored" / "version-1.zip").read_bytes()
FILES = members(GOOD)


def authors(project):
    return set(Answer.objects.filter(project=project).values_list("author__username", flat=True))


def post(user, content=GOOD, **fields):
    api = Api(user)
    fields["file"] = ContentFile(content, "moved.zip")
    return api, api.client.post("/api/v1/projects/import", fields)


def traces(media):
    models = [Arrival, *(table.model for table in TABLES)]
    return [model._base_manager.count() for model in models], sorted(media.glob("*/*"))


def refusal(content, user, media):
    """The error, once it is sure that nothing is left behind."""
    before = traces(media)
    try:
        error = arrive(content, user, state="failed").error
    except InputError as at_once:
        error = str(at_once)
    assert traces(media) == before
    assert error.startswith("moved.zip"), error
    return error


def test_namesakes_get_neither_credit_nor_access(owner, teammate, outsider):
    api, response = post(outsider)
    path = f"/jobs/{response.json()['id']}"
    assert api("GET", path).json()["state"] == "queued"
    assert Api(owner)("GET", path).status_code == 404
    work()
    project = Project.objects.get(pk=api("GET", path).json()["project_id"])
    assert authors(project) == {f"{name} (imported {project.pk})" for name in ("olga", "tom")}
    assert list(project.memberships.values_list("user", "role")) == [(outsider.pk, "lead")]
    for person in User.objects.filter(username__in=authors(project)):
        assert not any([person.is_active, person.has_usable_password(), person.is_admin])
        errors = SignUpForm({"username": person.username.replace("imported", "x")}).errors
        assert "valid username" in errors["username"][0]


def test_an_archive_holds_no_secrets(project, owner, teammate):
    owner.set_password("a long secret")
    owner.email = "olga@example.org"
    owner.save()
    copy = arrive(GOOD, owner, "olga=olga").project
    people = members(packed(copy))["people.jsonl"].splitlines()
    assert json.loads(people[0]) == {"id": owner.pk, "username": "olga"}


def test_only_an_admin_credits_another_account_and_that_gives_no_access(teammate, outsider, admin):
    assert "Only an admin" in post(outsider, person="tom=tom")[1].json()["detail"]
    assert "It has: olga, tom" in post(outsider, person="tim=otto")[1].json()["detail"]
    assert "only once" in post(outsider, person=["tom=otto", "olga=otto"])[1].json()["detail"]
    assert "no account named" in post(admin, person="tom=tim")[1].json()["detail"]
    post(admin, person=["tom=tom", "olga=ada"])
    work()
    project = Project.objects.latest("id")
    assert authors(project) == {"ada", "tom"}
    assert project not in visible_projects(teammate)


def test_the_page_imports_and_shows_the_outcome(outsider):
    client = signed_in(outsider)

    def send(content):
        fields = {"file": ContentFile(content, "moved.zip"), "me": "tom"}
        return client.post("/projects/import/", fields, follow=True).text

    assert "not a project archive" in send(b"Plain text")
    assert "Waiting" in send(with_line(GOOD, "skips", 1, user=99))
    work()
    assert "people.jsonl has no id 99" in client.get("/projects/import/").text
    assert send(GOOD).count("/cancel/") == 1
    assert client.post(f"/jobs/{Job.objects.latest('id').pk}/cancel/").url == "/projects/import/"
    assert not Arrival.objects.exists()
    send(GOOD)
    work()
    assert "tom is credited to the account otto" in client.get("/projects/import/").text


def test_the_commands_move_a_project(owner, teammate, tmp_path):
    project, path, out = arrive(GOOD, owner, "tom=tom").project, tmp_path / "a.zip", io.StringIO()
    call_command("export_project", project.pk, str(path))
    call_command("import_project", path, "--lead=olga", "--person=tom=olga", stdout=out)
    assert "olga" in authors(int(out.getvalue()))
    path.write_bytes(with_line(GOOD, "skips", 1, user=99))
    with pytest.raises(CommandError, match=r"a\.zip, skips\.jsonl, line 1: user"):
        call_command("import_project", path, "--lead=olga")


def test_a_half_written_project_is_hidden_and_a_second_attempt_replaces_it(admin, monkeypatch):
    def lose_the_database(project):
        raise OperationalError("gone")

    job = start_arrival(admin, ContentFile(GOOD, "moved.zip"))
    with monkeypatch.context() as patch:
        patch.setattr(loading, "current_digests", lose_the_database)
        patch.setattr("django.db.connection.close_if_unusable_or_obsolete", lambda: None)
        execute(job.pk, "test")
    written = Sentence.objects.count(), User.objects.count()
    assert written[0]
    assert not visible_projects(admin).exists()
    work()
    assert (Sentence.objects.count(), User.objects.count()) == written
    assert list(visible_projects(admin)) == [Project.objects.get()]


LABEL = json.loads(FILES["labels.jsonl"].splitlines()[0])["id"]
LAST_VERSION = FILES["versions.jsonl"].count(b"\n")
UPLOAD = json.loads(FILES["imports.jsonl"].splitlines()[0])["file"]


@pytest.mark.parametrize(
    ("table", "line", "changed", "told"),
    [
        ("people", 1, {"is_superuser": True}, "is_superuser: Extra inputs"),
        ("project", 1, {"preset": "huge"}, "no preset named 'huge'"),
        ("project", 1, {"guidelines": "a\0b"}, "U+0000"),
        ("labels", 1, {"state": "merged", "merged_into": LABEL}, "merged itself"),
        ("imports", 1, {"file": "../../secret-key"}, "file: String should match"),
        ("imports", 1, {"sha256": "0"}, "SHA-256"),
        ("imports", 2, {"file": UPLOAD}, "belongs to an earlier line"),
        ("documents", 1, {"meta": "[" * 5000}, "meta must be"),
        ("documents", 2, {"id": 1}, "ids must ascend"),
        ("sentences", 1, {"start": 1}, "its document does not have"),
        ("sentences", 1, {"cuts": [99]}, "cuts do not fit"),
        ("sentences", 1, {"split": "test"}, "does not fit the role"),
        ("annotations", 1, {"spans": [[0, 99, LABEL]]}, "does not fit a sentence"),
        ("answers", 1, {"tokenisation": 3}, "cut 0 times"),
        ("versions", LAST_VERSION, {"labels": {}}, "labels that it does not list"),
        ("measurements", 1, {"predictions": {"9999": []}}, "sentences.jsonl has no id 9999"),
    ],
)
def test_an_inconsistent_line_is_named_and_nothing_is_kept(
    owner, media, table, line, changed, told
):
    error = refusal(with_line(GOOD, table, line, **changed), owner, media)
    assert error.startswith(f"moved.zip, {table}.jsonl, line {line}: ")
    assert told in error


def test_the_id_of_another_projects_row_leads_nowhere(project, owner, media):
    other = project.labels.create(pk=5000, name="SECRET")
    spoilt = with_line(GOOD, "answers", 1, spans=[[0, 1, other.pk]])
    assert "labels.jsonl has no id 5000" in refusal(spoilt, owner, media)


def test_a_damaged_or_newer_archive_is_refused_by_name(owner, media):
    newer = json.dumps({"format": "forenoon-project", "version": 99, "tables": "elsewhere"})
    skips = FILES["skips.jsonl"]
    annotations = FILES["annotations.jsonl"].splitlines(keepends=True)
    twice = b"".join([annotations[1], *annotations[1:]])
    for content, told in [
        (zipped({"manifest.json": newer}), "newer Forenoon: its format is version 99"),
        (GOOD[:-300], "incomplete"),
        (zipped({"news.txt": "Hello"}), "no manifest.json"),
        (zipped({k: v for k, v in FILES.items() if k != UPLOAD}), f"it lacks {UPLOAD}"),
        (zipped(FILES | {"skips.jsonl": b""}), "0 lines, not the 1 promised"),
        (zipped(FILES | {"skips.jsonl": skips * 2}), "promises only 1"),
        (zipped(FILES | {"annotations.jsonl": twice}), "repeats another"),
        (zipped(FILES, zipfile.ZIP_STORED).replace(b"Unclear", b"Nuclear"), "damaged (Bad CRC"),
        (zipped({"manifest.json": "{}"}, zipfile.ZIP_BZIP2), "stored or deflated"),
        (zipped(FILES | {"people.jsonl": b" " * 10**6}), "longer than 4,096 bytes"),
    ]:
        assert told in refusal(content, owner, media)


@pytest.mark.parametrize(
    ("limit", "told"),
    [
        ("MOST_UNPACKED_BYTES", "it unpacks to"),
        ("MOST_DIRECTORY_BYTES", "too many files"),
        ("MOST_VALUES_A_LINE", "more than 30 values"),
        ("MOST_KEYS_A_LINE", "more than 30 keys"),
    ],
)
def test_limits_are_held(owner, media, monkeypatch, limit, told):
    monkeypatch.setattr(reading, limit, 30)
    wide = with_line(GOOD, "project", 1, **{f"key {n}": n for n in range(30)})
    assert told in refusal(wide, owner, media)


def test_no_name_in_the_zip_becomes_a_path(owner, media, tmp_path):
    arrive(zipped(FILES | {"../../escaped": b"x", f"{tmp_path}/escaped": b"x"}), owner)
    assert not list(tmp_path.rglob("escaped"))


def test_mutated_archives_come_in_or_get_a_clear_error(owner):
    rng, odd = random.Random(0), [None, -1, 0, 2**70, "", "x", [], [[]], {}, {"1": 1}, 1.5, True]
    for number in range(24):
        if number % 2:
            content = bytearray(GOOD)
            content[-rng.randrange(1, 2500)] = rng.randrange(256)
        else:
            table = rng.choice([table for table in TABLES if table.since == 1])
            field = rng.choice(list(table.row.model_fields))
            content = with_line(GOOD, table.name, 1, **{field: rng.choice(odd)})
        try:
            job = start_arrival(owner, ContentFile(bytes(content), "moved.zip"))
        except InputError:
            continue
        execute(job.pk, "test")
        job.refresh_from_db()
        assert job.state == "done" or job.error.startswith("moved.zip"), job.error
