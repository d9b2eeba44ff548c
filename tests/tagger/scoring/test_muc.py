import pytest
from hypothesis import given

from tagger.scoring import exact, muc
from tagger.scoring.documents import score_documents
from tagger.scoring.pairing import RIGHT_EXTENT, confusion_of
from tests.tagger.formats.reading import read
from tests.tagger.scoring.spans import names, spans

# One of each: missed, correct, wrong boundary, wrong type, both wrong; and two spurious.
GOLD = spans((0, 1, "PER"), (2, 3, "LOC"), (4, 6, "PER"), (7, 9, "ORG"), (10, 12, "ORG"))
FOUND = spans(
    (2, 3, "LOC"), (5, 6, "PER"), (7, 9, "LOC"), (11, 13, "PER"), (14, 15, "LOC"), (16, 17, "LOC")
)


def test_a_worked_case():
    result = muc.score([GOLD], [FOUND])
    assert (result.correct, result.predicted, result.gold) == (4, 12, 10)
    assert (result.precision, result.recall, result.f1) == pytest.approx((100 / 3, 40, 400 / 11))


def test_a_wrong_type_counts_for_the_gold_labels_recall_and_the_predicted_labels_precision():
    labels = muc.score([GOLD], [FOUND]).labels
    assert (labels["ORG"].precision, labels["ORG"].recall, labels["ORG"].f1) == (0, 25, 0)
    assert (labels["LOC"].precision, labels["LOC"].recall) == (37.5, 100)
    assert labels["LOC"].f1 == pytest.approx(2 * 37.5 * 100 / 137.5)


def test_a_name_cut_in_two_earns_its_type_once():
    result = muc.score([spans((0, 2, "A"))], [spans((0, 1, "A"), (1, 2, "A"))])
    assert (result.precision, result.recall) == (25, 50)


@given(names(), names())
def test_spans_only_is_the_exact_score_without_labels(gold, predicted):
    ours = muc.score_slots(confusion_of([gold], [predicted]), RIGHT_EXTENT)
    plain = exact.score(*([[s._replace(label="") for s in side]] for side in (gold, predicted)))
    assert (ours.correct, ours.predicted, ours.gold) == (plain.correct, plain.predicted, plain.gold)


@given(names(), names())
def test_muc_is_never_below_the_exact_score(gold, predicted):
    assert exact.score([gold], [predicted]).f1 <= muc.score([gold], [predicted]).f1 <= 100


def test_it_takes_the_place_of_the_exact_score_even_across_sentences():
    gold, predicted = "in O\n\nOslo B-LOC\n", "in B-LOC\nOslo I-LOC\n"
    assert score_documents(read(gold), read(predicted)).f1 == 0
    assert score_documents(read(gold), read(predicted), muc.score).f1 == 50
