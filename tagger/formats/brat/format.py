"""brat's standoff format: a text in NAME.txt, and its annotations in NAME.ann."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import PurePosixPath

from tagger.corpus import Document, Span
from tagger.errors import InputError
from tagger.formats.brat.labels import labels_beside
from tagger.formats.brat.writing import NO_ENTITIES, write_files
from tagger.formats.common.base import Format, Input
from tagger.formats.common.doubts import means_no_entities
from tagger.formats.common.spans.assembly import assemble
from tagger.formats.common.spans.offsets import CODE_POINTS, Mark, OffsetReader
from tagger.formats.common.spans.units import UNITS, Ruler, says
from tagger.text.notices import shown

_RANGE = r"[0-9]{1,12}[ \t]+[0-9]{1,12}"
_START = r"\s*T\S*\s+(?P<label>[^\t]{1,200}?)"
_RANGES = rf"(?P<ranges>{_RANGE}(?: *; *{_RANGE})*)"
_SPACED = _RANGES.replace(r"\t", "")
# As brat writes it, then with tabs for its spaces, then with spaces for its tabs.
_SPANS = [
    re.compile(pattern, re.DOTALL)
    for pattern in (
        rf"{_START} +{_SPACED} *(?:\t(?P<quote>.*))?",
        rf"{_START} *\t+ *{_RANGES} *(?:\t(?P<quote>.*))?",
        rf"{_START}[ \t]+{_RANGES}(?:\s(?P<quote>.*))?",
    )
]
_OTHER = re.compile(r"\s*(?:(?P<link>[REAMN][0-9]+\S*|\*)\s|#)")


@dataclass
class _Entity:
    line: int
    label: str
    ranges: list[tuple[int, int]]
    quote: str

    def marks(self, shift: int) -> list[Mark]:
        """One for each fragment, with its part of the quote where that is plain."""
        sizes = [end - start + 1 for start, end in self.ranges]
        parts: list[str | None] = [None] * len(sizes)
        if len(sizes) == 1:
            parts = [self.quote]
        elif sum(sizes) == len(self.quote) + 1 and self.ranges == sorted(self.ranges):
            ends = accumulate(sizes)
            parts = [self.quote[end - n : end - 1] for end, n in zip(ends, sizes, strict=True)]
        return [
            Mark(start - shift, end - shift, self.label, part or None)
            for (start, end), part in zip(self.ranges, parts, strict=True)
        ]


def recognises(source: Input) -> bool:
    if source.suffix == ".ann":
        return True
    if source.suffix == ".txt" and source.sibling(".ann"):
        return True
    filled = [line for line in source.head[:20] if line.strip()]
    spans = [line for line in filled if re.match(r"T[0-9]+\t", line) and _span_in(line)]
    return bool(spans) and all(line in spans or _OTHER.match(line) for line in filled)


def read(source: Input) -> Iterator[Document]:
    text_file: Input | None
    if source.suffix == ".txt":
        text_file, notes = source, source.sibling(".ann")
    else:
        text_file, notes = source.sibling(".txt"), source
    lines = list(notes.lines) if notes else []
    text = text_file.exact_text() if text_file else ""
    name = PurePosixPath(source.name.removesuffix(".gz")).stem
    document = None
    # One entity lost would read as no entity, so a bad line costs its whole document.
    with (notes or source).row(None, lambda: "\n".join(lines)):
        if text_file is None:
            raise InputError(
                f"brat keeps the text in {name}.txt, which is missing; "
                "give both files, in one folder or zip"
            )
        spans = None
        if notes and (entities := _entities(lines, notes)):
            has_mark = text_file.magic.startswith(codecs.BOM_UTF8)
            spans = _spans(text, entities, notes, has_mark)
        elif notes and text.strip() and _has_no_entities(name, notes):
            spans = []
        document = assemble(text, spans, notes or source, None, meta={"name": name})
    if document:
        yield document


def _has_no_entities(name: str, notes: Input) -> bool:
    """brat needs an empty .ann before a text can be opened, so one proves nothing."""
    return name.endswith(NO_ENTITIES) or means_no_entities(notes, "An .ann file has no spans")


def _span_in(line: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(line) for pattern in _SPANS)), None)


def _entities(lines: list[str], notes: Input) -> list[_Entity]:
    entities: list[_Entity] = []
    labels = labels_beside(notes)
    missing = 0  # characters that the last quote lacks
    for number, line in enumerate(lines, 1):
        if match := _span_in(line):
            ranges = [(int(a), int(b)) for a, b in map(str.split, match["ranges"].split(";"))]
            label = labels.get(match["label"], match["label"])
            entities.append(_Entity(number, label, ranges, match["quote"] or ""))
            missing = sum(end - start for start, end in ranges) - len(entities[-1].quote)
        elif len(line) < missing and "\t" not in line and entities[-1].quote:
            entities[-1].quote += f" {line}"  # a converter has quoted a line end as it is
            missing -= len(line) + 1
        elif other := _OTHER.match(line):
            if other["link"]:
                notes.troubles.note("a relation, event or attribute was left out", number)
        elif line.strip():
            expected = "expected a line like 'T1<tab>PER 0 4<tab>Mira'"
            raise InputError(f"{expected}, not {shown(line)}", line=number)
    return entities


def _spans(text: str, entities: list[_Entity], notes: Input, has_mark: bool) -> list[Span]:
    # brat counts a byte-order mark as a character, but an editor may have added it since.
    shift = int(has_mark and _agreeing(text, entities, 1) >= _agreeing(text, entities, 0))
    reader = OffsetReader(notes, usual=CODE_POINTS)
    try:
        found = iter(reader.spans(text, [m for e in entities for m in e.marks(shift)], None))
    except InputError:
        for entity in entities:
            try:
                reader.spans(text, entity.marks(shift), entity.line)
            except InputError as error:
                raise InputError(error.cause, line=entity.line) from None
        raise
    return [
        span
        for entity in entities
        for span in _joined(text, entity, list(islice(found, len(entity.ranges))), notes)
    ]


def _agreeing(text: str, entities: list[_Entity], shift: int) -> int:
    """How many fragments cover their quote, in the unit that fits best."""
    marks = [mark for entity in entities for mark in entity.marks(shift)]

    def covers(ruler: Ruler, mark: Mark) -> bool:
        pair = ruler.range(mark.start, mark.end)
        return pair is not None and says(text[slice(*pair)], mark.quote or "")

    rulers = [Ruler(text, unit) for unit in UNITS]
    return max(sum(covers(ruler, mark) for mark in marks) for ruler in rulers)


def _joined(text: str, entity: _Entity, fragments: list[Span], notes: Input) -> list[Span]:
    """brat cuts an entity at each line end. Fragments with words between them stay apart."""
    ordered = sorted(fragments)
    covered = [" ".join(text[a:b] for a, b, _ in each) for each in (fragments, ordered)]
    # A quote that could be shared out among the fragments has been checked with their offsets.
    quote = "" if entity.marks(0)[0].quote else entity.quote.strip()
    if quote and not any(says(words, quote) for words in covered):
        if quote not in covered[1]:
            cause = f"the offsets cover {shown(covered[0])}, not {shown(entity.quote)}"
            raise InputError(cause, line=entity.line)
        trouble = "a span's quoted text is only part of the span; its offsets were kept"
        notes.troubles.note(trouble, entity.line)
    joined = ordered[:1]
    for fragment in ordered[1:]:
        if text[joined[-1].end : fragment.start].strip():
            joined.append(fragment)
        else:
            joined[-1] = joined[-1]._replace(end=max(joined[-1].end, fragment.end))
    if len(joined) > 1:
        notes.troubles.note("an entity has gaps, so each part became an entity", entity.line)
    return joined


FORMAT = Format(
    "brat",
    "brat",
    (".zip", ".ann"),
    read,
    None,
    recognises,
    media_type="application/zip",
    annotated=True,
    file_is_document=True,
    write_files=write_files,
)
