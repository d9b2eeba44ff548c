"""Reading a row that has more or fewer cells than its file's others."""

import re

from tagger.errors import InputError
from tagger.formats.common.spans.tag_columns import INNER_TAGS
from tagger.formats.common.spans.tags import UNKNOWN, has_prefix, is_tag, parse_tag
from tagger.formats.conll.columns import TASK_CELLS, Layout, spelling_in
from tagger.formats.conll.rows import fields_of
from tagger.text.notices import shown

Mended = tuple[list[str], str]  # a cell for each column, and what to tell the user of it


def _is_word(cell: str) -> bool:
    """Whether it could be part of a label, as in B-Level 2: no tag, score or identifier."""
    return not parse_tag(cell) and bool(re.fullmatch(r"\d\d?|\D*[^\d_-]\D*", cell[:200]))


class Mender:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._width = layout, layout.width
        self._values = {index: column.values for index, column in layout.tagged.items()}
        self._spellings = {index: spelling_in(values) for index, values in self._values.items()}
        self._labels = {label for column in layout.tagged.values() for label in column.labels}
        self._layers = [i for i, column in layout.tagged.items() if not column.is_grammar]

    def mended(self, line: str) -> Mended:
        cells, width = fields_of(line), self._width
        mend = self._longer if len(cells) > width else self._shorter
        if self._layout.tag is not None and (found := mend(cells, line)):
            return found
        raise InputError(f"expected {width} columns but found {len(cells)}: {shown(line)}")

    def _shorter(self, cells: list[str], line: str) -> Mended | None:
        layout, missing = self._layout, self._width - len(cells)
        if missing == 1 and line[0] in " \t" and layout.word == 0 and self._fits(["", *cells]):
            return ["", *cells], ""
        with_empty = [cell.strip(" ") for cell in line.split("\t")][: self._width]
        if len(with_empty) == self._width and self._fits(with_empty):
            return [with_empty[0], *(cell or UNKNOWN for cell in with_empty[1:])], ""
        if len(cells) <= layout.word + (layout.tag != 0):
            return None
        # Only the first layer of entities has a tag in every row.
        first, lacking = min(self._layers, default=layout.tag or 0), range(len(cells), self._width)
        padded = cells + ["O" if index in self._values else UNKNOWN for index in lacking]
        if first < len(cells) and self._fits(padded):
            is_plain = all(index in self._values for index in lacking)
            return padded, "" if is_plain else "a row lacks its last columns"
        if first == self._width - 1 and (tag := parse_tag(cells[-1], layout.spelling)):
            is_other = any(cells[-1] in v for index, v in self._values.items() if index != first)
            if tag[0] == "O" or not is_other:
                row = [*cells[:-1], *[UNKNOWN] * missing, cells[-1]]
                return row, "a row lacks a column between its token and its tag"
        return None

    def _longer(self, cells: list[str], line: str) -> Mended | None:
        layout, width = self._layout, self._width
        extra = len(cells) - width
        if extra == 1 and not cells[0]:
            return cells[1:], ""
        if layout.of_tasks:
            at = next((i for i in range(1, extra + 2) if cells[i : i + 2] == TASK_CELLS), None)
            row = [" ".join(cells[:at]), *TASK_CELLS, " ".join(cells[(at or 0) + 2 :])]
            return (row, "") if at else None
        joined = self._joined(cells, extra)
        is_spaced = "\t" not in line
        if is_spaced and self._fits(joined) and not self._has_tag_in_place(cells, joined):
            return joined, "a token has a space in it"
        if not self._fits(cells):
            return self._with_both_spaced(cells) if is_spaced else None
        ends_in_a_label = is_spaced and layout.tag == width - 1 and width not in self._values
        is_inner = parse_tag if ends_in_a_label else is_tag  # B-Phase I has no inner I
        if all(is_inner(cell, layout.spelling) for cell in cells[width:]):
            is_offered = width in self._values or set(cells[width:]) == {"O"}
            return cells, "" if is_offered else INNER_TAGS
        if is_spaced and layout.tag == width - 1 and all(map(_is_word, cells[width:])):
            return self._with_spaced_label(cells)
        if parse_tag(cells[-1], layout.spelling):
            return None  # two rows have lost the line end between them
        return cells[:width], "a row has more columns than the others, and those were left out"

    def _joined(self, cells: list[str], extra: int) -> list[str]:
        """With this many of the cells after the token taken into it."""
        start = self._layout.word
        return [
            *cells[:start],
            " ".join(cells[start : start + extra + 1]),
            *cells[start + extra + 1 :],
        ]

    def _with_both_spaced(self, cells: list[str]) -> Mended | None:
        """As in "San Remo B-Home Port"."""
        last = self._width - 1
        at = next((i for i in range(self._width, len(cells)) if has_prefix(cells[i])), None)
        if at is None or self._layout.tag != last or not all(map(_is_word, cells[at + 1 :])):
            return None
        joined = self._joined(cells, at - last)
        return self._with_spaced_label(joined) if self._fits(joined) else None

    def _with_spaced_label(self, cells: list[str]) -> Mended | None:
        """Date may stand beside Date of Birth, but a word after a known PER is a slip."""
        last = self._width - 1
        start, whole = self._label(cells[last]), self._label(tag := " ".join(cells[last:]))
        if not start or not whole or (start.isupper() and start in self._labels):
            return None
        return [*cells[:last], tag], f"the label {shown(whole)} has a space in it"

    def _label(self, written: str) -> str:
        return (parse_tag(written, self._layout.spelling) or ("", ""))[1]

    def _fits(self, cells: list[str]) -> bool:
        """Whether there is a tag wherever other rows have one."""
        places = self._spellings or {self._layout.tag or 0: self._layout.spelling}
        return all(
            is_tag(cells[index], spelling)
            or (cells[index] == UNKNOWN and index != self._layout.tag)
            for index, spelling in places.items()
            if index < self._width
        )

    def _has_tag_in_place(self, cells: list[str], joined: list[str]) -> bool:
        """For a row that would fit both as it is and with a longer token.

        The I of "Henry I B-PER" or "trial B-Phase I" is a word. In "Boeing B-52 B-PRODUCT" only
        the file's other rows tell which cell is the tag.
        """
        place, spelling = min(self._layout.tag or 0, self._width - 1), self._layout.spelling
        if not self._fits(cells) or not parse_tag(cells[place], spelling):
            return False
        is_known = self._label(cells[place]) in ("", *self._labels)
        return is_known or not parse_tag(joined[place], spelling)
