"""Nothing that a JSON row says of entities is lost without a word."""

import json

import pytest

from tagger.errors import InputError
from tagger.formats import Choices
from tests.tagger.formats.json_files import read_rows
from tests.tagger.formats.reading import entities, read

TEXT = "Mira flew to Oslo."
WORDS = ["Mira", "flew", "to", "Oslo", "."]
MIRA = {"start": 0, "end": 4, "label": "PER"}
UNKNOWN_SHAPES = [
    {"result": {"job": {"found": [MIRA]}}},
    {"marks": [{"kind": "PER", "places": [{"start": 0, "end": 4}]}]},
    {"label": {"PER": {"Mira": [[0, 3]]}}},
    {"label": json.dumps([[0, 4, "PER"]])},
    {"labels": "B-PER O O B-LOC"},
    {"labels": [1, 0, 0, 2]},
    {"entities": {"PER": ["Mira"]}},
    {"namedEntities": ["Mira"]},
    {"PER": [[0, 4]]},
    {"gold": ["PER", "O", "O", "LOC", "O"]},
    {"gold": [["Mira", "PER"], ["Oslo", "LOC"]]},
    {"gold": [{"word": "Mira", "type": "PER"}]},
    {"gold": "<PER>Mira</PER> flew to Oslo."},
    {"span": [0, 4], "label": "PER"},
    MIRA,
]
HOSTS = {
    "plain": {"text": TEXT},
    "no entities": {"text": TEXT, "spans": []},
    "some entities": {"text": TEXT, "spans": [[13, 17, "LOC"]]},
    "prodigy": {"text": TEXT, "answer": "accept", "_view_id": "ner_manual"},
    "label-studio": {"data": {"text": TEXT}},
    "huggingface": {"tokens": WORDS},
}


def remarks(*rows, **options):
    warnings = []
    try:
        read_rows(*rows, warn=warnings.append, **options)
    except InputError as error:
        return str(error)
    return " ".join(warnings)


@pytest.mark.parametrize("host", HOSTS)
def test_labels_in_an_unknown_shape_are_refused_or_remarked_on(host):
    for shape in UNKNOWN_SHAPES:
        if host != "huggingface" or not {"label", "labels"} & shape.keys():
            assert "hold labels" in remarks(HOSTS[host] | shape), shape


def test_naming_the_text_turns_a_refusal_into_a_warning():
    said = remarks({"text": TEXT} | UNKNOWN_SHAPES[0], choices=Choices(column="text"))
    assert said == "in, line 1: 'result' may hold labels, but is kept only as metadata"


@pytest.mark.parametrize(
    "row",
    [
        {"text": TEXT, "tokens": [{"start": 0, "end": 4, "tag": "B-PER"}]},
        {"text": TEXT, "sentences": [{"start": 0, "end": 18, "marks": [MIRA]}]},
        {"text": [TEXT, TEXT], "spans": [[], [[0, 4, "PER"]]]},
        {"documents": [{"id": 1, "text": TEXT}], "marks": [MIRA | {"document": 1}]},
        {"paragraphs": [{"sentences": [{"tokens": [{"orth": "Mira"}]}], "entities": [MIRA]}]},
    ],
)
def test_so_are_labels_inside_a_part_that_is_read(row):
    assert "may hold labels, but was left out" in remarks(row)


@pytest.mark.parametrize(
    "meta",
    [
        {"label": "travel", "tags": ["Oslo", "flew"], "annotation_id": "a7", "mentions": 3},
        {"author": {"name": "Ines", "type": "user"}, "size": [3, 4], "vector": [0.5, 0.25]},
        {"type": "article", "lang": "to", "start": "2031-05-04", "end": "2031-05-05"},
        {"html": "<p>Mira flew to Oslo.</p>", "entities": {"hashtags": []}},
    ],
)
def test_ordinary_metadata_draws_no_remark(meta):
    assert read_rows({"text": TEXT} | meta, warn=pytest.fail)[0].meta == meta


def region(more, **outer):
    value = {"start": 0, "end": 4, "labels": ["PER"], **more}
    return {"data": {"text": TEXT}, "annotations": [{"result": [{"value": value, **outer}]}]}


@pytest.mark.parametrize(
    "row_with",
    [
        lambda more: {"text": TEXT, "spans": [MIRA | more]},
        lambda more: {"text": TEXT, "spans": [MIRA | more], "forenoon": 1},
        lambda more: {"text": TEXT, "suggestions": [MIRA | more]},
        lambda more: {"text": TEXT, "entities": [MIRA | {"id": 3, "user": 1} | more]},
        lambda more: {"text": TEXT, "ents": [MIRA | more]},
        lambda more: {"text": TEXT, "answer": "accept", "spans": [MIRA | {"token_end": 0} | more]},
        lambda more: region(more, id="r", origin="manual", type="labels"),
        lambda more: region({}, **more),
        lambda more: {"text": TEXT, "q.responses": [[MIRA | more]]},
        lambda more: {
            "content": TEXT,
            "annotation": [{"label": ["PER"], "points": [{"start": 0, "end": 3}], **more}],
        },
    ],
)
def test_an_unknown_key_on_a_span_is_named(row_with):
    assert remarks(row_with({"kb_id": ""})) == ""
    assert remarks(row_with({"kb_id": "Q1"})) == "in, line 1: a span's 'kb_id' was left out"


def test_so_is_a_fourth_item_and_many_keys_make_few_warnings():
    assert "'item 4' was left out" in remarks({"text": TEXT, "label": [[0, 4, "PER", "Q1"]]})
    many = {f"key{number}": 1 for number in range(500)}
    assert remarks({"text": TEXT, "spans": [MIRA | many]}).count("left out") == 11


@pytest.mark.parametrize("key", ["spans", "entities"])
@pytest.mark.parametrize(
    "span",
    [
        {"span": [13, 17], "label": "LOC"},
        {"name": "Oslo", "span": [13, 17], "type": "LOC"},
        {"offsets": {"start": 13, "end": 17}, "label": "LOC"},
        {"start_char": 13, "end_char": 17, "entity_type": "LOC"},
    ],
)
def test_other_spellings_of_a_span(key, span):
    found = read(json.dumps({"text": TEXT, key: [span]}), warn=pytest.fail)
    assert entities(found) == [("Oslo", "LOC")]


def test_a_pair_that_counts_tokens_is_not_taken_for_characters():
    span = {"span": [3, 4], "type": "LOC"}
    assert "not 'Oslo'" in remarks({"text": TEXT, "entities": [span | {"name": "Oslo"}]})
    for key in ("spans", "entities"):
        assert "count tokens" in remarks({"text": TEXT, "tokens": WORDS, key: [span]})


def test_ranges_without_a_label_deep_in_metadata_are_no_cause_to_refuse():
    meta = {"audio": {"track": {"segments": [{"start": 0, "end": 3, "speaker": "Ines"}]}}}
    assert read_rows({"text": TEXT} | meta)[0].meta == meta
