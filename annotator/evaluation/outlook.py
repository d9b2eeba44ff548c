"""A project's forecast: the words and hours to a target F1, and whether to stop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from annotator.evaluation.curve import Point
from annotator.evaluation.effort import words_an_hour
from annotator.pool.index.building import catch_up
from annotator.pool.index.stock import words_left
from annotator.projects.models import Project
from tagger.scoring.forecast import FEWEST_ENTITIES, FURTHEST, Curve, Supply, Trend

LOWEST_TARGET, HIGHEST_TARGET = 1, 99.9

State = Literal[
    "too-few-points", "too-few-names", "reached", "in-reach", "unlikely", "out-of-reach", "too-far"
]


@dataclass(frozen=True)
class Amount:
    """With its 80% interval. Null is more than the pool holds, or than can be foreseen."""

    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Prospect:
    """The F1 expected after that many words in all, with its 80% interval."""

    words: int
    f1: float
    low: float
    high: float


@dataclass(frozen=True)
class Forecast:
    state: State
    target: float | None
    words_left: int
    words_an_hour: float | None
    words: Amount | None = None
    hours: Amount | None = None
    ahead: tuple[Prospect, ...] = ()  # at each doubling, and last as far as the forecast goes
    flat: bool = False
    rough: bool = False
    typical: bool = False  # it follows the typical slope more than the curve's own
    recall_bias: float = 0  # of the points that it rests on


def comparable_curve(points: Sequence[Point], recall_bias: float) -> Curve:
    # The trend is in doublings of the words, so a start's point at 0 words has no place in it.
    usable = [p for p in points if p.comparable and p.words and p.recall_bias == recall_bias]
    if not usable:
        return Curve([], [], entities=0, margin=0)
    band = usable[-1].band.f1
    return Curve(
        [point.words for point in usable],
        [point.f1 for point in usable],
        entities=usable[-1].measured_on.entities,
        margin=(band.high - band.low) / 2,
    )


def trend_of(project: Project, points: Sequence[Point], left: int) -> tuple[Trend | None, float]:
    """With the recall bias of its points, since a change of bias is a step and not a slope.

    That is the latest version's if enough points have it, and otherwise an earlier one.
    """
    latest = points[-1]
    supply = Supply(latest.words + left, selected=project.strategy != "random")
    for recall_bias in dict.fromkeys(point.recall_bias for point in reversed(points)):
        trend = comparable_curve(points, recall_bias).trend(supply)
        if trend and latest.words < FURTHEST * trend.words:
            return trend, recall_bias
    return None, latest.recall_bias


def forecast_of(project: Project, points: Sequence[Point], target: float | None) -> Forecast:
    """Without a target, one is taken that about twice the words should reach."""
    catch_up(project.pk)
    left, pace = words_left(project.pk), words_an_hour(project)
    forecast = Forecast("too-few-points", target, left, pace)
    if not points:
        return forecast
    latest, (trend, recall_bias) = points[-1], trend_of(project, points, left)
    rough, flat = latest.measured_on.too_small, should_stop(points)
    forecast = replace(forecast, rough=rough, flat=flat, recall_bias=recall_bias)
    if latest.measured_on.entities < FEWEST_ENTITIES:
        return replace(forecast, state="too-few-names")
    if trend:
        ahead = _ahead(trend, latest.words)
        if target is None:
            best = max(latest.f1, [p.f1 for p in points if p.recall_bias == recall_bias][-1])
            target = min(HIGHEST_TARGET, max(int(best) + 1, int(ahead[0].f1) if ahead else 0))
        forecast = replace(forecast, target=target, ahead=ahead, typical=trend.borrowed > 0.5)
    if target is not None and latest.f1 >= target:
        return replace(forecast, state="reached")
    if trend is None or target is None:
        return forecast
    needed = trend.needed(target, latest.words)
    return replace(
        forecast,
        state=_state(trend, Amount(*needed)),
        words=Amount(*(None if words is None else round(words) for words in needed)),
        hours=Amount(*(None if words is None else words / pace for words in needed))
        if pace
        else None,
    )


def _state(trend: Trend, words: Amount) -> State:
    if words.value is not None:
        return "in-reach"
    if trend.horizon < trend.supply.words:
        return "too-far"
    return "out-of-reach" if words.low is None else "unlikely"


def _ahead(trend: Trend, words: int) -> tuple[Prospect, ...]:
    prospects = []
    while words < trend.horizon:
        words = min(2 * words, trend.horizon)
        prospects.append(Prospect(words, *trend.at(words)))
    return tuple(prospects)


def should_stop(points: Sequence[Point]) -> bool:
    if not points or points[-1].measured_on.too_small:
        return False
    return comparable_curve(points, points[-1].recall_bias).is_flat()
