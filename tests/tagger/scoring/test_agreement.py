import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from seqeval.metrics import f1_score as entity_f1
from sklearn.metrics import accuracy_score, cohen_kappa_score, f1_score

from tagger.corpus import TokenSpan
from tagger.scoring.agreement import Agreement, compare

pytestmark = pytest.mark.filterwarnings("ignore")  # the oracles warn of what is undefined

LABELS = ["PER", "LOC", "O"]  # a label may be named like the outside tag
RATES = ["position_rate", "token_rate", "token_f1", "boundary_f1", "category_f1"]
KAPPAS = ["position_kappa", "token_kappa", "kappa_of_all_words"]
quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)


@st.composite
def names(draw, length):
    spans, start = [], 0
    while start < length:
        end = min(length, start + draw(st.integers(1, 3)))
        if label := draw(st.sampled_from([None, None, *LABELS])):
            spans.append(TokenSpan(start, end, label))
        start = end
    return spans


@st.composite
def sentence(draw):
    length = draw(st.integers(1, 9))
    one = draw(names(length))
    return length, one, draw(st.just(one) | names(length))


corpora = st.lists(sentence(), min_size=1, max_size=6)


def tagged(rows, side, rename=lambda label: label):
    sentences = []
    for row in rows:
        tags = ["O"] * row[0]
        for start, end, label in row[side]:
            if name := rename(label):
                tags[start:end] = [f"B-{name}"] + [f"I-{name}"] * (end - start - 1)
        sentences.append(tags)
    return sentences


def flat(rows, rename=lambda label: label):
    return [[tag for tags in tagged(rows, side, rename) for tag in tags] for side in (1, 2)]


def assert_kappa(measure, one, other):
    expected = cohen_kappa_score(one, other) if one else math.nan
    assert measure == (None if math.isnan(expected) else pytest.approx(expected), len(one))


def assert_token_measures(agreement, rows, wanted):
    kept = [(a, b) for a, b in zip(*flat(rows), strict=True) if {a[2:], b[2:]} & set(wanted)]
    one, other = [a for a, _ in kept], [b for _, b in kept]
    places = [tag[0] for tag in one], [tag[0] for tag in other]
    assert_kappa(agreement.token_kappa, one, other)
    assert_kappa(agreement.position_kappa, *places)
    assert_kappa(agreement.kappa_of_all_words, *flat(rows, lambda name: name in wanted and name))
    if not kept:
        assert [getattr(agreement, name) for name in RATES] == [(None, 0)] * 5
        return
    tags = [f"{place}-{label}" for place in "BI" for label in wanted]
    assert agreement.token_rate.value == pytest.approx(100 * accuracy_score(one, other))
    assert agreement.position_rate.value == pytest.approx(100 * accuracy_score(*places))
    expected = f1_score(one, other, labels=tags, average="micro")
    assert agreement.token_f1.value == pytest.approx(100 * expected)


def seqeval_f1(rows, rename):
    return pytest.approx(100 * entity_f1(tagged(rows, 1, rename), tagged(rows, 2, rename)))


@quick
@given(corpora)
def test_the_measures_match_scikit_learn_and_seqeval(rows):
    agreement = compare(rows)
    assert_token_measures(agreement, rows, LABELS)
    assert (agreement.category_f1.value or 0) == seqeval_f1(rows, lambda label: f"x{label}")
    assert (agreement.boundary_f1.value or 0) == seqeval_f1(rows, lambda label: "NAME")


@quick
@given(corpora, st.sampled_from(LABELS))
def test_a_labels_measures_match_them_too(rows, label):
    agreement = compare(rows).of(label)
    assert_token_measures(agreement, rows, [label])
    assert (agreement.category_f1.value or 0) == seqeval_f1(rows, lambda x: x == label and "NAME")
    found = [
        any(span[:2] == other[:2] for other in row[3 - side])
        for row in rows
        for side in (1, 2)
        for span in row[side]
        if span.label == label
    ]
    assert agreement.boundary_f1 == (100 * sum(found) / len(found) if found else None, len(found))


@quick
@given(corpora, corpora)
def test_pooling_and_swapping_people_change_nothing(some, more):
    assert compare(some) + compare(more) == compare(some + more)
    straight, swapped = compare(some), compare((n, b, a) for n, a, b in some)
    for name in RATES + KAPPAS:
        assert getattr(straight, name) == getattr(swapped, name)


def test_a_case_worked_from_the_definitions():
    #        President  Ada    King   of  Acme   saw  Lima   in  May    .
    # one    B-PER      I-PER  I-PER  O   B-ORG  O    B-LOC  O   O      O
    # other  O          B-PER  I-PER  O   B-LOC  O    B-LOC  O   B-PER  O
    one = [TokenSpan(0, 3, "PER"), TokenSpan(4, 5, "ORG"), TokenSpan(6, 7, "LOC")]
    other = [TokenSpan(*s) for s in [(1, 3, "PER"), (4, 5, "LOC"), (6, 7, "LOC"), (8, 9, "PER")]]
    agreement = compare([(10, one, other)])
    assert agreement.position_rate == (50, 6)  # King, Acme, Lima
    assert agreement.position_kappa == ((18 - 15) / (36 - 15), 6)  # chance: B 3*4, I 2*1, O 1*1
    assert agreement.token_rate == (100 * 2 / 6, 6)  # King, Lima
    assert agreement.token_kappa == ((12 - 7) / (36 - 7), 6)  # B-PER 2, I-PER 2, B-LOC 2, O 1
    assert agreement.token_f1 == (40, 10)
    assert agreement.boundary_f1 == (100 * 4 / 7, 7)
    assert agreement.category_f1 == (100 * 2 / 7, 7)
    assert agreement.of("LOC").boundary_f1 == (100, 3)
    assert agreement.of("LOC").category_f1 == (100 * 2 / 3, 3)


def test_what_is_undefined_is_none():
    for nothing in (Agreement(), compare([(5, [], [])])):
        assert [getattr(nothing, name).value for name in RATES + KAPPAS] == [None] * 8
    same = compare([(5, [TokenSpan(0, 1, "PER")], [TokenSpan(0, 1, "PER")])])
    assert (same.token_rate.value, same.token_kappa.value) == (100, None)
