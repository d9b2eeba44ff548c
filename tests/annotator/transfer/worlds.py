"""A project with some of everything, and ways to move, compare and spoil its archive."""

import io
import json
import zipfile
from dataclasses import asdict

from django.core.files.base import ContentFile

from annotator.evaluation.curve import curve_of
from annotator.evaluation.team.people import people_of
from annotator.jobs.requests import request_job
from annotator.labelling.answers import save_answer, skip
from annotator.labelling.browse.requesting import send_to_front
from annotator.labelling.browse.viewer import Viewer
from annotator.labelling.models import Reason
from annotator.pool.resources import start_resource
from annotator.projects.creation import add_label
from annotator.training.labels import changes, merging
from annotator.training.versions import pin
from annotator.transfer.archive.writing import archive_of
from annotator.transfer.arrivals import start_arrival
from annotator.transfer.downloads import Export, export_response
from tests.annotator.helpers import conll, label, sentences, stored, true_spans, upload, work


def enliven(project, owner, teammate):
    project.guidelines, project.seed = "Tag **people** and places. 😀", 7
    project.save()
    town, thing = add_label(project, "TOWN"), add_label(project, "THING")
    upload(project, conll(sentences(4, first=900)), "train", "old.conll")
    label(project, teammate, 1)
    request_job("undo-import", project.pk, by=owner, source=project.imports.get().pk)
    upload(project, conll(sentences(60)))
    row = {"text": "😀 Greta left\r\nQuito.", "spans": [{"start": 2, "end": 7, "label": "PER"}]}
    upload(project, json.dumps(row | {"z": 1, "a": [2]}), "suggestions", "guesses.jsonl")
    project.imports.latest("id").bad_rows.save("rows", ContentFile(b"file,line,cause,row"))
    start_resource(project, owner, ContentFile(b"Lima\nOslo\n", "loc.txt"), "word-lists")
    start_resource(project, owner, ContentFile(b"0\tAda\t3\n1\tRiga\t2\n", "paths"), "paths")
    work()
    for _ in range(6):
        label(project, teammate, 5)

    answered = stored(project, split="pool", annotation__isnull=False)
    first, second, third = [s for s in answered if true_spans(s)][:3]
    save_answer(first, owner, [(0, 1, town.pk)], 4.5, reason=Reason.SECOND_OPINION)
    save_answer(second, owner, [(0, 1, thing.pk)], reason=Reason.REVIEW)
    save_answer(third, teammate, [(1, 2, town.pk)], cuts=[(0, 1)])
    work()
    merging.merge(town, project.labels.get(name="LOC"), widens=False)
    changes.archive(thing)
    changes.propose(project, teammate, "FOOD", "What is eaten", "pears")
    changes.decline(changes.propose(project, teammate, "DAY", "", ""))
    add_label(project, "ORG")
    skipped, wanted = stored(project, split="pool", annotation=None)[:2]
    skip(skipped, teammate, "Unclear")
    send_to_front(Viewer(project, owner, True), [wanted.pk])
    request_job("mistakes", project.pk)
    request_job("retrain", project.pk, by=owner)
    work()
    pin(project, project.versions.exclude(file="").earliest("number").number)
    work()
    project.refresh_from_db()
    return project


def packed(project):
    return b"".join(archive_of(project))


def arrive(content, lead, *people, state="done"):
    job = start_arrival(lead, ContentFile(content, "moved.zip"), people, trusted=True)
    work()
    job.refresh_from_db()
    assert job.state == state, job.error
    return job


def exported(project, **options):
    """Without the documents' ids."""
    lines = export_response(Export(project, split="all", **options)).getvalue().splitlines()
    rows = [json.loads(line) for line in lines]
    for row in rows:
        del row["forenoon_origin"]["document"]
    return rows


def shown(project):
    """What people see of a project, in terms that hold no ids."""
    people = [(p.words, p.skips, p.corrections, p.agreement.sentences) for p in people_of(project)]
    curve = [asdict(point) for point in curve_of(project)]
    seen = {"curve": curve, "people": [p for p in people if p[0]], "export": exported(project)}
    return json.loads(json.dumps(seen, default=str))


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def with_line(content, table, line, **changed):
    files = members(content)
    lines = files[f"{table}.jsonl"].splitlines()
    lines[line - 1] = json.dumps(json.loads(lines[line - 1]) | changed).encode()
    return zipped(files | {f"{table}.jsonl": b"\n".join(lines)})
