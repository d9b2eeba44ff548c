import io
import json
from itertools import chain

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger import formats
from tagger.corpus import sentences_of
from tests.tagger.formats.json_files import read_rows, suggested
from tests.tagger.formats.reading import CHARACTERS, documents, entities, read, words, written

VISIBLE = st.text(CHARACTERS | st.sampled_from("😀a"), max_size=5).map(str.strip).filter(bool)
KEYS = st.sampled_from(["text", "label", "data", "answer", "tokens", "forenoon_meta", "id", "é"])
TOOLS = ["doccano", "label-studio", "prodigy", "huggingface", "spacy"]


def round_trip(given, format, **options):
    data = b"".join(formats.serialise(given, format, warn=len))
    return list(formats.read(io.BytesIO(data), name="in", warn=len, **options))


def characters(found):
    """Each visible character, and whether its sentence is labelled."""
    pairs = [(c, s.spans is None) for s in sentences_of(found) for c in "".join(s.words)]
    return [pair for pair in pairs if not pair[0].isspace()]


def answers():
    origin = {"document": 1, "start": 0}
    return read_rows(
        *(
            {"text": "Mira ran.", "spans": spans, "forenoon_origin": origin | {"annotator": name}}
            for name, spans in [("ana", []), ("bo", [[0, 4, "PER"]])]
        )
    )


@pytest.mark.parametrize("format", TOOLS)
@settings(max_examples=40, deadline=None)
@given(st.lists(documents(VISIBLE, VISIBLE), max_size=3))
def test_a_round_trip_keeps_entities_and_what_is_unlabelled(format, given):
    found = round_trip(given, format)
    assert characters(found) == characters(given)
    if format == "huggingface":
        assert [s.spans for s in sentences_of(found)] == [s.spans for s in sentences_of(given)]
    else:
        assert "".join(d.text for d in found) == "".join(d.text for d in given)
        assert entities(found) == entities(given)
    if format not in ("doccano", "label-studio"):
        assert [*chain(*words(found))] == [*chain(*words(given))]


@pytest.mark.parametrize("format", ["doccano", "label-studio", "prodigy", "spacy"])
@settings(max_examples=20, deadline=None)
@given(st.dictionaries(KEYS, VISIBLE | st.integers(), max_size=4))
def test_metadata_survives_whatever_its_keys(format, meta):
    [document] = read_rows({"text": "Mira ran.", "spans": [[0, 4, "PER"]]})
    document.meta = meta
    assert round_trip([document], format) == [document]


@pytest.mark.parametrize("format", ["label-studio", "prodigy"])
def test_suggestions_go_out_as_suggestions(format):
    found = round_trip(read_rows({"text": "Mira ran.", "suggestions": [[0, 4, "PER"]]}), format)
    assert (found[0].spans, suggested(found)) == (None, [("Mira", "PER")])


def test_label_studio_gets_one_task_with_everybodys_annotation():
    [task] = json.loads(written(answers(), "label-studio", warn=len))
    assert task["data"]["forenoon_annotators"] == ["ana", "bo"]
    assert [len(annotation["result"]) for annotation in task["annotations"]] == [0, 1]
    assert task["annotations"][1]["result"][0]["value"] == {
        "start": 0,
        "end": 4,
        "text": "Mira",
        "labels": ["PER"],
    }


def test_prodigy_gets_names_and_inclusive_token_ends_and_reads_them_as_one_text():
    text, warnings = written(answers(), "prodigy", warn=len), []
    first, second = map(json.loads, text.splitlines())
    assert (first["_annotator_id"], second["_annotator_id"]) == ("ana", "bo")
    assert (second["spans"][0]["token_start"], second["spans"][0]["token_end"]) == (0, 0)
    assert len(read(text, warn=warnings.append)) == 1
    assert "differ" in warnings[0]


def test_spans_redrawn_in_doccano_are_not_taken_for_forenoons_own():
    given = read_rows({"text": "😀 Mira ran far.", "spans": [[2, 6, "PER"]]})
    warnings = []
    row = json.loads(written(given, "doccano", warn=warnings.append))
    assert any("emoji" in warning for warning in warnings)
    assert entities(read_rows(row | {"label": [[3, 7, "PER"]]})) == [("Mira", "PER")]
