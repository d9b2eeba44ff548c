"""The formats, and choosing among them. A new one is a module with a `Format`, listed here."""

from pathlib import Path

from tagger.errors import InputError
from tagger.formats import conll, foreign, jsonl, lines, text
from tagger.formats.base import Format, Input
from tagger.text.notices import shown

# Detection asks them in this order.
_FORMATS = {f.name: f for f in (text.FORMAT, lines.FORMAT, conll.FORMAT, jsonl.FORMAT)}
FORMATS = tuple(_FORMATS)


def named(name: str) -> Format:
    if name not in _FORMATS:
        raise InputError(f"{shown(name)} is not a format; choose from {', '.join(FORMATS)}")
    return _FORMATS[name]


def _suffix(name: str) -> str:
    return Path(name.lower().removesuffix(".gz")).suffix


def _by_suffix(name: str) -> Format | None:
    return next((f for f in _FORMATS.values() if _suffix(name) in f.suffixes), None)


def for_target(name: str) -> Format:
    if chosen := _by_suffix(name):
        return chosen
    suffixes = ", ".join(f.suffixes[0] for f in _FORMATS.values())
    raise InputError(f"the suffix names no format; use one of {suffixes}, or name the format", name)


def detect(source: Input) -> Format:
    """Content decides. The suffix counts only where the content could be plain text."""
    for candidate in _FORMATS.values():
        if candidate.recognises and candidate.recognises(source.head):
            return candidate
    foreign.check_plain_text(source.head, source.name, _suffix(source.name), source.troubles)
    return _by_suffix(source.name) or text.FORMAT
