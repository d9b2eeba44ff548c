import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagger import formats
from tagger.errors import InputError
from tagger.formats import Ambiguous, Choices
from tagger.formats.common.spans.units import UNITS, Ruler
from tests.tagger.formats.json_files import read_rows
from tests.tagger.formats.reading import entities

CHINESE = "😀我们在北京住了三年"


def counted(text, unit):
    text = text.replace("\r\n", "\n") if "crlf" in unit else text
    return len(text.encode("utf-16-le")) // 2 if "utf-16" in unit else len(text)


def span(text, name, unit):
    start = counted(text[: text.index(name)], unit)
    return [start, start + counted(name, unit), "X"]


def row(text, name, unit):
    return {"text": text, "label": [span(text, name, unit)]}


def names(documents):
    return [name for name, _ in entities(documents)]


@given(st.lists(st.sampled_from(["a", "😀", "\r\n", "\n"])), st.sampled_from(list(UNITS)))
def test_a_ruler_agrees_with_counting(pieces, unit):
    prefixes = ["".join(pieces[:count]) for count in range(len(pieces) + 1)]
    expected = {counted(prefix, unit): len(prefix) for prefix in prefixes}
    ruler = Ruler(prefixes[-1], unit)
    for offset in range(-1, 2 * len(pieces) + 2):
        if offset in expected or "\r" not in prefixes[-1]:
            assert ruler.point(offset) == expected.get(offset)


@pytest.mark.parametrize("unit", UNITS)
def test_word_boundaries_show_the_unit(unit):
    text = "😀😀😀 Dear all,\r\nthanks to Mira Quell yesterday"
    assert names(read_rows(row(text, "Mira Quell", unit))) == ["Mira Quell"]


@pytest.mark.parametrize("unit", UNITS)
def test_quoted_text_shows_the_unit_where_words_do_not(unit):
    text = f"😀\r\n{CHINESE}"
    start, end, label = span(text, "北京", unit)
    spans = [{"start": start, "end": end, "label": label, "text": "北京"}]
    assert names(read_rows({"text": text, "spans": spans})) == ["北京"]


def test_units_may_differ_between_rows_and_between_the_spans_of_one():
    text = "😀 Mira flew to Lisbon today"
    both = {"text": text, "label": [span(text, "Mira", "utf-16"), span(text, "Lisbon", "")]}
    found = read_rows(row(text, "Mira", "utf-16"), row(text, "Mira", "code-points"), both)
    assert names(found) == ["Mira", "Mira", "Mira", "Lisbon"]


@pytest.mark.parametrize("unit", ["code-points", "utf-16"])
def test_a_later_row_settles_a_doubt(unit):
    found = read_rows(row(CHINESE, "北京", unit), row("😀 Mira flew", "Mira", unit))
    assert names(found) == ["北京", "Mira"]


def test_a_real_doubt_stops_reading_and_shows_both_readings():
    with pytest.raises(Ambiguous, match="line 1 covers '京住' or '北京'") as raised:
        read_rows(row(CHINESE, "北京", "utf-16"), skip=len)
    assert [value for value, _ in raised.value.question.options] == ["code-points", "utf-16"]


def test_in_a_mixed_file_the_choice_settles_only_the_doubtful_rows():
    rows = [row("😀 Mira flew", "Mira", unit) for unit in ("utf-16", "code-points")]
    rows.append(row(CHINESE, "北京", "utf-16"))
    with pytest.raises(Ambiguous):
        read_rows(*rows)
    assert names(read_rows(*rows, choices=Choices(offsets="utf-16"))) == ["Mira", "Mira", "北京"]


def test_a_choice_is_obeyed_against_the_words_with_a_warning():
    warnings, choices = [], Choices(offsets="code-points")
    found = read_rows(row("😀 Mira flew", "Mira", "utf-16"), choices=choices, warn=warnings.append)
    assert names(found) == ["ira"]
    assert "cut words" in warnings[0]


@pytest.mark.parametrize(
    ("text", "name"), [(CHINESE, "北京"), ("😀 Oslos hamn", "Oslo"), ("Ab😀C De", "Ab😀C D")]
)
def test_a_format_that_prescribes_code_points_keeps_them_in_doubt(text, name):
    assert names(read_rows({"text": text, "spans": [span(text, name, "")]})) == [name]


def test_a_near_miss_is_mended_from_the_quote_but_a_far_one_is_refused():
    def quoting(start, end):
        spans = [{"start": start, "end": end, "label": "X", "text": "Oslo"}]
        return {"text": "We flew to Oslo.", "spans": spans}

    warnings = []
    assert names(read_rows(quoting(11, 14), warn=warnings.append)) == ["Oslo"]
    assert "mended" in warnings[0]
    with pytest.raises(InputError, match="line 1: span 3-7 covers 'flew', not 'Oslo'"):
        read_rows(quoting(3, 7))


STORY = "😀 Mira Quell Junior sailed to 北京市中心的港口 today."
QUOTING = {
    "jsonl": lambda span: {"text": STORY, "spans": [span]},
    "ours": lambda span: {"text": STORY, "spans": [span], "forenoon": 1},
    "doccano": lambda span: {"text": STORY, "entities": [span]},
    "prodigy": lambda span: {"text": STORY, "spans": [span], "answer": "accept"},
    "label-studio": lambda span: {
        "data": {"text": STORY},
        "annotations": [{"result": [{"value": span | {"labels": ["X"]}}]}],
    },
}


def quoted(name, quote, unit="code-points"):
    start, end, label = span(STORY, name, unit)
    return {"start": start, "end": end, "label": label, "text": quote}


@pytest.mark.parametrize("format", QUOTING)
@pytest.mark.parametrize(
    ("name", "quote"),
    [
        ("Mira Quell", "ra Que"),
        ("Mira Quell", "ra\nQue"),
        ("Mira Quell", "ira Quell"),
        ("Mira Quell", "Mira"),
        ("Mira", "Mira Quell Junior"),
        ("Mira Quell", "mira quell"),
    ],
)
def test_a_stale_quote_leaves_the_offsets_as_they_are(format, name, quote):
    warnings = []
    assert names(read_rows(QUOTING[format](quoted(name, quote)), warn=warnings.append)) == [name]
    assert ["quoted text" in warning for warning in warnings] == [True]


def test_a_stale_quote_does_not_hide_the_unit():
    row = QUOTING["label-studio"](quoted("Mira Quell", "ra Que", "utf-16"))
    assert names(read_rows(row)) == ["Mira Quell"]


@pytest.mark.parametrize(
    ("name", "quote"),
    [("Quell Junior", "Mira Quell J"), ("Mira Quell", "today"), ("北京市中心的", "北京")],
    ids=["shifted", "elsewhere", "bytes"],
)
def test_a_quote_that_shows_the_offsets_to_be_wrong_is_not_stale(name, quote):
    with pytest.raises(InputError, match=f"not '{quote}'"):
        read_rows(QUOTING["jsonl"](quoted(name, quote)))


def test_a_stale_quote_in_brat(tmp_path):
    (tmp_path / "a.txt").write_text("Mira Quell sailed.")
    (tmp_path / "a.ann").write_text("T1\tPER 0 10\tra Que\n")
    assert names(list(formats.read(tmp_path, warn=len))) == ["Mira Quell"]
