import json
from pathlib import Path

import pytest

import annotator
from tagger import formats
from tagger.corpus import labels_of, sentences_of
from tagger.text.segment import segment

SAMPLE = Path(annotator.__file__).parent / "pool" / "sample"


def read(name):
    return list(formats.read(SAMPLE / name, warn=pytest.fail))


def records(name):
    return [json.loads(line) for line in (SAMPLE / name).read_text(encoding="utf-8").splitlines()]


def test_the_sample_is_big_enough_and_a_quarter_is_for_testing():
    pool, test = read("pool.jsonl"), read("test.jsonl")
    sentences = [tuple(sentence.words) for sentence in sentences_of(pool + test)]
    assert len(set(sentences)) == len(sentences) >= 360
    assert len(pool + test) >= 35
    assert 0.2 <= len(test) / len(pool + test) <= 0.3


def test_only_the_test_set_is_labelled_and_it_says_by_what():
    pool, test = read("pool.jsonl"), read("test.jsonl")
    assert all(document.spans is None for document in pool)
    assert all(sentence.spans is not None for sentence in sentences_of(test))
    assert any(sentence.spans == [] for sentence in sentences_of(test))
    assert labels_of(test) == ["LOC", "ORG", "PER"]
    assert all(row["meta"]["fictional"] for row in records("pool.jsonl") + records("test.jsonl"))
    assert {row["meta"]["labels"] for row in records("test.jsonl")} == {"model-labelled"}


def test_every_span_covers_whole_tokens_of_one_sentence():
    for record in records("test.jsonl"):
        sentences = segment(record["text"]).sentences
        starts = {start: n for n, s in enumerate(sentences) for start, _ in s.offsets}
        ends = {end: n for n, s in enumerate(sentences) for _, end in s.offsets}
        for span in record["spans"]:
            assert starts[span["start"]] == ends[span["end"]], span
