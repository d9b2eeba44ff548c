"""Argilla 2's two exports, with the keys that its Record.to_dict and its Hub exporter write."""

import pytest

from tagger.errors import InputError
from tagger.formats import Ambiguous, Choices
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.json_files import as_lines, read_rows, suggested

TEXT = "Mira flew to Oslo."
MIRA, OSLO = (0, 4, "PER"), (13, 17, "LOC")


def value(spans):
    return spans and [{"label": label, "start": start, "end": end} for start, end, label in spans]


def flat(*responses, question="ents", suggestion=None, status="pending"):
    return {
        "id": "r1",
        "status": status,
        "_server_id": "5c1b9f0e-8d53-4d0c-9d0e-3f1a2b3c4d5e",
        "story": TEXT,
        f"{question}.responses": [value(spans) for spans, _ in responses] or None,
        f"{question}.responses.users": [f"u{n}" for n in range(len(responses))] or None,
        f"{question}.responses.status": [status for _, status in responses] or None,
        f"{question}.suggestion": value(suggestion),
        f"{question}.suggestion.agent": None,
    }


def nested(*responses, suggestion=None, status="completed", **fields):
    given = [{"value": value(spans), "user_id": f"u{n}"} for n, spans in enumerate(responses)]
    return {
        "id": "r1",
        "fields": fields or {"story": TEXT},
        "metadata": {"year": 2031},
        "suggestions": {"ents": {"value": value(suggestion), "score": None}} if suggestion else {},
        "responses": {"ents": given} if given else {},
        "vectors": {},
        "status": status,
    }


@pytest.mark.parametrize(
    ("row", "labels", "suggestions", "warning"),
    [
        (flat(([MIRA], "submitted"), suggestion=[OSLO]), [MIRA], [], None),
        (flat(([], "submitted"), suggestion=[OSLO]), [], [], None),
        (flat((None, "submitted")), None, [], None),
        (flat(suggestion=[OSLO]), None, ["Oslo"], None),
        (flat(([MIRA], "draft"), suggestion=[OSLO]), None, ["Mira"], "draft"),
        (flat(([MIRA], "discarded")), None, [], "discarded"),
        (flat(([MIRA], "submitted"), ([OSLO], "draft"), status="completed"), [MIRA], [], "draft"),
        (flat(*[([span], "submitted") for span in (MIRA, MIRA, OSLO)]), [MIRA], [], "differ"),
        (nested([MIRA], suggestion=[OSLO]), [MIRA], [], None),
        (nested([], status="Completed "), [], [], None),
        (nested(suggestion=[OSLO], status="pending"), None, ["Oslo"], None),
        (nested([MIRA], status="pending"), None, ["Mira"], "may be a draft"),
        (nested([], status="pending"), None, [], "may be a draft"),
    ],
)
def test_only_a_submitted_response_is_a_label(row, labels, suggestions, warning):
    warnings, other = [], nested([OSLO]) if "fields" in row else flat(([OSLO], "submitted"))
    found = read_rows(row, other, warn=warnings.append)
    assert [(d.text, d.spans) for d in found] == [(TEXT, labels), (TEXT, [OSLO])]
    assert [name for name, _ in suggested(found)] == suggestions
    assert [warning in each for each in warnings] == ([True] if warning else [])


def test_other_fields_are_metadata_and_the_text_is_never_guessed():
    row = nested([MIRA], title="A title that is longer than the story", story=TEXT)
    with pytest.raises(Ambiguous, match="--column: title, story"):
        read_rows(row)
    [document] = read_rows(row, choices=Choices(column="story"))
    assert (document.spans, [*document.meta]) == ([MIRA], ["year", "id", "status", "title"])


def test_one_of_several_span_questions_is_read_and_named():
    row = flat(([MIRA], "submitted")) | flat(([OSLO], "submitted"), question="places")
    warnings = []
    assert read_rows(row, warn=warnings.append)[0].spans == [MIRA]
    assert "--label-column: ents, places" in warnings[0]
    assert read_rows(row, choices=Choices(label_column="places"))[0].spans == [OSLO]
    with pytest.raises(InputError, match="no question 'x' has spans"):
        read_rows(row, choices=Choices(label_column="x"))


def test_an_empty_answer_to_another_kind_of_question_says_nothing_of_entities():
    topics = flat(([], "submitted"), question="topics")
    assert read_rows(topics)[0].spans is None
    assert read_rows(topics, flat(([MIRA], "submitted")))[0].spans is None


@pytest.mark.parametrize("row", [flat(([MIRA], "submitted")), nested([MIRA], suggestion=[OSLO])])
def test_damaged_files_are_refused_or_sound(row):
    fuzz(as_lines([row, row]).encode(), "in.jsonl", 150)
