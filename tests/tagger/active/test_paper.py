import pytest

from tagger.active import paper
from tagger.active.simulation import Point
from tagger.errors import InputError
from tagger.scoring.exact import Score

BUDGETS = [5000, 19_500, 150_000, 1_000_000]


def seeds(*f1s):
    return [
        [
            Point(words, 0, 0, None, Score(round(100 * f1), 10_000, 10_000))
            for words, f1 in zip(BUDGETS, own, strict=True)
        ]
        for own in f1s
    ]


def runs(**changes):
    """Curves through the scores that the paper's text gives."""
    curves = {
        "BASELINE": seeds([70, 80, 90, 94.72], [70, 80, 90, 94.72]),
        "PLAIN": seeds([70, 78, 88, 94], [70, 78, 88, 94]),
        "PLAIN_ACTIVE": seeds([71, 79, 89, 94], [71, 79, 89, 94]),
        "CLUSTERED": seeds([80, 86, 92, 96.08], [80, 86, 92, 96.08]),
        "COMBINED": seeds([83, 90, 94, 96.08], [84, 90, 94, 96.08]),
    }
    return {getattr(paper, name): own for name, own in (curves | changes).items()}


def test_the_paper_s_own_scores_bear_out_its_claims():
    claims = paper.claims(runs())
    assert [claim.value for claim in claims] == pytest.approx([13, 25.76, 13 / 6], abs=0.01)
    assert [claim.holds for claim in claims] == [True] * 3
    assert claims[0].measured == "13%: F1 90.0 with 19,500 words, against 150,000"


def test_claims_fail_when_the_tagger_is_worse():
    claims = paper.claims(runs(COMBINED=seeds([70, 75, 80, 89.44], [70, 75, 80, 89.44])))
    assert [claim.holds for claim in claims] == [False] * 3
    assert "never reached" in claims[0].measured
    assert claims[1].measured.startswith("100% more")


def test_a_score_reached_at_the_first_budget_gives_only_a_bound():
    found = runs(BASELINE=seeds([70, 80, 80, 80], [70, 80, 80, 80]))
    claim = paper.claims(found)[0]
    assert (claim.measured[:11], claim.holds) == ("At most 26%", None)


def test_no_verdict_on_active_learning_from_one_seed_or_from_seeds_that_disagree():
    assert paper.claims({setup: own[:1] for setup, own in runs().items()})[2].holds is None
    noisy = runs(COMBINED=seeds([90, 95, 95, 96], [78, 85, 92, 96]))
    assert paper.claims(noisy)[2].holds is None


@pytest.mark.parametrize(("f1", "claim"), [(0, 0), (100, 1)])
def test_an_hmm_that_is_useless_or_perfect_leaves_nothing_to_compare(f1, claim):
    assert paper.claims(runs(BASELINE=seeds([f1] * 4)))[claim].holds is None


def test_budgets_follow_the_pool_s_size():
    assert paper.budgets_for(1000) == [500, 1000]
    assert paper.budgets_for(5200) == [500, 1000, 2000, 5200]
    thousands = [5, 10, 20, 50, 100, 150, 200, 500, 1000]
    assert paper.budgets_for(1_000_000) == [1000 * words for words in thousands]
    with pytest.raises(InputError, match="this one has 999"):
        paper.budgets_for(999)
