"""The four figures of Miller, Guinness and Zamanian (2004), and their claims, on any corpus."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from tagger.active.chart_file.page import Table
from tagger.active.experiments import Runs, words_needed
from tagger.active.setups import HMM, Setup
from tagger.active.simulation import mean_curve
from tagger.errors import InputError

BASELINE = Setup(HMM, False, "random")
PLAIN, PLAIN_ACTIVE = (Setup("miller", False, strategy) for strategy in ("random", "margin"))
CLUSTERED, COMBINED = (Setup("miller", True, strategy) for strategy in ("random", "margin"))
SETUPS = (BASELINE, PLAIN, PLAIN_ACTIVE, CLUSTERED, COMBINED)
FIGURES = {
    "1. Discriminative training": (BASELINE, PLAIN),
    "2. Word clusters": (BASELINE, CLUSTERED),
    "3. Active learning": (PLAIN, PLAIN_ACTIVE, CLUSTERED, COMBINED),
    "4. All three together": (BASELINE, COMBINED),
}

# The paper's 13% is of the words that its HMM needed for an F-score of 90.
BASELINE_WORDS = 150_000
DATA_SHARE, ERROR_REDUCTION = 13, 25
SMALLEST_BUDGET = 500


class Claim(NamedTuple):
    """`value` is the number that `measured` reports. `holds` is None if the runs cannot tell."""

    name: str
    paper: str
    measured: str
    value: float | None
    holds: bool | None

    @property
    def verdict(self) -> str:
        return {True: "Holds", False: "Does not hold", None: "Cannot tell"}[self.holds]


def budgets_for(pool_words: int) -> list[int]:
    """Steps of 1, 2 and 5 from about a 200th of the pool, as in the paper, and then all of it."""
    if pool_words < 2 * SMALLEST_BUDGET:
        raise InputError(
            f"the figures need a pool of {2 * SMALLEST_BUDGET:,} labelled words or more, "
            f"and this one has {pool_words:,}"
        )
    steps = (step * 10**power for power in range(len(str(pool_words))) for step in (1, 2, 5))
    lowest = max(SMALLEST_BUDGET, pool_words / 250)
    budgets = {words for words in steps if lowest <= words <= 0.8 * pool_words}
    return sorted(budgets | {min(BASELINE_WORDS, pool_words), pool_words})


def claims(runs: Runs) -> list[Claim]:
    return [_less_data(runs), _less_error(runs), _active_learning(runs)]


def claims_table(found: Sequence[Claim]) -> Table:
    rows = [[claim.name, claim.paper, claim.measured, claim.verdict] for claim in found]
    return Table(["Claim", "In the paper", "Measured", "Verdict"], rows)


def _less_data(runs: Runs) -> Claim:
    name, paper = "Less data", f"{DATA_SHARE}% of the words for the HMM's score"
    baseline, combined = mean_curve(runs[BASELINE]), mean_curve(runs[COMBINED])
    f1 = [point for point in baseline if point["words"] <= BASELINE_WORDS][-1]["f1"]
    theirs, ours = words_needed(baseline, f1), words_needed(combined, f1)
    if not f1 or theirs is None:
        return Claim(name, paper, "The HMM finds no name", None, None)
    if ours is None:
        return Claim(name, paper, f"The HMM's F1 of {f1:.1f} is never reached", None, False)
    share = 100 * ours / theirs
    measured = f"{share:.0f}%: F1 {f1:.1f} with {ours:,.0f} words, against {theirs:,.0f}"
    holds: bool | None = round(share) <= DATA_SHARE
    if ours == combined[0]["words"]:  # fewer might have done
        measured, holds = f"At most {measured}", holds or None
    return Claim(name, paper, measured, share, holds)


def _less_error(runs: Runs) -> Claim:
    name, paper = "Less error", f"{ERROR_REDUCTION}% less error than the HMM at full size"
    theirs, ours = (mean_curve(runs[setup])[-1] for setup in (BASELINE, COMBINED))
    if theirs["f1"] == 100:
        return Claim(name, paper, "The HMM makes no error", None, None)
    reduction = 100 * (ours["f1"] - theirs["f1"]) / (100 - theirs["f1"])
    measured = (
        f"{abs(reduction):.0f}% {'less' if reduction >= 0 else 'more'}: "
        f"F1 {ours['f1']:.1f} against {theirs['f1']:.1f}, at {ours['words']:,} words"
    )
    return Claim(name, paper, measured, reduction, round(reduction) >= ERROR_REDUCTION)


def _active_learning(runs: Runs) -> Claim:
    """Up to half the pool: beyond that, a strategy has little left to choose from."""
    budgets = [point.words for point in runs[PLAIN][0]]
    early = [place for place, words in enumerate(budgets) if words <= budgets[-1] / 2]
    plain = _gains(runs, PLAIN, PLAIN_ACTIVE, early)
    clustered = _gains(runs, CLUSTERED, COMBINED, early)
    differences = [a - b for a, b in zip(clustered, plain, strict=True)]
    difference, holds = fmean(differences), None
    measured = (
        f"F1 {fmean(clustered):+.1f} with clusters and {fmean(plain):+.1f} without, "
        f"on average up to {budgets[early[-1]]:,} words"
    )
    if len(differences) > 1:
        error = stdev(differences) / len(differences) ** 0.5
        measured += f" (difference {difference:+.1f} ± {error:.1f})"
        if abs(difference) > 2 * error:
            holds = difference > 0 and fmean(clustered) > 0
    return Claim("Active learning", "It helps more with clusters", measured, difference, holds)


def _gains(runs: Runs, passive: Setup, active: Setup, places: Sequence[int]) -> list[float]:
    """For each seed, the mean lead in F1 of the active run."""
    return [
        fmean(chosen[place].score.f1 - drawn[place].score.f1 for place in places)
        for drawn, chosen in zip(runs[passive], runs[active], strict=True)
    ]
