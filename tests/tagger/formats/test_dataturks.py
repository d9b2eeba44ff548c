import pytest

from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.json_files import as_lines, read_rows, suggested
from tests.tagger.formats.reading import entities

TEXT = "Mira flew to Oslo."
MIRA = {"label": ["PER"], "points": [{"start": 0, "end": 3, "text": "Mira"}]}


def row(annotation, content=TEXT, **progress):
    return {"content": content, "annotation": annotation, "extras": None, "metadata": progress}


@pytest.mark.parametrize(
    ("given", "labels", "suggestions"),
    [
        (row([MIRA]), [(0, 4, "PER")], []),
        (row([{"label": "LOC", "points": [{"start": 13, "end": 16}]}]), [(13, 17, "LOC")], []),
        (row({"annotationResult": [MIRA], "classificationResult": []}), [(0, 4, "PER")], []),
        (row([], status="done"), [], []),
        (row([]), None, []),
        (row(None), None, []),
        (row([], status="skipped"), None, []),
        (row([MIRA], status="preTagged"), None, [("Mira", "PER")]),
        (row([MIRA], status="done", evaluation="INCORRECT"), None, [("Mira", "PER")]),
    ],
)
def test_ends_are_inclusive_and_only_finished_texts_are_labelled(given, labels, suggestions):
    found = read_rows(given)
    assert (found[0].spans, suggested(found)) == (labels, suggestions)


def test_offsets_count_as_javascript_does():
    city = {"label": ["LOC"], "points": [{"start": 3, "end": 3}]}
    assert entities(read_rows(row([city], "😀在京住"))) == [("京", "LOC")]


def test_a_span_without_a_label_is_remarked_on():
    warnings = []
    found = read_rows(row([MIRA, MIRA | {"label": []}]), warn=warnings.append)
    assert entities(found) == [("Mira", "PER")]
    assert warnings == ["in, line 1: a span without a label or a place was left out"]


def test_damaged_files_are_refused_or_sound():
    fuzz(as_lines([row([MIRA], status="done")] * 2).encode(), "in.json", 150)
