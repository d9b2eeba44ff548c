import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection

from annotator.evaluation.team.pairs import tally
from annotator.evaluation.versions.evidence import Evidence
from annotator.jobs.running import execute
from annotator.labelling.answers import save_answer
from annotator.labelling.models import Answer
from annotator.pool.clusterings import clusterings_of, neighbours_in
from annotator.projects.models import Label
from annotator.transfer import streams
from annotator.transfer.archive.writing import archive_of
from annotator.transfer.arrivals import start_arrival
from tests.annotator.helpers import label, signed_in, stored, work
from tests.annotator.routes import PROJECT_ROUTES, filled
from tests.annotator.transfer.worlds import arrive, enliven, exported, members, packed, shown


def history(project):
    names = dict(Label.in_any_state.filter(project=project).values_list("id", "name"))
    return [
        (
            *(a.sentence.text, a.sentence.cuts, a.sentence.fingerprint, a.sentence.source.state),
            *(a.author, a.created_at, a.reason, a.accepted, a.seconds, a.tokenisation),
            [[(x, y, names[pk]) for x, y, pk in s or ()] for s in (a.spans, a.suggestions)],
        )
        for a in Answer.objects.filter(project=project).order_by("id")
    ]


def everything(project):
    evidence, versions = Evidence(project), project.versions.order_by("number")
    agreement = tally(project.pk, list(project.labels.all()))
    labels = Label.in_any_state.filter(project=project)
    return shown(project) | {
        "settings": (project.name, project.guidelines, project.seed, project.created_at),
        "labels": list(labels.values_list("name", "state", "merged_into__name", "proposed_by")),
        "history": history(project),
        "answers": exported(project, content="answers"),
        "agreement": [(group.people, part.sentences) for group, part in agreement.items()],
        "versions": [
            (v.number, v.pinned, evidence.standing(v), (v.file and v.file.read()) or None)
            for v in versions
        ],
        "uploads": [
            (
                each.name,
                each.state,
                each.file.read(),
                (each.bad_rows and each.bad_rows.read()) or None,
            )
            for each in project.imports.order_by("id")
        ],
        "neighbours": [neighbours_in(each, "Ada") for each in clusterings_of(project)],
    }


def test_a_moved_project_shows_the_same_and_goes_on_alike(project, owner, teammate):
    enliven(project, owner, teammate)
    before, content = everything(project), packed(project)
    tables = json.loads(members(content)["manifest.json"])["tables"]
    # A started project is moved in evaluation/starting/test_best_setup.py, and what an undo needs
    # in training/test_undo.py.
    empty = [name for name, lines in tables.items() if not lines]
    assert empty == ["added_labels", "former_sample", "sources", "adoptions"]
    assert len(before["curve"]) > 3
    assert before["agreement"]
    assert project.imports.exclude(bad_rows="").exists()
    assert project.versions.filter(file="").exists()

    people = ["olga=olga", "tom=tom"]
    job = start_arrival(owner, ContentFile(content, "moved.zip"), people, trusted=True)
    execute(job.pk, "test")
    job.refresh_from_db()
    assert job.state == "done", job.error
    copy = job.project
    assert everything(copy) == before
    work()
    assert everything(copy) == before

    ids = {"project_id": copy.pk, "number": copy.versions.latest("number").number}
    for name in [
        "overview",
        "curve",
        "versions",
        "version",
        "version-errors",
        "agreement",
        "people",
        "review",
    ]:
        assert signed_in(owner).get(filled(PROJECT_ROUTES[name], ids)).status_code == 200
    doubted = [signed_in(owner).get(f"/projects/{p.pk}/mistakes/").text for p in (project, copy)]
    assert doubted[0].count("<article") == doubted[1].count("<article")

    copy.memberships.create(user=teammate, role="annotator")
    served = [
        [(x.sentence.text, x.reason, [s[:2] for s in x.suggestions]) for x in label(p, teammate, 9)]
        for p in (project, copy)
    ]
    assert served[0] == served[1]
    points = [shown(each)["curve"][-1] for each in (project, copy)]
    assert points[1]["words"] > before["curve"][-1]["words"]
    assert points[0] | {"trained_at": 0} == points[1] | {"trained_at": 0}


@pytest.mark.django_db(transaction=True)
def test_an_archive_is_of_one_moment_and_holds_nobody_up(tested, owner, monkeypatch):
    label(tested, owner, 8)
    before = shown(tested)
    monkeypatch.setattr(streams, "PIECE", 1)
    download = archive_of(tested)
    first = next(download)

    def go_on():
        try:
            for sentence in stored(tested, split="pool")[:20]:
                save_answer(sentence, owner, [], cuts=[(0, 1)])
            default_storage.delete(tested.versions.get().file.name)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as thread:
        thread.submit(go_on).result(timeout=10)
    assert Answer.objects.count() == 28  # this thread's own queries are not held in the past
    content = first + b"".join(download)
    tested.jobs.all().delete()
    assert shown(arrive(content, owner).project) == before


def test_a_missing_file_is_told_before_the_download_starts(tested, owner):
    default_storage.delete(tested.imports.get(role="test").file.name)
    page = signed_in(owner).get(f"/projects/{tested.pk}/export/archive/", follow=True)
    assert "the file of test.conll is missing" in page.text
