"""Files that the tools themselves wrote. They lie beside the corpora."""

import json
import os
from pathlib import Path

import pytest

from tagger import formats
from tests.tagger.formats.json_files import suggested
from tests.tagger.formats.reading import entities

CORPORA = os.environ.get("FORENOON_CORPORA")
FOLDER = Path(CORPORA or ".").parent / "formats"
pytestmark = pytest.mark.skipif(not CORPORA, reason="FORENOON_CORPORA names no folder")


def read(name):
    return list(formats.read(FOLDER / name, warn=len))


def test_live_exports_read_as_expected_without_any_choice():
    expected = json.loads((FOLDER / "live-exports/expected.json").read_text())
    names = [name for name in expected if ".json" in name]
    assert len(names) == 5
    for name in names:
        found = [
            {"text": d.text, "entities": d.spans and [list(pair) for pair in entities([d])]}
            for d in read(f"live-exports/{name}")
        ]
        assert found == expected[name], name


@pytest.mark.parametrize(
    ("name", "documents", "count", "entity"),
    [
        ("doccano-jsonl/medkit_entities_crlf.jsonl", 1, 2, "2022"),
        ("doccano-jsonl/transformer_labels.jsonl", 2, 11, "Nadim Ladki"),
        ("huggingface/ronec_valid_first40.json", 40, 228, "Cupa României"),
        ("huggingface/transformers_conll_sample.json", 10, 25, "Bill Clinton"),
        ("label-studio-json/official_0x_completions.json", 1, 1, "February 22"),
        ("prodigy-jsonl/fashion_emoji.jsonl", 2, 4, "Allen Edmonds"),
        ("prodigy-jsonl/news_ner_manual.jsonl", 120, 107, "Silicon Valley"),
        ("prodigy-jsonl/tweets_demo.jsonl", 1, 1, "Ed Sheeran"),
        ("spacy-docbin/neurotech_dev.spacy", 4, 4, "Shaka Khan"),
        ("spacy-docbin/tweets_demo.spacy", 1, 1, "Ed Sheeran"),
        ("spacy-json/ner_demo_train.json", 2, 3, "London"),
        ("spacy-json/neurotech_dev.json", 4, 4, "Shaka Khan"),
        ("spacy-json/v2_training_format.json", 1, 5, "United Arab Emirates"),
    ],
)
def test_each_file_is_labelled_throughout(name, documents, count, entity):
    found = read(name)
    assert [document.spans is not None for document in found] == [True] * documents
    assert len(entities(found)) == count
    assert entity in dict(entities(found))


def test_binary_answers_are_only_suggestions():
    found = read("prodigy-jsonl/reddit_binary_teach.jsonl")
    assert [document.spans for document in found] == [None] * 55
    assert len(suggested(found)) == 14
