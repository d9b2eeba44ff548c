"""Noticing a resource that was uploaded as the wrong kind, from its first lines."""

import re
from collections.abc import Iterator
from itertools import groupby, islice
from pathlib import Path
from statistics import median

from annotator.pool.models import Resource
from tagger.errors import InputError
from tagger.lexicon.bundled import is_bundle, read_bundle
from tagger.text.decode import read_lines
from tagger.text.layout import ends_with_stop

Kind = Resource.Kind

LINES_READ, FILES_READ = 300, 20
MOST_ENTRY_WORDS, MOST_ENTRY_CHARACTERS = 4, 40  # of a list's middling entry
_PATHS_LINE = re.compile(r"[01]+[\t ]\S+([\t ][0-9]+)?$")
_AFTER_ENTRY = re.compile(r"(\t|:\w+=).*")  # further columns, or GATE's features
_LOOKS_LIKE = {
    Kind.TEXT: "running text",
    Kind.PATHS: "word clusters",
    Kind.WORD_LISTS: "a word list",
    Kind.WORDNET: "WordNet",
}


def hint_about(resource: Resource, path: Path) -> str:
    """Empty unless the file plainly looks like another kind."""
    try:
        kind = _likely_kind(path, resource.options.get("encoding"), resource.name)
    except InputError:
        return ""  # the reader of its own kind says what is wrong
    if kind in (None, resource.kind):
        return ""
    return f"It looks like {_LOOKS_LIKE[kind]}. If it is, upload it again as “{kind.label}”."


def _likely_kind(path: Path, encoding: str | None, name: str) -> Kind | None:
    members: list[str] = []

    def is_among_first_texts(member: str) -> bool:
        members.append(member)
        return len(members) <= FILES_READ and member.endswith((".txt", ".lst"))

    files = read_bundle(path, is_among_first_texts, name).values() if is_bundle(path) else [path]
    if {"index.noun", "data.noun"} <= set(members):
        return Kind.WORDNET
    if "lists.def" in members:
        return Kind.WORD_LISTS
    texts = (read_lines(file, encoding, name, warn=lambda _: None) for file in files)
    lines = (line.strip() for text in texts for line in text)
    return _kind_of_lines(list(filter(None, islice(lines, LINES_READ))))


def _kind_of_lines(lines: list[str]) -> Kind | None:
    def share(found: Iterator[object]) -> float:
        return sum(map(bool, found)) / max(len(lines), 1)

    if share(map(_PATHS_LINE.match, lines)) > 0.9:
        return Kind.PATHS
    entries = [entry for entry, _ in groupby(_AFTER_ENTRY.sub("", line) for line in lines)]
    if not entries:
        return None
    words, stops = (
        median(len(entry.split()) for entry in entries),
        share(map(ends_with_stop, lines)),
    )
    is_short = words <= MOST_ENTRY_WORDS and median(map(len, entries)) <= MOST_ENTRY_CHARACTERS
    # Text with a token a line is short too, but it repeats its words.
    if is_short and stops < 0.5 and len(set(entries)) > 0.85 * len(entries):
        return Kind.WORD_LISTS
    return Kind.TEXT if not is_short and (stops > 0.5 or words > 2 * MOST_ENTRY_WORDS) else None
