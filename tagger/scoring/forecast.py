"""Where a learning curve is heading. docs/curve.md describes the method.

The error, 100 less F1, falls by about the same share with each doubling of the words. So the work
is done on a model's level, -ln(error / 100), which rises in a nearly straight line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, hypot, log2, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

FEWEST_POINTS = 4
FEWEST_ENTITIES = 30  # held out
# With this many names, chance alone still moves an F1 of 80 by about 5 points either way.
ENOUGH_ENTITIES = 200
FURTHEST = 16  # times the words so far
FLAT_GAIN = 1.0  # points of F1 for twice the words
STALLED_F1 = 30  # below this, a level curve has more likely not begun than ended
Z = 1.2816  # the intervals are of 80%

# Chosen on splits of five corpora's training files; see benchmarks/forecast.py.
MEMORY = 0.4  # doublings back, over which a point's weight falls to 1/e
FLAT_MEMORY = 0.7  # longer, so that a short lull is no reason to stop
TYPICAL_SLOPE = 0.15
EVEN_ERROR = 0.1  # the level's standard error at which a curve's slope counts as much as that one
FADING = 0.05  # the rate at which the slope decays, for each doubling
DEPLETION = 1.5  # how fast selection uses up a pool's best sentences
WANDER = 0.04  # standard deviation of the level after one doubling
GAIN_ERROR = 0.4  # standard deviation of a gain, as a share of it

Floats = NDArray[np.float64]


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Needed(NamedTuple):
    """More words for a target, with their interval. None is beyond the trend's horizon."""

    value: float | None
    low: float | None
    high: float | None


class Supply(NamedTuple):
    """A pool's words, labelled or not, and whether the model chooses among them."""

    words: int
    selected: bool

    def worth(self, words: float) -> float:
        """In doublings. Once the best sentences have been chosen, the rest teach less."""
        return log2(words / (1 + self.selected * DEPLETION * words / self.words))


@dataclass(frozen=True)
class Trend:
    """The level at `words`, its standard error, and what it gains with each doubling."""

    words: int
    supply: Supply
    level: float
    level_error: float
    slope: float
    borrowed: float  # the typical slope's share in `slope`

    @property
    def horizon(self) -> int:
        """The most words that anything is said about."""
        return min(self.supply.words, FURTHEST * self.words)

    def at(self, words: float) -> Estimate:
        """The F1 on text like the held-out set, after that many words in all."""
        ahead = self.supply.worth(words) - self.supply.worth(self.words)
        gain = self.slope * (1 - exp(-FADING * ahead)) / FADING
        wander = WANDER * sqrt(log2(words / self.words))
        middle, margin = self.level + gain, Z * hypot(self.level_error, wander, GAIN_ERROR * gain)
        return Estimate(_f1(middle), _f1(middle - margin), _f1(middle + margin))

    def needed(self, target: float, labelled: int = 0) -> Needed:
        """Where the forecast, its upper edge and its lower edge first reach the target.

        The words are counted from `labelled`, if that is past the trend's last point.
        """
        now = max(self.words, labelled)
        end = max(now, self.horizon)
        grid = np.geomspace(now, end, 400).clip(now, end)
        f1 = np.array([self.at(words) for words in grid])
        value, latest, soonest = (
            float(grid[reached.argmax()] - now) if reached.any() else None
            for reached in (f1 >= target).T
        )
        return Needed(value, soonest, latest)


@dataclass(frozen=True)
class Curve:
    """Points by rising words, all scored on the same sentences, which hold `entities` names.

    `margin` is half the width of the last point's 95% band.
    """

    words: Sequence[int]
    f1: Sequence[float]
    entities: int
    margin: float

    def trend(self, supply: Supply) -> Trend | None:
        """None if there are too few names or points, or the points are too close together."""
        if self.entities < FEWEST_ENTITIES or not self._is_long_enough():
            return None
        worth = np.array([supply.worth(words) for words in self.words])
        level, slope, borrowed = self._fit(worth)
        return Trend(self.words[-1], supply, level, self._level_error, slope, borrowed)

    def is_flat(self) -> bool:
        """Whether the last doubling of the words gained under a point, and the next should too."""
        if self.entities < ENOUGH_ENTITIES or not self._is_long_enough():
            return False
        doublings = np.log2(self.words)
        f1, gain, _ = self._line(doublings, np.array(self.f1), FLAT_MEMORY)
        level, slope, _ = self._fit(doublings)
        return f1 >= STALLED_F1 and max(gain, _f1(level + slope) - _f1(level)) < FLAT_GAIN

    @property
    def _level_error(self) -> float:
        # A set without a mistake is no proof that the next entity is right.
        error = max(100 - self.f1[-1], 100 / self.entities)
        return max(self.margin / 1.96, 100 / self.entities) / error

    def _fit(self, x: Floats) -> tuple[float, float, float]:
        """The last level, the slope, and the typical slope's share in it.

        A slope rests on the few held-out entities that models get wrong, however many are right.
        So the less sure the level is, the more the typical slope counts.
        """
        levels = -np.log(1 - np.minimum(self.f1, 99.9) / 100)
        level, own, spread = self._line(x, levels, MEMORY)
        # Recent points that huddle together say little about the slope.
        evidence = (EVEN_ERROR / self._level_error) ** 2 * min(1, 2 * spread / MEMORY**2)
        borrowed = 1 / (1 + evidence)
        return level, borrowed * TYPICAL_SLOPE + (1 - borrowed) * max(0, own), borrowed

    def _is_long_enough(self) -> bool:
        return len(self.words) >= FEWEST_POINTS and self.words[-1] >= 2 * self.words[0]

    def _line(self, x: Floats, y: Floats, memory: float) -> tuple[float, float, float]:
        """By weighted least squares: the last y, the slope, and the variance of x."""
        weights = np.exp(np.log2(np.array(self.words) / self.words[-1]) / memory)
        x = x - np.average(x, weights=weights)
        spread = np.average(x**2, weights=weights)
        mean = np.average(y, weights=weights)
        slope = np.average(x * (y - mean), weights=weights) / spread
        return float(mean + slope * x[-1]), float(slope), float(spread)


def _f1(level: float) -> float:
    return 100 * (1 - exp(-max(0, level)))
