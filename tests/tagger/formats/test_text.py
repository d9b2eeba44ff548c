import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagger.errors import InputError
from tagger.formats import Findings
from tagger.formats.unlabelled import read_word_sequences
from tagger.text.segment import segment
from tests.tagger.formats.reading import read, words, written


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", []),
        ("\nOne.\nTwo.\n \nThree.\n\n\n\n", ["One.\nTwo.", "Three."]),
        ("One.\n\nTwo.\n\n\nThree.", ["One.\n\nTwo.", "Three."]),
    ],
)
def test_blank_lines_divide_documents(text, expected):
    assert [document.text for document in read(text)] == expected


def test_a_file_without_blank_lines_is_cut_between_sentences():
    found = read("The ferry left the harbour early, and\nnobody saw it go.\n" * 500)
    assert len(found) > 4
    assert [len(sentence) for sentence in words(found)] == [13] * 500


LINE = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cf", "Zl", "Zp"])).map(str.strip)
PARAGRAPHS = st.lists(LINE.filter(bool), min_size=1, max_size=3).map("\n\n".join)


@given(st.lists(PARAGRAPHS, max_size=3))
def test_documents_come_back_or_the_loss_is_told(texts):
    warnings = []
    originals = [segment(text) for text in texts]
    back = read(written(originals, "text", warn=warnings.append), format="text")
    assert (back == originals) == (not warnings)
    assert back == originals or len(texts) == 1


def test_lost_entities_are_told():
    warnings = []
    assert written(read("Ann B-PER\nran O\n"), "text", warn=warnings.append) == "Ann ran\n"
    assert "entities" in warnings[0]


@pytest.mark.parametrize("count", [3, 30])
def test_a_sentence_a_line_keeps_its_neighbours_and_lines_are_offered(count):
    findings, text = (
        Findings(),
        "Dr. Quell left at dawn.\nThe ferry was late\nWho saw it?\n" * count,
    )
    found = read(text, findings=findings, warn=pytest.fail)
    assert len(found) == 1
    assert words(found) == words(read(text, format="lines"))
    assert [(q.choice, q.assumed) for q in findings.questions] == [("format", "text")]


def test_a_line_is_a_sentence():
    found = read("One. Two\n\nthree\n", format="lines")
    assert words(found) == [["One", ".", "Two"], ["three"]]
    assert written(found, "lines") == "One. Two\nthree\n"


@pytest.mark.parametrize(
    ("data", "pretokenized", "expected"),
    [
        (b"Ann ran. Bo too", False, [["Ann", "ran", "."], ["Bo", "too"]]),
        (b"Ann ran. Bo\n\ntoo", True, [["Ann", "ran.", "Bo"], ["too"]]),
        (b"Ann B-PER\nran O\n", True, [["Ann", "ran"]]),
    ],
)
def test_word_sequences(data, pretokenized, expected):
    assert list(read_word_sequences(io.BytesIO(data), pretokenized=pretokenized)) == expected


def test_megabytes_without_a_space_are_refused_unless_the_script_has_none(monkeypatch):
    with pytest.raises(InputError, match="without a space is over the limit"):
        read("," * 1_500_000)
    monkeypatch.setattr("tagger.text.tokens.MAX_UNBROKEN_CHARACTERS", 10)
    assert len(words(read("我在北京工作。" * 3))) == 3
