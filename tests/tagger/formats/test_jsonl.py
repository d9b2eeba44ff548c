import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger.corpus import check_spans, sentences_of
from tagger.errors import InputError
from tests.tagger.formats.reading import CHARACTERS, documents, entities, read, words, written

TEXT = st.text(CHARACTERS, max_size=6)
VISIBLE = TEXT.map(str.strip).filter(bool)
KEYS = TEXT | st.sampled_from(
    ["text", "spans", "forenoon", "forenoon_meta", "suggestions", "answer"]
)
VALUES = st.recursive(st.none() | st.integers() | TEXT, st.lists, max_leaves=3)


def read_row(warn=len, **row):
    return read(json.dumps(row), warn=warn)


@given(documents(VISIBLE, VISIBLE), st.dictionaries(KEYS, VALUES, max_size=3), TEXT)
def test_a_round_trip_loses_nothing(document, meta, value):
    document.meta = meta
    for sentence in document.sentences[::2]:
        sentence.columns = {"2": [value] * len(sentence.words)}
    for sentence in document.sentences[1:2]:
        sentence.spans, sentence.suggestions = None, sentence.spans or []
    text = written([document, document], "jsonl")
    assert len(text.splitlines()) == 2
    warnings = []
    assert read(text, warn=warnings.append) == [document, document]
    assert all("no entities at all" in warning for warning in warnings)


@given(st.text("Ab. \n中😀\u0301", min_size=1), st.data())
def test_any_span_is_kept_exactly(text, data):
    text = f"x{text}"
    edges = st.sampled_from([index for index, c in enumerate(text) if not c.isspace()])
    start, last = sorted([data.draw(edges), data.draw(edges)])
    [document] = read_row(text=text, spans=[[start, last + 1, "X"]], forenoon=1)
    assert document.spans == [(start, last + 1, "X")]


def test_missing_spans_are_not_no_entities():
    text = '{"text": "a"}\n{"text": "a", "spans": null}\n\n{"text": "a", "spans": []}\n'
    assert [document.spans for document in read(text)] == [None, None, []]


def test_other_keys_stay_where_they_were():
    [document] = read_row(text="a", id=7, meta={"by": "x"}, label=["sport"])
    assert document.meta == {"id": 7, "meta": {"by": "x"}, "label": ["sport"]}
    assert json.loads(written([document], "jsonl"))["id"] == 7


def test_a_span_splits_a_token_and_says_so():
    warnings = []
    found = read_row(warnings.append, text="A Paris-based firm", spans=[[1, 7, "LOC"]])
    assert words(found) == [["A", "Paris", "-based", "firm"]]
    assert warnings == ["in, line 1: a span starts or ends inside a token, which was split"]


def test_given_sentences_and_columns_follow_the_spans():
    given = [
        {"start": a, "end": b, "columns": {"2": [c]}} for a, b, c in [(0, 2, "x"), (3, 5, "y")]
    ]
    [sentence] = sentences_of(read_row(text="ab cd", sentences=given, spans=[[1, 5, "X"]]))
    assert (sentence.words, sentence.columns) == (["a", "b", "cd"], {"2": ["x", "x", "y"]})


def test_the_outermost_span_is_kept():
    warnings = []
    spans = [[8, 12, "LOC"], [0, 12, "ORG"], [0, 4, "X"]]
    found = read_row(warnings.append, text="Bank of Oslo", spans=spans)
    assert entities(found) == [("Bank of Oslo", "ORG")]
    assert "overlaps" in warnings[0]


def test_tokens_may_be_strings():
    assert words(read_row(text="can't go.", tokens=["can't", "go."])) == [["can't", "go."]]


def test_arrays_and_indented_objects_read_like_lines():
    rows = [{"text": "Ann ran.", "spans": [{"start": "0", "end": 3.0, "label": "PER"}]}] * 2
    expected = read("\n".join(map(json.dumps, rows)))
    assert entities(expected) == [("Ann", "PER")] * 2
    assert read(json.dumps(rows)) == read(json.dumps(rows, indent=1)) == expected
    assert read(json.dumps(rows[0], indent=1)) == expected[:1]
    with pytest.raises(InputError, match="line 3: "):
        read('[\n{"text": "a"},\n{"text": 1}\n]')


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('{"text": "a"', "not valid JSON"),
        ('{"text": "a"} x', "not valid JSON"),
        ('{"body": "a"}', "only the keys"),
        ('{"text": "a\\u0000"}', "U\\+0000"),
        ('{"text": "a", "id": ["\\ud800"]}', "U\\+D800"),
        ('{"text": "a", "spans": [[0, 2, "X"]]}', "does not fit"),
        ('{"text": "a", "spans": [{"start": 0, "end": 1}]}', "needs a label"),
        ('{"text": "ab", "spans": [{"start":0,"end":1,"label":"X","text":"z"}]}', "covers 'a'"),
        ('{"text": "a b", "tokens": [[0, 1]], "spans": [[2, 3, "X"]]}', "do not cover"),
        ('{"text": "a b", "sentences": [[0, 1]]}', "in no sentence"),
        ('{"text": "a", "forenoon": 2}', "newer Forenoon"),
        ('{"text": "a", "marks": [{"start_offset": 0}]}', "another tool"),
        ('{"text": "a", "tags": ["B-X"]}', "another tool"),
        pytest.param('{"text": "a", "x": ' + "[" * 100_000, "too deeply", id="deep"),
    ],
)
def test_a_bad_row_names_its_line(row, message):
    with pytest.raises(InputError, match=f"in, line 2: .*{message}"):
        read('{"text": "fine"}\n' + row)


FIELDS = ["start", "end", "label", "labelled", "columns", "text"]
JUNK = st.recursive(
    st.sampled_from([None, True, 0, 1, 2, 3, 5, 1.5, "a", "1", "", [0, 2], [3, 5], [1, 4, "X"]]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(FIELDS), inner),
    max_leaves=6,
)


@settings(max_examples=400)
@given(st.dictionaries(st.sampled_from(["spans", "tokens", "sentences", "answer", "x"]), JUNK))
def test_any_row_is_refused_or_sound(row):
    try:
        found = read_row(text="ab cd", **row)
    except InputError:
        return
    for sentence in sentences_of(found):
        assert sentence.words == ["ab cd"[start:end] for start, end in sentence.offsets] != []
        check_spans(sentence.spans or [], len(sentence.words))
