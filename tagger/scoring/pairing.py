"""Which predicted name stands for which gold one, and so what kind of error each is."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from tagger.corpus import TokenSpan


class Kind(StrEnum):
    CORRECT = "correct"
    MISSED = "missed"
    SPURIOUS = "spurious"
    WRONG_TYPE = "wrong_type"
    WRONG_BOUNDARY = "wrong_boundary"
    WRONG_BOTH = "wrong_both"

    @property
    def caption(self) -> str:
        if self is Kind.WRONG_BOTH:
            return "Wrong type and boundary"
        return self.replace("_", " ").capitalize()


ERRORS = [kind for kind in Kind if kind is not Kind.CORRECT]
RIGHT_EXTENT = frozenset({Kind.CORRECT, Kind.WRONG_TYPE})
RIGHT_TYPE = frozenset({Kind.CORRECT, Kind.WRONG_BOUNDARY})


class Cell(NamedTuple):
    """A place in the confusion matrix. A label is None where that side has no name."""

    gold: str | None
    predicted: str | None
    kind: Kind


class Pair(NamedTuple):
    gold: TokenSpan | None
    predicted: TokenSpan | None

    @property
    def cell(self) -> Cell:
        gold, predicted = self
        if gold is None:
            return Cell(None, predicted.label if predicted else None, Kind.SPURIOUS)
        if predicted is None:
            return Cell(gold.label, None, Kind.MISSED)
        if gold[:2] == predicted[:2]:
            kind = Kind.CORRECT if gold.label == predicted.label else Kind.WRONG_TYPE
        else:
            kind = Kind.WRONG_BOUNDARY if gold.label == predicted.label else Kind.WRONG_BOTH
        return Cell(gold.label, predicted.label, kind)

    @property
    def extent(self) -> tuple[int, int]:
        spans = [span for span in self if span]
        return min(span.start for span in spans), max(span.end for span in spans)


def pair_up(gold: Iterable[TokenSpan], predicted: Iterable[TokenSpan]) -> list[Pair]:
    """Every name in exactly one pair, in the text's order. No two names of a side may overlap.

    Only names that overlap are paired. Where there is a choice, as many pairs as possible have the
    right type, and then there are as many pairs as possible. How much two names overlap plays no
    part, so counting tokens and counting characters give the same pairs.
    """
    wanted, found = sorted(gold), sorted(predicted)
    links = list(_overlaps(wanted, found))
    # best[k] is the most (right types, pairs) that the first k links can give:
    #   best[k + 1] = max(best[k], best[before[k]] + link k),
    # where the links from before[k] to k are those that share a name with link k.
    best, before = [(0, 0)], []
    first_of_gold: dict[int, int] = {}
    first_of_predicted: dict[int, int] = {}
    for k, (g, p) in enumerate(links):
        before.append(min(first_of_gold.setdefault(g, k), first_of_predicted.setdefault(p, k)))
        types, count = best[before[k]]
        best.append(max(best[k], (types + (wanted[g].label == found[p].label), count + 1)))
    partners, k = {}, len(links)
    while k:
        k -= 1
        if best[k + 1] > best[k]:
            partners[links[k][0]] = links[k][1]
            k = before[k]

    taken = set(partners.values())
    pairs = [Pair(s, found[partners[g]] if g in partners else None) for g, s in enumerate(wanted)]
    pairs += [Pair(None, span) for p, span in enumerate(found) if p not in taken]
    return sorted(pairs, key=lambda pair: pair.extent)


def confusion_of(
    gold: Iterable[Sequence[TokenSpan]], predicted: Iterable[Sequence[TokenSpan]]
) -> Counter[Cell]:
    """Compare sentence by sentence."""
    sentences = zip(gold, predicted, strict=True)
    return Counter(pair.cell for sides in sentences for pair in pair_up(*sides))


def cells_between(gold: str | None, predicted: str | None) -> list[Cell]:
    """What a square of the matrix holds. Of two cells, the second has the wrong boundaries."""
    if gold is None:
        kinds = [] if predicted is None else [Kind.SPURIOUS]
    elif predicted is None:
        kinds = [Kind.MISSED]
    elif gold == predicted:
        kinds = [Kind.CORRECT, Kind.WRONG_BOUNDARY]
    else:
        kinds = [Kind.WRONG_TYPE, Kind.WRONG_BOTH]
    return [Cell(gold, predicted, kind) for kind in kinds]


def _overlaps(wanted: Sequence[TokenSpan], found: Sequence[TokenSpan]) -> Iterator[tuple[int, int]]:
    g = p = 0
    while g < len(wanted) and p < len(found):
        one, other = wanted[g], found[p]
        if (one.start < other.end and other.start < one.end) or one[:2] == other[:2]:
            yield g, p
        g, p = g + (one.end <= other.end), p + (other.end <= one.end)
