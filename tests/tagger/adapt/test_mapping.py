from collections import Counter

import pytest

from tagger.adapt.mapping import Cooccurrence, count_cooccurrences, propose
from tagger.corpus import TokenSpan
from tests.tagger.stories import document


class Capitals:
    """Stands for a model: it tags each capitalised word."""

    labels = ("NAME", "NEVER")

    def predict(self, documents):
        return [
            [TokenSpan(n, n + 1, "NAME") for n, word in enumerate(s.words) if word.istitle()]
            for d in documents
            for s in d.sentences
        ]


def test_only_the_same_span_is_a_pair_and_only_a_full_answer_says_no_entity():
    text = document("Ada/PER met Bo/PER in Lima/LOC", "Then left", "New York", "So Cy/PER", "Un Di")
    _, _, longer, partial, unlabelled = text.sentences
    longer.spans, partial.unknown, unlabelled.spans = [TokenSpan(0, 2, "LOC")], ("ORG",), None
    assert count_cooccurrences(Capitals(), [text]) == {
        "NAME": Cooccurrence(8, Counter(PER=3, LOC=1), 1),
        "NEVER": Cooccurrence(),
    }


@pytest.mark.parametrize(
    ("same_span", "no_entity", "namesake", "expected"),
    [
        ({"A": 5, "B": 4}, 4, None, ("A", "co-occurrence")),
        ({"A": 5}, 15, None, ("A", "co-occurrence")),
        ({"A": 5}, 16, None, (None, "co-occurrence")),
        ({"A": 12}, 12, "B", ("B", "name")),
        ({"A": 2}, 0, None, (None, None)),
        ({}, 0, "B", ("B", "name")),
        ({"B": 5}, 50, "B", ("B", "name")),
        ({"A": 5, "B": 5}, 0, "B", ("B", "co-occurrence")),
        ({"A": 12, "B": 8}, 0, "B", ("B", "name")),
        ({"A": 12, "B": 2}, 0, "B", ("A", "co-occurrence")),
    ],
)
def test_a_label_goes_to_what_its_spans_most_often_are(same_span, no_entity, namesake, expected):
    assert propose(Cooccurrence(99, Counter(same_span), no_entity), namesake) == expected
