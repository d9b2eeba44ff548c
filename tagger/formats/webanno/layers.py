"""The columns of a WebAnno TSV 3 file, and the spelling of their cells."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from tagger.formats.common.base import Input
from tagger.formats.common.doubts import label_column
from tagger.formats.webanno.escapes import unescaped
from tagger.text.notices import shown

_STACKED = re.compile(r"(?:\\.|[^|])++")
_NUMBERED = re.compile(r"\[([0-9]+)\]\Z")
_GRAMMAR = re.compile(r"\.api\.(?:lexmorph|segmentation|syntax|transform|semantics)\.")
_LABEL_FEATURES = ("value", "label", "type", "tag", "category", "class")


class Column(NamedTuple):
    place: int
    layer: str
    feature: str

    @property
    def name(self) -> str:
        return ".".join(filter(None, [self.layer.rpartition(".")[2], self.feature]))

    @property
    def label(self) -> str | None:
        """A layer without features is itself the label."""
        return None if self.feature else self.name


def cell_values(cell: str) -> Iterator[tuple[str, str | None]]:
    """The label of each annotation, empty for *, and the number that joins its rows."""
    for value in _STACKED.findall(cell.strip()):
        if value != "_":
            number = _NUMBERED.search(value)
            label = value[: number.start()] if number else value
            yield "" if label == "*" else unescaped(label).strip(), number[1] if number else None


def chosen_column(lines: list[str], source: Input) -> Column | None:
    """None if no layer could hold entities. The built-in layer for them comes first."""
    columns = {column.name: column for column in _span_columns(lines)}
    rows = [line.split("\t") for line in lines if line[:1].isdigit()]
    used = {
        name: Counter(
            label for row in rows if len(row) > c.place for label, _ in cell_values(row[c.place])
        )
        for name, c in columns.items()
    }

    def rank(name: str) -> tuple[bool, ...]:
        feature = columns[name].feature.lower()
        has_labels = any(used[name]) or bool(used[name] and not feature)
        is_built_in = name == "NamedEntity.value"
        is_used = bool(used[name])
        return is_used and is_built_in, has_labels, is_used, feature in _LABEL_FEATURES

    likely = [name for name, column in columns.items() if not _GRAMMAR.search(column.layer)]
    if not (likely or (columns and source.choices.label_column)):
        return None
    usual = max(likely or columns, key=rank)
    rivals = [name for name in likely if name != usual and rank(name)[1]]
    # The built-in layer's other features, such as its identifier, are no labels.
    is_sure = all(rank(usual)[0] and columns[name].layer == columns[usual].layer for name in rivals)
    options = {
        name: ", ".join(label or "*" for label, _ in labels.most_common(4)) or "no entities"
        for name, labels in used.items()
    }
    chosen = columns[label_column(source, options, usual, is_sure=is_sure)]
    for name, column in columns.items():
        if is_sure and column.layer == chosen.layer and column != chosen and any(used[name]):
            source.troubles.note(f"a span's {shown(column.feature)} was left out")
    return chosen


def _span_columns(lines: list[str]) -> Iterator[Column]:
    index = 3
    for line in lines:
        if line.startswith(("#T_SP=", "#T_CH=", "#T_RL=")):
            layer, *features = line[6:].strip().split("|")
            for feature in list(filter(None, features)) or [""]:
                # A slot feature has two columns: its roles, and the type that it points to.
                is_slot = feature.startswith("ROLE_") or "." in feature
                if line.startswith("#T_SP=") and not is_slot:
                    yield Column(index, layer, feature)
                index += 1
