"""An archive is written and read in memory that hardly grows with the project."""

import json
import tracemalloc

import pytest
from django.core.files.base import ContentFile

from annotator.evaluation.digests import current_digests
from annotator.evaluation.measuring import HeldOut
from annotator.evaluation.models import Measurement
from annotator.jobs.running import execute
from annotator.projects.models import Project
from annotator.transfer.archive.writing import archive_of
from annotator.transfer.arrivals import start_arrival
from tests.annotator.helpers import conll, label, sentences, upload, work
from tests.annotator.transfer.worlds import arrive, members, packed, with_line, zipped


@pytest.fixture
def measured(project, monkeypatch):
    """Its test set shares two sentences with its training data."""
    monkeypatch.setattr("annotator.database.bulk.AT_ONCE", 7)
    monkeypatch.setattr("annotator.transfer.archive.predictions.PART_BYTES", 50)
    upload(project, conll(sentences(20, first=500)), "train", "train.conll")
    rows = sentences(20, first=500)[:2] + sentences(30, first=1000)
    upload(project, conll(rows), "test", "test.conll")
    return project


def predictions_of(project):
    """By the sentences' texts and the labels' names."""
    texts = dict(HeldOut(project).sentences.values_list("id", "text"))
    names = dict(project.labels.values_list("id", "name"))
    found = Measurement.objects.filter(version__project=project).latest("version").predictions
    return {texts[int(pk)]: [(a, b, names[n]) for a, b, n in spans] for pk, spans in found.items()}


def assert_digests_agree(project):
    held_out = HeldOut(project)
    assert held_out.gold
    assert list(current_digests(project).values()) == [
        held_out.sentence_digest,
        held_out.gold_digest,
    ]


def test_streamed_digests_are_those_of_a_sample(project, owner):
    upload(project, conll(sentences(40)), "pool")
    label(project, owner, 20)
    assert_digests_agree(project)


def test_predictions_arrive_whole_in_any_layout(measured, owner):
    assert_digests_agree(measured)
    files, expected = members(packed(measured)), predictions_of(measured)
    assert len(expected) == 32
    rows = map(json.loads, files["measurements.jsonl"].splitlines())
    spaced = "\n".join(json.dumps(row, sort_keys=True, separators=(" ,\t", " : ")) for row in rows)
    escaped = spaced.replace("predictions", "prediction\\u0073")
    for lines in (files["measurements.jsonl"], spaced, escaped):
        job = arrive(zipped(files | {"measurements.jsonl": lines}), owner)
        assert predictions_of(Project.objects.get(pk=job.project_id)) == expected


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ([[0, 99, 1]], "measurements.jsonl, line 1: "),
        ([["0", 1, 1]], "Input should be a valid integer"),
        ({"a": 1}, "Input should be a valid array"),
    ],
)
def test_a_fault_in_the_last_part_of_the_predictions_is_found(measured, owner, last, cause):
    content = packed(measured)
    found = json.loads(members(content)["measurements.jsonl"].splitlines()[0])["predictions"]
    found[list(found)[-1]] = last
    job = arrive(with_line(content, "measurements", 1, predictions=found), owner, state="failed")
    assert cause in job.error


def test_a_further_test_sentence_takes_little_memory(project, owner, monkeypatch):
    def peak_of(act):
        tracemalloc.start()
        try:
            act()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    def peaks():
        job = start_arrival(owner, ContentFile(packed(project), "moved.zip"))
        writing = peak_of(lambda: sum(map(len, archive_of(project))))
        reading = peak_of(lambda: execute(job.pk, "test"))
        job.refresh_from_db()
        assert job.state == "done"
        return writing, reading

    # Small buffers, and no model, leave only what grows.
    for name in ("writing.MB", "reading.MB"):
        monkeypatch.setattr(f"annotator.transfer.archive.{name}", 2**14)
    monkeypatch.setattr("annotator.transfer.streams.PIECE", 2**12)
    monkeypatch.setattr("annotator.transfer.archive.loading.BATCH", 50)
    monkeypatch.setattr("annotator.database.bulk.AT_ONCE", 50)
    upload(project, conll(sentences(200, first=1000)), "test", "small.conll")
    small = peaks()
    work()
    upload(project, conll(sentences(2000, first=2000)), "test", "large.conll")
    for before, after in zip(small, peaks(), strict=True):
        assert (after - before) / 2000 < 500  # bytes, most in a cursor of bounded size
