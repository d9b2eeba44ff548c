"""WordNet's supersenses: the 26 broad classes, such as person or location, of its nouns."""

from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from tagger.errors import InputError
from tagger.lexicon.bundled import is_bundle, read_bundle
from tagger.text.decode import read_lines

# A lemma's distinct supersenses, most frequent first. Each is WordNet's number for it, followed by
# "P" where WordNet capitalises the lemma in that sense: Bush the person, bush the plant.
Supersenses = dict[tuple[str, ...], tuple[str, ...]]

_FILES = ("data.noun", "index.noun")


def read_wordnet(path: Path, *, name: str | None = None) -> Supersenses:
    name = name or str(path)
    found = read_bundle(path, _FILES.__contains__, name) if is_bundle(path) else {}
    files = {PurePosixPath(inside).name.lower(): file for inside, file in found.items()}
    if len(files) < len(_FILES):
        raise InputError(
            "not WordNet: expected a folder or archive with data.noun and index.noun", name
        )
    data, index = (f"{name}/{file}" for file in _FILES)
    synsets = _read_synsets(read_lines(files["data.noun"], None, data), data)
    return _read_index(read_lines(files["index.noun"], None, index), synsets, index)


def _rows(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """The licence at the top is indented, and a gloss follows a bar."""
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.startswith("  "):
            yield number, line.partition("|")[0].split()


def _read_synsets(lines: Iterable[str], name: str) -> dict[str, tuple[str, list[str]]]:
    """A row: offset, supersense, part of speech, word count in hex, then each word and an id."""
    synsets = {}
    for number, row in _rows(lines):
        try:
            synsets[row[0]] = (f"{int(row[1]):02}", row[4 : 4 + 2 * int(row[3], 16) : 2])
        except (IndexError, ValueError):
            raise InputError(f"not a synset: {' '.join(row[:6])!r}", name, number) from None
    return synsets


def _read_index(
    lines: Iterable[str], synsets: dict[str, tuple[str, list[str]]], name: str
) -> Supersenses:
    """A row: lemma, part of speech, sense count, and last its synsets, most frequent first."""
    supersenses = {}
    for number, row in _rows(lines):
        try:
            senses = [synsets[offset] for offset in row[-int(row[2]) :]]
        except (IndexError, ValueError):
            raise InputError(f"not an index entry: {' '.join(row[:6])!r}", name, number) from None
        except KeyError as missing:
            raise InputError(f"synset {missing} is not in data.noun", name, number) from None
        marked = (sense + ("" if row[0] in words else "P") for sense, words in senses)
        supersenses[tuple(row[0].split("_"))] = tuple(dict.fromkeys(marked))
    if not supersenses:
        raise InputError("it lists no nouns", name)
    return supersenses
