import numpy as np
import pytest
from scipy import stats

from tagger.corpus import TokenSpan
from tagger.scoring.bootstrap import band, interval, paired_bootstrap, rates, tally
from tagger.scoring.exact import score

LABELS = ["LOC", "PER"]


def seeded(seed=0):
    return np.random.default_rng(seed)


def names(sentences, rng):
    return [
        [TokenSpan(i, i + 1, str(rng.choice(LABELS))) for i in range(rng.integers(4))]
        for _ in range(sentences)
    ]


def tagged(gold, slips, rng):
    """Misses that share of the names, and invents a name in that share of the sentences."""
    return [
        [span for span in spans if rng.random() > slips]
        + [TokenSpan(8, 9, "PER")] * (rng.random() < slips)
        for spans in gold
    ]


def test_a_tally_sums_to_the_exact_score():
    rng = seeded()
    gold = names(50, rng)
    predicted = tagged(gold, 0.3, rng)
    expected = score(gold, predicted).labels
    for label, row in zip(LABELS, rates(tally(gold, predicted, LABELS).sum(axis=0)), strict=True):
        part = expected[label]
        assert list(row) == pytest.approx([part.precision, part.recall, part.f1])


@pytest.mark.parametrize(("column", "rate"), list(enumerate(["precision", "recall", "f1"])))
def test_the_band_is_scipys(column, rate):
    rng = seeded()
    gold = names(60, rng)
    predicted = tagged(gold, 0.3, rng)

    def statistic(rows):
        result = score([gold[i] for i in rows], [predicted[i] for i in rows])
        return getattr(result.labels["PER"], rate)

    theirs = stats.bootstrap([range(60)], statistic, n_resamples=3000, method="percentile", rng=rng)
    ours = band(tally(gold, predicted, LABELS), samples=20_000, rng=rng)[1, column]
    assert list(ours) == pytest.approx(list(theirs.confidence_interval), abs=1)


def test_the_paired_bootstrap_is_a_naive_loops():
    rng = seeded(1)
    gold = names(60, rng)
    first, second = tagged(gold, 0.3, rng), tagged(gold, 0.25, rng)

    def difference(rows):
        a, b = (score([gold[i] for i in rows], [x[i] for i in rows]).f1 for x in (first, second))
        return b - a

    naive = np.array([difference(rng.integers(60, size=60)) for _ in range(3000)])
    ours = paired_bootstrap(gold, first, second, rng=rng)
    assert ours.difference == pytest.approx(difference(range(60)))
    assert [ours.low, ours.high] == pytest.approx(np.percentile(naive, [2.5, 97.5]), abs=0.8)
    assert 0.05 < ours.p < 0.95
    assert ours.p == pytest.approx(2 * min(np.mean(naive <= 0), np.mean(naive >= 0)), abs=0.04)


def test_equal_taggers_and_empty_sets_do_not_differ():
    gold = names(20, seeded())
    same = tagged(gold, 0.3, seeded())
    assert paired_bootstrap(gold, same, same, rng=seeded()) == (0, 0, 0, 1)
    assert paired_bootstrap([], [], [], rng=seeded()) == (0, 0, 0, 1)
    assert paired_bootstrap([[]], [[]], [[]], rng=seeded()) == (0, 0, 0, 1)


def test_p_is_never_zero():
    gold = names(40, seeded())
    result = paired_bootstrap(gold, gold, [[]] * 40, samples=999, rng=seeded())
    assert (result.difference, result.p) == (-100, 0.002)
    assert result.low < result.high < -90


@pytest.mark.parametrize(("right", "entities"), [(0, 1), (1, 1), (0, 8), (25, 25), (0, 300)])
def test_an_interval_on_all_right_or_all_wrong_entities_is_wilsons(right, entities):
    _, recall, f1 = interval(np.array([[right // entities, 1, 1]] * entities))
    theirs = stats.binomtest(right, entities).proportion_ci(method="wilson")
    assert recall == pytest.approx([100 * theirs.low, 100 * theirs.high], abs=0.01)
    assert f1[0] < f1[1]


@pytest.mark.parametrize(("entities", "recall"), [(2, 0.6), (5, 0.9), (12, 0.1), (30, 0.97)])
def test_an_interval_on_few_entities_holds_the_truth(entities, recall):
    covered = 0
    for right in range(entities + 1):
        low, high = interval(np.array([[int(n < right), 1, 1] for n in range(entities)]))[1]
        covered += (low <= 100 * recall <= high) * stats.binom.pmf(right, entities, recall)
    assert covered > 0.9


@pytest.mark.parametrize("sentences", [1, 3, 5])
def test_a_lead_in_a_few_sentences_could_be_chance(sentences):
    gold = [[TokenSpan(0, 1, "PER")]] * sentences
    result = paired_bootstrap(gold, [[]] * sentences, gold, rng=seeded())
    assert result.p == pytest.approx(stats.binomtest(sentences, sentences).pvalue)
    assert result.low <= 0 < result.high
