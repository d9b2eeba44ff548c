import io
import json
from itertools import chain

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger import formats
from tagger.corpus import sentences_of
from tagger.errors import InputError
from tagger.formats import huggingface, limits, output
from tagger.text import tokens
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


VALUES = st.sampled_from([None, True, 0, 7, 0.5, "", "a", [], ["a"], {}, {"a": None}])
METADATA = st.dictionaries(KEYS | st.sampled_from(["filename", "forenoon_padded"]), VALUES)
SPANS = st.sampled_from([None, [], [[0, 4, "PER"]]])


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from(["Mira ran.", "Mira 😀"]), SPANS, METADATA), min_size=1))
def test_doccanos_rows_have_the_same_keys_and_types_and_read_back(given):
    found = read_rows(
        *({"text": t, "spans": s, "forenoon_meta": m, "forenoon": 1} for t, s, m in given)
    )
    rows = [json.loads(line) for line in written(found, "doccano", warn=len).splitlines()]
    assert len({tuple((key, type(value)) for key, value in row.items()) for row in rows}) == 1
    assert "filename" not in rows[0]
    assert round_trip(found, "doccano") == found


def test_doccanos_metadata_stays_beside_the_text_where_it_can():
    rows = {"text": "A", "id": 1, "by": "Ines", "year": 2031}, {"text": "B", "id": 2}
    lines = written(read_rows(*rows), "doccano", warn=len).splitlines()
    assert [(row["id"], row["by"], row["forenoon_meta"]) for row in map(json.loads, lines)] == [
        (1, "Ines", {"year": 2031}),
        (2, "", {}),
    ]


def test_rows_with_keys_of_their_own_do_not_pad_each_other_without_end():
    given = read_rows(*({"text": "A", f"key{number}": "a"} for number in range(300)))
    assert len(json.loads(written(given, "doccano", warn=len).splitlines()[0])) < 110
    assert round_trip(given, "doccano") == given


def test_doccanos_export_by_the_last_release_reads_as_it_did():
    rows = [{"text": "A", "label": [], "forenoon_labelled": []}, {"text": "B", "label": []}]
    assert [document.spans for document in read_rows(*rows)] == [[], None]


def test_a_row_is_read_back_up_to_the_limit_and_never_written_past_it(monkeypatch):
    given = read_rows({"text": "我们在北京。" * 3000, "spans": [[3, 5, "LOC"]]})
    for format in ("jsonl", "prodigy"):
        monkeypatch.undo()
        line = written(given, format, warn=len)
        monkeypatch.setattr(limits, "MAX_ROW_CHARACTERS", len(line) - 1)
        assert entities(read(line * 2, warn=len)) == [("北京", "LOC")] * 2
        monkeypatch.setattr(limits, "MAX_ROW_CHARACTERS", len(line) - 2)
        with pytest.raises(InputError, match="could not be read back"):
            written(given, format)
        monkeypatch.setattr(limits, "MAX_ROW_CHARACTERS", len(line) // 3)
        with pytest.raises(InputError, match="a row is longer than the limit"):
            read(line, format=format)


def test_the_longest_text_fits_a_row_with_a_token_for_each_character():
    last = tokens.MAX_TEXT_CHARACTERS
    assert last * len(f"京[{last}, {last}], ") < limits.MAX_ROW_CHARACTERS / 2


def test_tags_that_begin_too_late_for_the_datasets_library_are_remarked_on(monkeypatch):
    monkeypatch.setattr(huggingface, "_FIRST_BLOCK", 10)
    given = read_rows({"text": "Mira ran."}, {"text": "Mira ran.", "spans": [[0, 4, "PER"]]})
    for order, expected in ((given, 1), (given[::-1], 0)):
        warnings = []
        written(order, "huggingface", warn=warnings.append)
        assert sum("has ner_tags, so give load_dataset" in each for each in warnings) == expected


def test_a_docbin_of_a_text_that_repeats_itself_is_not_taken_for_a_bomb(monkeypatch):
    given = read_rows({"text": "北京。" * 3000, "spans": [[0, 2, "LOC"]]})
    monkeypatch.setattr(limits, "UNPACKED_FREELY", 0)
    monkeypatch.setattr(limits, "MAX_PACKING_RATIO", 20)
    assert entities(round_trip(given, "spacy")) == [("北京", "LOC")]


def test_what_cannot_be_read_back_whole_is_remarked_on(monkeypatch):
    given, warnings = read_rows({"text": "Mira ran."}, {"text": "Bo"}), []
    monkeypatch.setattr(output, "MAX_TEXT_CHARACTERS", 5)
    monkeypatch.setattr(limits, "MAX_MEMBERS", 4)
    monkeypatch.setattr(output, "MAX_LINE_CHARACTERS", 30)
    for format in ("brat", "muc", "jsonl"):
        assert b"".join(formats.serialise(given, format, warn=warnings.append))
    assert sum("back" in warning for warning in warnings) == 4
