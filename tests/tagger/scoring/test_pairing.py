from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagger.corpus import TokenSpan
from tagger.scoring.pairing import cells_between, confusion_of, pair_up
from tests.tagger.scoring.spans import names, spans


def overlap(one, other):
    return bool(set(range(*one[:2])) & set(range(*other[:2])))


def all_pairings(gold, predicted):
    if not gold:
        yield []
        return
    yield from all_pairings(gold[1:], predicted)
    for partner in (span for span in predicted if overlap(gold[0], span)):
        for rest in all_pairings(gold[1:], [span for span in predicted if span != partner]):
            yield [(gold[0], partner), *rest]


def worth(pairs):
    return sum(one.label == other.label for one, other in pairs), len(pairs)


@given(names(), names())
def test_every_name_is_in_exactly_one_pair(gold, predicted):
    pairs = pair_up(gold, predicted)
    assert sorted(pair.gold for pair in pairs if pair.gold) == gold
    assert sorted(pair.predicted for pair in pairs if pair.predicted) == predicted
    assert all(any(pair) and (not all(pair) or overlap(*pair)) for pair in pairs)


@given(names(), names())
def test_no_pairing_is_better(gold, predicted):
    ours = [pair for pair in pair_up(gold, predicted) if all(pair)]
    assert worth(ours) == max(map(worth, all_pairings(gold, predicted)))


@given(st.lists(st.tuples(names(), names()), max_size=4))
def test_the_squares_of_the_matrix_add_up_to_each_sides_names(sentences):
    gold, predicted = ([sides[n] for sides in sentences] for n in (0, 1))
    confusion, axis = confusion_of(gold, predicted), ["A", "B", None]
    square = {(g, p): sum(confusion[c] for c in cells_between(g, p)) for g in axis for p in axis}
    wanted, found = (Counter(s.label for row in side for s in row) for side in (gold, predicted))
    for label in "AB":
        assert sum(square[label, other] for other in axis) == wanted[label]
        assert sum(square[other, label] for other in axis) == found[label]


@given(names(), names(), st.lists(st.integers(1, 9), min_size=26, max_size=26))
def test_characters_give_the_same_kinds_as_tokens(gold, predicted, lengths):
    def stretched(side):
        return [TokenSpan(sum(lengths[:a]), sum(lengths[:b]), label) for a, b, label in side]

    in_characters = confusion_of([stretched(gold)], [stretched(predicted)])
    assert in_characters == confusion_of([gold], [predicted])


@pytest.mark.parametrize(
    ("predicted", "kinds"),
    [
        ([(0, 2, "A"), (2, 4, "B")], ["correct", "correct"]),
        ([(0, 2, "B"), (4, 5, "B")], ["wrong_type", "missed", "spurious"]),
        ([(1, 2, "A"), (3, 5, "A")], ["wrong_boundary", "wrong_both"]),
        ([(0, 4, "B")], ["missed", "wrong_boundary"]),
        ([(0, 1, "B"), (1, 2, "A")], ["spurious", "wrong_boundary", "missed"]),
    ],
)
def test_kinds(predicted, kinds):
    pairs = pair_up(spans((0, 2, "A"), (2, 4, "B")), spans(*predicted))
    assert [pair.cell.kind for pair in pairs] == kinds
