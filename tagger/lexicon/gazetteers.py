"""Word lists: an entry a line, in single files or in a folder such as GATE's."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from tagger.errors import InputError
from tagger.lexicon.bundled import is_bundle, read_bundle
from tagger.text.decode import read_lines

_SUFFIX = re.compile(r"\.(lst|txt|list|tsv|csv)(\.gz)?$", re.IGNORECASE)
_INDEX = "lists.def"
_GATE_FEATURES = re.compile(r":\w+=.*")
_COMMENT = re.compile(r"#\s|sep=.$")


@dataclass(frozen=True)
class WordList:
    """With a `label`, matches are suggested as that label until there is a model."""

    name: str
    entries: list[tuple[str, ...]]
    label: str | None = None


def read_word_lists(
    path: Path, *, encoding: str | None = None, name: str | None = None
) -> list[WordList]:
    """A list is named after its file, or after the type that a `lists.def` beside it gives."""
    name = name or str(path)
    entries: dict[str, list[tuple[str, ...]]] = {}
    if is_bundle(path):
        files = read_bundle(path, lambda file: file == _INDEX or bool(_SUFFIX.search(file)), name)
        types: dict[PurePosixPath, str] = {}
        for inside in [file for file in files if PurePosixPath(file).name.lower() == _INDEX]:
            lines = read_lines(files.pop(inside), encoding, f"{name}/{inside}")
            types |= _read_types(lines, PurePosixPath(inside).parent)
        for inside, file in files.items():
            kind = types.get(PurePosixPath(inside)) or _stem(inside)
            lines = read_lines(file, encoding, f"{name}/{inside}")
            entries.setdefault(kind, []).extend(_read_entries(lines, f"{name}/{inside}"))
    else:
        entries[_stem(name)] = _read_entries(read_lines(path, encoding, name), name)
    lists = [WordList(kind, list(dict.fromkeys(found))) for kind, found in entries.items() if found]
    if not lists:
        raise InputError(
            "no word list found: expected .txt, .lst or .csv files, an entry a line", name
        )
    return lists


def _stem(name: str) -> str:
    return _SUFFIX.sub("", PurePosixPath(name).name)


def _read_types(lines: Iterable[str], folder: PurePosixPath) -> dict[PurePosixPath, str]:
    """Lines of file:major type:minor type."""
    rows = ([field.strip() for field in line.split(":")] for line in lines)
    return {folder / row[0]: ":".join(filter(None, row[1:3])) for row in rows}


def _read_entries(lines: Iterable[str], name: str) -> list[tuple[str, ...]]:
    """The first cell of each line. Only in a CSV file can a comma or semicolon end it."""
    rows = [(n, line) for n, line in enumerate(lines, 1) if not _COMMENT.match(line)]
    signs = "\t;," if re.search(r"\.csv(\.gz)?$", name, re.IGNORECASE) else "\t"
    separator = max(signs, key=lambda sign: sum(sign in line for _, line in rows))
    if separator == ";" and any(line.strip() and ";" not in line for _, line in rows):
        separator = ","
    entries = []
    for number, line in rows:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), None)
        except csv.Error as error:
            raise InputError(f"not an entry of a word list ({error})", name, number) from None
        if cells and (entry := tuple(_GATE_FEATURES.sub("", cells[0]).split())):
            entries.append(entry)
    return entries
