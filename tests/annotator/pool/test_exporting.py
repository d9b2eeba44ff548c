import io
import json

import pytest

from annotator.labelling.answers import save_answer, skip
from annotator.pool.documents import load_labelled
from annotator.pool.models import Annotation, Sentence
from annotator.projects.creation import add_label, create_project
from tagger import formats
from tagger.corpus import sentences_of
from tests.annotator.helpers import (
    LABEL_OF,
    conll,
    label,
    sentences,
    signed_in,
    stored,
    true_spans,
    upload,
)


def export(project, user, **query):
    response = signed_in(user).get(f"/projects/{project.pk}/export/", query)
    assert response.streaming
    return response.getvalue()


def rows_of(project, user, **query):
    return [json.loads(line) for line in export(project, user, **query).splitlines()]


def test_a_partly_labelled_document_goes_out_as_its_labelled_runs(project, owner):
    text = "😀 Ada left. It rained. Boris stayed. Who knows? We met  Hugo in Oslo."
    upload(project, json.dumps({"text": text, "meta": {"z": 1, "a": 2}}), name="diary.jsonl")
    Sentence.objects.update(split="pool")
    first, second, _, skipped, last = stored(project)
    for sentence in (first, second, last):
        save_answer(sentence, owner, true_spans(sentence))
    skip(skipped, owner)

    rows = rows_of(project, owner)
    assert [row["text"] for row in rows] == ["😀 Ada left. It rained.", "We met  Hugo in Oslo."]
    names = [row["text"][span["start"] : span["end"]] for row in rows for span in row["spans"]]
    assert names == ["Ada", "Hugo", "Oslo"]
    assert list(rows[1]["meta"]) == ["z", "a"]
    assert rows[1]["forenoon_origin"] == {
        "split": "train",
        "file": "diary.jsonl",
        "document": last.document_id,
        "start": text.index("We met"),
        "whole": False,
    }


def test_a_whole_document_goes_out_unchanged(project, owner):
    row = {"text": "\n Ada left.\r\n\r\nBye. ", "spans": [{"start": 2, "end": 5, "label": "PER"}]}
    upload(project, json.dumps(row), "train", "one.jsonl")
    (exported,) = rows_of(project, owner)
    assert {key: exported[key] for key in row} == row


@pytest.mark.parametrize("format", ["jsonl", "conll"])
def test_what_was_answered_reads_back(pooled, owner, format):
    answered = [lease.sentence.words for lease in label(pooled, owner, 30)]
    content = io.BytesIO(export(pooled, owner, format=format))
    read = list(sentences_of(formats.read(content, name=f"out.{format}")))
    assert sorted(sentence.words for sentence in read) == sorted(answered)
    for sentence in read:
        names = [(i, i + 1, LABEL_OF[w]) for i, w in enumerate(sentence.words) if w in LABEL_OF]
        assert sentence.spans == names


def test_the_uploaded_test_set_goes_out_only_when_asked_for_and_is_marked(project, owner):
    rows = sentences(10)
    upload(project, conll(rows[:6], per_document=1), "train")
    upload(project, conll(rows[5:], per_document=1), "test", model_labelled=True)

    def marks(**query):
        origins = [row["forenoon_origin"] for row in rows_of(project, owner, **query)]
        return [(origin["split"], origin.get("model_labelled", False)) for origin in origins]

    train, test = [("train", False)], [("test", True)]
    assert marks() == train * 5  # the sixth is a copy of a test sentence
    assert marks(split="train") == train * 5
    assert marks(split="held-out") == test * 5
    assert marks(split="all") == train * 6 + test * 5


@pytest.mark.parametrize("labels", [["PER", "LOC", "ORG"], []])
def test_a_label_that_sentences_predate_stays_unknown_through_export_and_import(
    tested, owner, labels
):
    label(tested, owner, 3)
    add_label(tested, "ORG")
    upload(tested, "Acme\tB-ORG\nrose\tO\n", "train", "new.conll")
    exported = export(tested, owner, split="train")
    rows = [json.loads(line) for line in exported.splitlines()]
    marks = [sentence.get("unknown_labels") for row in rows for sentence in row["sentences"]]
    assert marks == [["ORG"]] * 3 + [None]

    copy = create_project(owner, "Copy", "und", labels)
    upload(copy, exported, "train", "export.jsonl")

    again = load_labelled(Annotation.objects.of(copy.pk), list(copy.labels.all()))
    assert [copy.labels.get(name="ORG").pk in s.unknown for s in again] == [True] * 3 + [False]
