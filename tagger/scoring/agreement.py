"""How well two people agree: the measures of Table 2 in Mohit et al. (2012).

As in that paper, the two rates and their kappas leave out tokens that both tagged O.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from tagger.corpus import TokenSpan


class Tag(NamedTuple):
    position: str  # B, I or O
    label: str | None


OUTSIDE = Tag("O", None)


class Measure(NamedTuple):
    """A rate from 0 to 100 or a kappa from -1 to 1, and how many tokens or names it rests on."""

    value: float | None  # None where it is undefined
    size: int


@dataclass(frozen=True)
class Agreement:
    """What one person and the other made of the same sentences. Add them to pool them."""

    sentences: int = 0
    words: int = 0
    tags: Counter[tuple[Tag, Tag]] = field(default_factory=Counter)  # never O with O
    # The two labels of each pair of boundaries; None where that person has no such name.
    names: Counter[tuple[str | None, str | None]] = field(default_factory=Counter)
    label: str | None = None

    def __add__(self, other: "Agreement") -> "Agreement":
        return Agreement(
            self.sentences + other.sentences,
            self.words + other.words,
            self.tags + other.tags,
            self.names + other.names,
        )

    def of(self, label: str) -> "Agreement":
        """The same measures over the tokens and names to which either person gave this label."""
        tags = {(a, b): n for (a, b), n in self.tags.items() if label in (a.label, b.label)}
        return replace(self, tags=Counter(tags), label=label)

    @property
    def position_rate(self) -> Measure:
        return _rate(self._seen_as(lambda tag: tag.position))

    @property
    def position_kappa(self) -> Measure:
        return _kappa(self._seen_as(lambda tag: tag.position))

    @property
    def token_rate(self) -> Measure:
        return _rate(self._seen_as(lambda tag: tag))

    @property
    def token_kappa(self) -> Measure:
        return _kappa(self._seen_as(lambda tag: tag))

    @property
    def kappa_of_all_words(self) -> Measure:
        """The usual kappa, which is not the paper's. For one label, the others count as O."""
        table = self._seen_as(lambda tag: tag if self._counts(tag.label) else OUTSIDE)
        table[OUTSIDE, OUTSIDE] += self.words - table.total()
        return _kappa(table)

    @property
    def token_f1(self) -> Measure:
        return self._f1((a.label, b.label, a == b, n) for (a, b), n in self.tags.items())

    @property
    def boundary_f1(self) -> Measure:
        return self._f1((a, b, None not in (a, b), n) for (a, b), n in self.names.items())

    @property
    def category_f1(self) -> Measure:
        return self._f1((a, b, a == b, n) for (a, b), n in self.names.items())

    def _counts(self, label: str | None) -> bool:
        return label is not None and self.label in (None, label)

    def _seen_as(self, view: Callable[[Tag], Hashable]) -> Counter[tuple[Hashable, Hashable]]:
        table: Counter[tuple[Hashable, Hashable]] = Counter()
        for (one, other), count in self.tags.items():
            table[view(one), view(other)] += count
        return table

    def _f1(self, rows: Iterable[tuple[str | None, str | None, bool, int]]) -> Measure:
        """F1 is the share of both people's items that have a match in the other's."""
        matched = items = 0
        for one, other, matches, count in rows:
            marked = count * (self._counts(one) + self._counts(other))
            items += marked
            matched += marked * matches
        return _share(matched, items)


def compare(sentences: Iterable[tuple[int, Sequence[TokenSpan], Sequence[TokenSpan]]]) -> Agreement:
    """Each sentence is its length in tokens, one person's names, and the other's."""
    count = words = 0
    tags: Counter[tuple[Tag, Tag]] = Counter()
    names: Counter[tuple[str | None, str | None]] = Counter()
    for length, one, other in sentences:
        count, words = count + 1, words + length
        first, second = _tags(one), _tags(other)
        for token in first.keys() | second.keys():
            tags[first.get(token, OUTSIDE), second.get(token, OUTSIDE)] += 1
        left, right = ({(a, b): label for a, b, label in spans} for spans in (one, other))
        for place in left.keys() | right.keys():
            names[left.get(place), right.get(place)] += 1
    return Agreement(count, words, tags, names)


def _tags(spans: Sequence[TokenSpan]) -> dict[int, Tag]:
    return {
        token: Tag("B" if token == start else "I", label)
        for start, end, label in spans
        for token in range(start, end)
    }


def _share(part: int, whole: int) -> Measure:
    return Measure(100 * part / whole if whole else None, whole)


def _rate(table: Counter[tuple[Hashable, Hashable]]) -> Measure:
    return _share(sum(n for (one, other), n in table.items() if one == other), table.total())


def _kappa(table: Counter[tuple[Hashable, Hashable]]) -> Measure:
    """(observed - chance) / (1 - chance), times total squared so that it stays in whole numbers."""
    rows: Counter[Hashable] = Counter()
    columns: Counter[Hashable] = Counter()
    for (one, other), count in table.items():
        rows[one] += count
        columns[other] += count
    total = table.total()
    observed = total * sum(table[tag, tag] for tag in rows)
    chance = sum(rows[tag] * columns[tag] for tag in rows)
    return Measure((observed - chance) / (total**2 - chance) if chance < total**2 else None, total)
