"""The backslashes of WebAnno TSV 3, which differ between labels, sentences and versions."""

import re

from tagger.errors import InputError

_OF_VALUES = r"[\\\[\]|_;*tnrfb]|->"
_IN_VALUE = re.compile(rf"\\({_OF_VALUES})")
# Other programs than WebAnno escape a sentence as they do a label, so both are understood.
_IN_TEXT = re.compile(rf"\\({_OF_VALUES}|[\x01-\x1f])")
_IN_JAVA = re.compile(rf"""\\({_OF_VALUES}|["']|u+[0-9a-fA-F]{{4}}|[0-3]?[0-7]{{1,2}})""")
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f", "b": "\b"}
_JAVA_VERSIONS = re.compile(r"tsv 3(?:\.[01])?(?![.\d])", re.IGNORECASE)


def unescaped(value: str) -> str:
    return _IN_VALUE.sub(_character, value)


def is_java(heading: str) -> bool:
    """Whether the file's sentences are escaped as Java's strings are, as up to version 3.1."""
    return _JAVA_VERSIONS.search(heading) is not None


def unescaped_text(text: str, *, java: bool) -> str:
    if not java:
        return _IN_TEXT.sub(_character, text)
    # Java writes a character beyond U+FFFF as its two UTF-16 units.
    units = _IN_JAVA.sub(_character, text).encode("utf-16-le", "surrogatepass")
    try:
        if "\0" not in (text := units.decode("utf-16-le")):
            return text
    except UnicodeError:
        pass
    raise InputError("an escape in #Text stands for NUL, or for half a character")


def token_in(cell: str, size: int) -> str:
    """WebAnno does not escape tokens. Other programs do, and then the offsets show it."""
    fits = size in (len(cell), len(cell.encode("utf-16-le")) // 2)
    return (cell if fits else unescaped(cell)).strip()


def _character(match: re.Match[str]) -> str:
    if match[1][0] == "u":
        return chr(int(match[1][-4:], 16))
    return chr(int(match[1], 8)) if match[1].isdigit() else _CONTROLS.get(match[1], match[1])
