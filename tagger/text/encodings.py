"""Telling the Unicode encodings from the bytes."""

import codecs
import re

import regex

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARATION = re.compile(
    rb"""<(?:meta\s[^<>]{0,200}?charset|\?xml\s[^<>]{0,50}?encoding)\s*=\s*["']?([\w-]{1,30})""",
    re.IGNORECASE,
)
_SUPERSETS = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
}
_NOT_TEXT = regex.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f\p{Cn}\p{Co}]")


def marked_encoding(head: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)


def declared_encoding(head: bytes) -> str | None:
    """The legacy code page that a web page or an XML file names, as browsers understand it."""
    found = _DECLARATION.search(head) if head.lstrip().startswith(b"<") else None
    try:
        name = codecs.lookup(found[1].decode().lower().removeprefix("x-")).name if found else "utf"
        is_narrow = not name.startswith("utf") and "<a>\\".encode(name) == b"<a>\\"
    except (LookupError, ValueError):
        return None
    return _SUPERSETS.get(name, name) if is_narrow else None


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a byte-order mark, whose spaces and line ends hold zero bytes."""
    if b"\0" not in head or _is_narrow(head):
        return None
    best, most = None, 0
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        try:
            text = codecs.getincrementaldecoder(name)().decode(head)
        except UnicodeError:
            continue
        plain = len(text.encode("ascii", "ignore"))
        # Legacy text with a stray NUL may decode too, but its spaces and line ends are lost.
        kept = 20 * sum(map(text.count, " \n")) >= sum(map(head.count, b" \n"))
        if kept and plain > most and len(_NOT_TEXT.findall(text)) <= len(text) // 100:
            best, most = name, plain
    return best


def _is_narrow(head: bytes) -> bool:
    """Whether this is clean UTF-8 but for a few NULs."""
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head.replace(b"\0", b""))
    return 4 * head.count(0) < len(head) and "\ufffd" not in text and not _NOT_TEXT.search(text)


def is_mostly_utf8(sample: bytes) -> bool:
    """True for UTF-8, damaged or not. Legacy text forms far fewer valid sequences than faults."""
    text = sample.decode("utf-8", "surrogateescape")
    faults = len(re.findall("[\udc80-\udcff]", text))
    return len(text) - len(text.encode("ascii", "ignore")) - faults >= faults
