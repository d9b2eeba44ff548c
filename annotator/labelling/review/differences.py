"""Where answers to one sentence differ, and making one answer of them."""

from collections.abc import Sequence
from typing import NamedTuple

from annotator.pool.models import LabelSpan
from tagger.errors import InputError


class Difference(NamedTuple):
    """Tokens whose names overlap each other, and so must be taken from one side together."""

    start: int
    end: int

    def within(self, spans: Sequence[LabelSpan]) -> list[LabelSpan]:
        return [span for span in spans if self.start <= span.start < self.end]


def differences(sides: Sequence[Sequence[LabelSpan]]) -> list[Difference]:
    found: list[Difference] = []
    for start, end, _ in sorted({span for side in sides for span in side} - _agreed(sides)):
        if found and start < found[-1].end:
            found[-1] = Difference(found[-1].start, max(end, found[-1].end))
        else:
            found.append(Difference(start, end))
    return found


def merge(sides: Sequence[Sequence[LabelSpan]], choices: Sequence[int]) -> list[LabelSpan]:
    """The agreed names, and for each difference those of the side with the chosen index."""
    places = differences(sides)
    if len(choices) != len(places) or not all(0 <= side < len(sides) for side in choices):
        raise InputError("Nothing was saved: choose a side for each difference.")
    chosen = (place.within(sides[side]) for place, side in zip(places, choices, strict=True))
    return sorted(_agreed(sides).union(*chosen))


def _agreed(sides: Sequence[Sequence[LabelSpan]]) -> set[LabelSpan]:
    return set(sides[0]).intersection(*sides[1:])
