"""Where a learning curve is heading. docs/curve.md describes the method.

The log-odds of F1 rise almost evenly with each doubling of the words. A line through the recent
points gives the level and the slope; the slope is drawn toward a typical one, the more so the
noisier the scores are, and fades as it is carried forward.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, hypot, log2
from typing import NamedTuple

import numpy as np

FEWEST_POINTS = 4
FEWEST_ENTITIES = 30  # held out
FEWEST_DOUBLINGS = 1  # between the first point and the last
FURTHEST = 16  # times the words so far
FLAT_GAIN = 1.0  # points of F1 for twice the words
Z = 1.2816  # the intervals are of 80%

# Chosen on splits of six corpora's training files. Slopes are in log-odds for each doubling.
MEMORY = 1.5  # doublings back over which a point's weight falls to 1/e
TYPICAL_SLOPE = 0.2
SLOPE_SPREAD = 0.06  # between corpora
RUN_NOISE = 0.04  # in a fitted slope, however large the held-out set
FADING = 0.2  # the rate at which the slope decays, for each doubling
DRIFT = 0.05  # the error that each doubling adds


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Needed(NamedTuple):
    """More words for a target, with their interval. None is beyond the trend's horizon."""

    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Trend:
    """`level`, `slope` and `level_error` are in log-odds, at `words`."""

    words: int
    pool_words: int
    level: float
    level_error: float
    slope: float
    last_gain: float  # points of F1 over the last doubling, by the points alone

    @property
    def horizon(self) -> int:
        """The most words that anything is said about."""
        return min(self.pool_words, FURTHEST * self.words)

    @property
    def flat(self) -> bool:
        return self.last_gain < FLAT_GAIN

    def at(self, words: float) -> Estimate:
        """The F1 on text like the held-out set, after that many words in all."""
        doublings = log2(words / self.words)
        middle = self.level + self.slope * (1 - exp(-FADING * doublings)) / FADING
        margin = Z * hypot(self.level_error, DRIFT * doublings)
        return Estimate(_f1(middle), _f1(middle - margin), _f1(middle + margin))

    def needed(self, target: float) -> Needed:
        """Where the forecast, its upper edge and its lower edge first reach the target."""
        grid = np.geomspace(self.words, self.horizon, 400)
        f1 = np.array([self.at(words) for words in grid])
        value, latest, soonest = (
            float(grid[reached.argmax()] - self.words) if reached.any() else None
            for reached in (f1 >= target).T
        )
        return Needed(value, soonest, latest)


def fit_trend(
    words: Sequence[int], f1: Sequence[float], *, margin: float, entities: int, pool_words: int
) -> Trend | None:
    """None if there are too few points, or they are too close together.

    All points must be scored on the same sentences. `margin` is half the width of the last one's
    95% band, and `pool_words` counts labelled and unlabelled words together.
    """
    if entities < FEWEST_ENTITIES or len(words) < FEWEST_POINTS:
        return None
    if log2(words[-1] / words[0]) < FEWEST_DOUBLINGS:
        return None
    doublings = np.log2(np.array(words) / words[-1])
    share = np.clip(np.array(f1) / 100, 0.01, 0.995)
    slope, level = np.polyfit(
        doublings, np.log(share / (1 - share)), 1, w=np.exp(doublings / MEMORY / 2)
    )
    error = margin / 1.96 / (100 * share[-1] * (1 - share[-1]))
    trust = SLOPE_SPREAD**2 / (SLOPE_SPREAD**2 + RUN_NOISE**2 + (error / 2) ** 2)
    shrunk = max(0, trust * slope + (1 - trust) * TYPICAL_SLOPE)
    last_gain = _f1(level) - _f1(level - slope)
    return Trend(words[-1], max(pool_words, words[-1]), level, error, shrunk, last_gain)


def _f1(log_odds: float) -> float:
    return 100 / (1 + exp(-log_odds))
