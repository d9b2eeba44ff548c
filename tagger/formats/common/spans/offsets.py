"""Recognising the unit that a file's offsets count, so that no span is shifted unseen.

Quoted text decides, then word boundaries, then the file's other rows. Otherwise the user is asked.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from tagger.corpus import Span
from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.choices import Question
from tagger.formats.common.spans.assembly import check_range
from tagger.formats.common.spans.fitting import trimmed
from tagger.formats.common.spans.units import (
    CODE_POINTS,
    MENDING_REACH,
    UNITS,
    Mark,
    Range,
    Ruler,
    are_words,
    cuts,
    is_even,
    is_stale,
    says,
)
from tagger.text.notices import shown

__all__ = ["CODE_POINTS", "Mark", "OffsetReader"]

Reading = tuple[Range, ...]  # in code points, a range for each mark
Readings = dict[Reading, list[str]]  # and the units that give it
Survey = Callable[[], Iterable[tuple[str, Sequence[Mark]]]]

_MOST_NAMED = 10  # of the other keys that a file's spans have


class OffsetReader:
    """Reads the offsets of one file, a text at a time.

    `usual` is the unit that the format prescribes, if it does. `survey` gives the texts and marks
    of the whole file afresh, and is called only if a row leaves doubt. `mixes` says that the tool
    may count two spans of one text differently.
    """

    def __init__(
        self,
        source: Input,
        *,
        usual: str | None = None,
        survey: Survey = tuple,
        mixes: bool = False,
    ) -> None:
        self._source, self._usual, self._survey, self._mixes = source, usual, survey, mixes
        self._chosen = source.choices.offsets
        self._named: set[str] = set()
        if self._chosen not in (None, *UNITS):
            raise InputError(f"offsets are one of {', '.join(UNITS)}, not {shown(self._chosen)}")

    def spans(self, text: str, marks: Sequence[Mark], line: int | None) -> list[Span]:
        """A span in code points for each mark, in order. Call this inside `source.row`."""
        self._note_others(marks, line)
        if not (readings := _readings(text, marks)):
            rulers = [Ruler(text, unit) for unit in UNITS]
            marks = [self._without_stale_quote(text, rulers, mark, line) for mark in marks]
            readings = _readings(text, marks)
        if self._mixes and (mixed := self._mixed(text, marks, readings)):
            self._source.troubles.note("the spans of one text count different units", line)
            reading = mixed
        elif readings:
            reading = self._decided(text, marks, readings, line)
            if CODE_POINTS not in readings[reading] and self._chosen not in readings[reading]:
                unit = UNITS[readings[reading][0]]
                self._source.troubles.note(f"offsets were read as {unit}", line)
        else:
            reading = self._mended(text, marks, line)
        return [Span(*pair, mark.label) for pair, mark in zip(reading, marks, strict=True)]

    def exact_spans(self, text: str, marks: Sequence[Mark], line: int | None) -> list[Span]:
        """As `spans`, for marks that are known to count code points. None of them is moved."""
        self._note_others(marks, line)
        rulers = [Ruler(text, CODE_POINTS)]
        for mark in marks:
            check_range(text, mark.start, mark.end, "span")
            covered = text[mark.start : mark.end]
            quote = self._without_stale_quote(text, rulers, mark, line).quote
            if quote is not None and not says(covered, quote):
                raise InputError(
                    f"span {mark.start}-{mark.end} covers {shown(covered)}, not {shown(quote)}; "
                    "offsets count code points, and the end is exclusive"
                )
        return [Span(mark.start, mark.end, mark.label) for mark in marks]

    def _note_others(self, marks: Sequence[Mark], line: int | None) -> None:
        for name in (name for mark in marks for name in mark.others):
            if len(self._named) < _MOST_NAMED:
                self._named.add(name)
            what = shown(name) if name in self._named else "further key"
            self._source.troubles.note(f"a span's {what} was left out", line)

    def _without_stale_quote(
        self, text: str, rulers: list[Ruler], mark: Mark, line: int | None
    ) -> Mark:
        if not mark.quote or any(_covered(text, ruler, mark) for ruler in rulers):
            return mark
        pairs = filter(None, (ruler.range(mark.start, mark.end) for ruler in rulers))
        if not (stale := next((p for p in pairs if is_stale(text, p, mark.quote)), None)):
            return mark
        is_part = mark.quote.strip() in text[slice(*stale)]
        how = "is only part of the span" if is_part else "differs from what the span covers"
        self._source.troubles.note(f"a span's quoted text {how}; its offsets were kept", line)
        return mark._replace(quote=None)

    @cached_property
    def _shown_by_rows(self) -> set[frozenset[str]]:
        """For the rows that leave no doubt, the units that each may be in."""
        found = set()
        for text, marks in self._survey():
            if not is_even(text):
                likely = _likely(text, _readings(text, marks))
                found |= {frozenset(units) for units in likely.values() if len(likely) == 1}
        return found - {frozenset(UNITS)}

    def _is_shown(self, units: list[str], others: list[str]) -> bool:
        """Whether a row of the file is plainly in one of `units` and in none of `others`."""
        return any(row & {*units} and not row & {*others} for row in self._shown_by_rows)

    def _decided(
        self, text: str, marks: Sequence[Mark], readings: Readings, line: int | None
    ) -> Reading:
        if len(readings) == 1:
            return next(iter(readings))
        likely = _likely(text, readings)
        best = next(iter(likely))
        named = self._chosen or self._usual
        if expected := next((r for r, units in readings.items() if named in units), None):
            ruler = Ruler(text, likely[best][0])
            is_untrimmed = best == tuple(ruler.range(mark.start, mark.end) for mark in marks)
            is_plain = len(likely) == 1 and is_untrimmed and are_words(text, best)
            if not is_plain or not cuts(text, expected):
                return expected
            # The words point elsewhere. A choice yields only in a file that mixes units.
            is_confirmed = self._is_shown(readings[expected], likely[best])
            if (self._mixes and is_confirmed) if self._chosen else not is_confirmed:
                return best
            self._source.troubles.note(
                f"spans cut words here, and would not as {UNITS[likely[best][0]]}", line
            )
            return expected
        if len(likely) == 1:
            return best
        agreed = [
            reading
            for reading, units in likely.items()
            if all(row & {*units} for row in self._shown_by_rows)
        ]
        if len(agreed) != 1:
            self._source.ask(_question(text, likely, line))
        return agreed[0]

    def _mixed(self, text: str, marks: Sequence[Mark], readings: Readings) -> Reading | None:
        """Where no one unit fits the words, each span's own, if that is plain for all of them."""
        if is_even(text) or any(not cuts(text, reading) for reading in readings):
            return None
        if self._chosen and not self._shown_by_rows:
            return None
        rulers = [Ruler(text, unit) for unit in (CODE_POINTS, "utf-16")]
        mixed: list[Range] = []
        for mark in marks:
            ranges = {_covered(text, ruler, mark) for ruler in rulers}
            whole = [pair for pair in ranges if pair and not cuts(text, (pair,))]
            if len(whole) != 1:
                return None
            mixed += whole
        return tuple(mixed)

    def _mended(self, text: str, marks: Sequence[Mark], line: int | None) -> Reading:
        """No unit fits every mark: those that miss their quoted text narrowly are moved to it."""
        units = dict.fromkeys([self._chosen or self._usual or CODE_POINTS, *UNITS])
        rulers = [Ruler(text, unit) for unit in units]
        ruler = max(rulers, key=lambda r: sum(bool(_covered(text, r, mark)) for mark in marks))
        reading = []
        for mark in marks:
            if not (pair := _covered(text, ruler, mark)):
                pair = _nearby(text, ruler, mark)
                self._source.troubles.note(
                    "a span's offsets narrowly miss the text that it quotes, and were mended", line
                )
            reading.append(pair)
        return tuple(reading)


def _covered(text: str, ruler: Ruler, mark: Mark) -> Range | None:
    pair = ruler.range(mark.start, mark.end)
    if pair is None or (piece := text[slice(*pair)]).isspace():
        return None
    return trimmed(text, *pair) if not mark.quote or says(piece, mark.quote) else None


def _readings(text: str, marks: Sequence[Mark]) -> Readings:
    """The readings in which every mark lies in the text and covers what it quotes."""
    readings: Readings = {}
    for units in [list(UNITS)] if not marks or is_even(text) else [[unit] for unit in UNITS]:
        ruler = Ruler(text, units[0])
        reading = tuple(pair for mark in marks if (pair := _covered(text, ruler, mark)))
        if len(reading) == len(marks):
            readings.setdefault(reading, []).extend(units)
    return readings


def _likely(text: str, readings: Readings) -> Readings:
    """The readings that word boundaries do not speak against."""
    if whole := {r: units for r, units in readings.items() if not cuts(text, r)}:
        return {r: units for r, units in whole.items() if are_words(text, r)} or whole
    fewest = min((cuts(text, reading) for reading in readings), default=0)
    return {r: units for r, units in readings.items() if cuts(text, r) <= 2 * fewest + 1}


def _nearby(text: str, ruler: Ruler, mark: Mark) -> Range:
    quote, start = (mark.quote or "").strip(), ruler.point(mark.start)
    if quote and start is not None and abs(mark.end - mark.start - len(quote)) <= MENDING_REACH:
        reach = range(max(start - MENDING_REACH, 0), start + MENDING_REACH + 1)
        places = [place for place in reach if text.startswith(quote, place)]
        if len(places) == 1:
            return places[0], places[0] + len(quote)
    where = f"span {mark.start}-{mark.end}"
    if not (pair := ruler.range(mark.start, mark.end)):
        raise InputError(f"{where} does not fit a text of {len(text)} characters")
    if not quote:
        raise InputError(f"{where} holds only white space")
    raise InputError(f"{where} covers {shown(text[slice(*pair)])}, not {shown(mark.quote)}")


def _question(text: str, likely: Readings, line: int | None) -> Question:
    differing = next(pairs for pairs in zip(*likely, strict=True) if len(set(pairs)) > 1)
    covers = [shown(text[start:end], 40) for start, end in differing]
    options = tuple(
        (units[0], f"{UNITS[units[0]]}: {cover}")
        for units, cover in zip(likely.values(), covers, strict=True)
    )
    place = f"a span on line {line}" if line else "a span"
    asks = f"What do the offsets count? By the answer, {place} covers {' or '.join(covers)}."
    return Question("offsets", asks, options, None)
