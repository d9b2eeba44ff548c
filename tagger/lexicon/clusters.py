"""Word clusters as paths in a binary tree, and the files that hold them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from tagger.errors import InputError
from tagger.text.decode import Source, read_lines, source_name
from tagger.text.encode import write_text
from tagger.text.normalise import first_difference
from tagger.text.notices import Warn, log_warning, shown


@dataclass(frozen=True, repr=False)
class Clusters:
    """Parallel lists, frequent words first. A path is a string of bits. A count of 0 is unknown."""

    words: list[str]
    paths: list[str]
    counts: list[int]

    def __repr__(self) -> str:
        return f"<Clusters of {len(self.words):,} words>"

    def neighbours(self, word: str, limit: int) -> list[tuple[str, str, int]]:
        """Word, path and count of the other words of its cluster, then of the nearest clusters."""
        try:
            own = self.words.index(word)
        except ValueError:
            return []
        path = self.paths[own]
        nearest = sorted(self._members, key=lambda p: (p != path, -first_difference(p, path)))
        others = (
            i for i in chain.from_iterable(map(self._members.__getitem__, nearest)) if i != own
        )
        return [(self.words[i], self.paths[i], self.counts[i]) for i in islice(others, limit)]

    @cached_property
    def _members(self) -> dict[str, list[int]]:
        members: dict[str, list[int]] = {}
        for index in sorted(range(len(self.words)), key=self.counts.__getitem__, reverse=True):
            members.setdefault(self.paths[index], []).append(index)
        return members


def read_paths(
    source: Source,
    *,
    encoding: str | None = None,
    name: str | None = None,
    warn: Warn = log_warning,
) -> Clusters:
    """Read lines of bits, word and (optionally) count, as wcluster writes them."""
    name = source_name(source, name)
    entries: dict[str, tuple[str, int]] = {}
    shared_paths: dict[str, str] = {}
    for number, line in enumerate(read_lines(source, encoding, name, warn=warn), 1):
        if not line.strip():
            continue
        path, word, count = _entry(line, name, number)
        path = shared_paths.setdefault(path, path)
        if entries.setdefault(word, (path, count))[0] != path:
            raise InputError(f"{shown(word)} already has another path", name, number)
    if not entries:
        raise InputError("the file has no clusters", name)
    words = sorted(entries, key=lambda word: -entries[word][1])
    return Clusters(words, [entries[w][0] for w in words], [entries[w][1] for w in words])


def _entry(line: str, name: str, number: int) -> tuple[str, str, int]:
    if "\t" in line:
        fields = [field.strip(" ") for field in line.strip(" \t").split("\t")]
    else:
        fields = [field for field in line.split(" ") if field]
    if len(fields) not in (2, 3) or not fields[0] or fields[0].strip("01") or not fields[1]:
        raise InputError(
            f"expected bits, word and count, as in '0110 Paris 25', but found {shown(line)}",
            name,
            number,
        )
    count = fields[2] if len(fields) == 3 else "0"
    if not count.isdecimal() or len(count) > 18:
        raise InputError(f"the count {shown(count)} is not a whole number", name, number)
    return fields[0], fields[1], int(count)


def write_paths(clusters: Clusters, target: str | Path) -> None:
    """Write bits, word and count between tabs, by cluster. Whole or not at all.

    The format cannot hold a word with a tab or a line end in it, so those are left out.
    """
    rows = zip(clusters.paths, clusters.words, clusters.counts, strict=True)
    ordered = sorted(
        (row for row in rows if set(row[1]).isdisjoint("\t\r\n")), key=lambda row: (row[0], -row[2])
    )
    write_text((f"{path}\t{word}\t{count}\n" for path, word, count in ordered), target)
