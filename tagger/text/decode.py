"""From a file's bytes to lines of text, streamed."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

from tagger.errors import InputError
from tagger.text.code_pages import legacy_encoding
from tagger.text.encodings import declared_encoding, is_mostly_utf8, marked_encoding, wide_encoding
from tagger.text.notices import Warn, log_warning, shown

Source = str | Path | BinaryIO
Found = Callable[[str, bool], None]  # hears the encoding, and whether it is a guess

MAX_LINE_CHARACTERS = 50_000_000

_CHUNK = 1 << 16
_SAMPLE_CHUNKS = 4
_BINARY_KINDS = {
    b"%PDF-": "a PDF file",
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an Office document from before 2007, or with a password",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SURROGATE = re.compile("[\ud800-\udfff]")


def source_name(source: Source, name: str | None = None) -> str:
    """What to call a source in messages."""
    if name:
        return name
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else str(source)
    given = getattr(source, "name", None)
    return given if isinstance(given, str) else "the input"


def read_lines(
    source: Source,
    encoding: str | None = None,
    name: str | None = None,
    *,
    language: str = "en",
    warn: Warn = log_warning,
    found: Found = lambda encoding, is_guess: None,
) -> Iterator[str]:
    """The lines of a path, an open binary file or "-", without their ends: LF, CRLF or CR.

    Gzip is unpacked. Without `encoding` it is detected, and a guess is told through `warn`.
    """
    name = source_name(source, name)
    unfinished: list[str] = []
    count = length = 0
    try:
        for text in _decoded(_chunks(source, name), encoding, name, language, warn, found):
            *lines, rest = text.split("\n")
            if lines:
                lines[0] = "".join([*unfinished, lines[0]])
                unfinished, length = [], 0
                count += len(lines)
                yield from lines
            unfinished.append(rest)
            length += len(rest)
            if length > MAX_LINE_CHARACTERS:
                raise _Unreadable(f"a line is longer than {MAX_LINE_CHARACTERS:,} characters")
    except _Unreadable as error:
        raise InputError(str(error), name, count + 1 + error.lines_ahead) from None
    # MS-DOS tools end a file with Ctrl-Z.
    if last := "".join(unfinished).removesuffix("\x1a"):
        yield last


def read_exactly(
    source: Source, encoding: str | None, name: str, *, language: str, warn: Warn, found: Found
) -> Iterator[str]:
    """As `read_lines`, but in pieces of any length, with the line ends as they are."""
    count = 0
    try:
        for text in _decoded(_chunks(source, name), encoding, name, language, warn, found, False):
            count += text.count("\n")
            yield text
    except _Unreadable as error:
        raise InputError(str(error), name, count + 1 + error.lines_ahead) from None


def forbidden_character(text: str) -> int | None:
    """The index of a NUL or a lone surrogate, which databases and UTF-8 cannot hold."""
    if "\0" in text:
        return text.index("\0")
    match = None if text.isascii() else _SURROGATE.search(text)
    return match.start() if match else None


class _Unreadable(Exception):
    """A fault that lies after `before`, which follows the text already handed on."""

    def __init__(self, cause: str, before: str = "") -> None:
        super().__init__(cause)
        self.lines_ahead = before.count("\n")


def _chunks(source: Source, name: str) -> Iterator[bytes]:
    try:
        with ExitStack() as stack:
            file: Any = source
            if isinstance(source, str | os.PathLike):
                is_stdin = str(source) == "-"
                file = sys.stdin.buffer if is_stdin else stack.enter_context(open(source, "rb"))
            file = io.BufferedReader(_FullReads(file), _CHUNK)
            if file.peek(2).startswith(b"\x1f\x8b"):
                file = gzip.GzipFile(fileobj=file)
            yield from iter(lambda: file.read(_CHUNK), b"")
    except EOFError:
        raise InputError("the gzip file is cut short", name) from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the gzip file is damaged ({error})", name) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", name) from None


class _FullReads(io.RawIOBase):
    """Lets any file be peeked into, however little it reads at once, and never closes it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        filled = 0
        while filled < len(buffer) and (data := self._file.read(len(buffer) - filled)):
            buffer[filled : filled + len(data)] = data
            filled += len(data)
        return filled


def _decoded(
    chunks: Iterator[bytes],
    encoding: str | None,
    name: str,
    language: str,
    warn: Warn,
    found: Found,
    translate: bool = True,
) -> Iterator[str]:
    """Pieces of text whose line ends are all LF, if they are to be translated."""
    if encoding:
        _check_name(encoding)
    head = next(chunks, b"")
    chunks = chain([head], chunks)
    encoding = _declared(head, encoding) or wide_encoding(head)
    if not (encoding or "").startswith(("utf-16", "utf-32")):
        _refuse_binary(head, name)
    newlines = io.IncrementalNewlineDecoder(None, translate)
    at_start = True

    if encoding is None:
        # ASCII reads the same in every candidate, so the choice waits for the first other byte.
        for chunk in chunks:
            if not chunk.isascii():
                break
            at_start = False
            yield _checked(newlines.decode(chunk.decode("ascii")))
        else:
            chunk = b""
        sample = chunk + b"".join(islice(chunks, _SAMPLE_CHUNKS))
        chunks = chain([sample], chunks)
        known = "utf-8" if is_mostly_utf8(sample) else declared_encoding(head)
        encoding = known or _guess(sample, name, language, warn)
        found(encoding, not known)
    else:
        found(encoding, False)

    decoder = codecs.getincrementaldecoder(encoding)()
    for chunk in chain(filter(None, chunks), [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            before = error.object[: error.start].decode(encoding, "replace")
            raise _Unreadable(
                f"byte 0x{error.object[error.start]:02X} is not valid {encoding}; "
                "mend the line, or name the file's encoding",
                newlines.decode(before, final=True),
            ) from None
        except UnicodeError as error:
            raise _Unreadable(f"not valid {encoding}: {error}") from None
        text = text.removeprefix("\ufeff") if at_start else text
        at_start = False
        yield _checked(newlines.decode(text, final=not chunk))


def _check_name(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"{shown(encoding)} is not a known encoding; examples are utf-8, cp1252 and gb18030"
        ) from None


def _declared(head: bytes, encoding: str | None) -> str | None:
    """A byte-order mark outranks the user, who may have named one encoding for many files."""
    if marked := marked_encoding(head):
        return marked
    if not encoding:
        return "iso2022_jp" if head.isascii() and b"\x1b$B" in head else None
    encoding = codecs.lookup(encoding).name
    if encoding in ("utf-16", "utf-32"):
        wide = wide_encoding(head) or ""
        return wide if wide.startswith(encoding) else f"{encoding}-le"
    return encoding


def _guess(sample: bytes, name: str, language: str, warn: Warn) -> str:
    encoding = legacy_encoding(sample, language)
    if encoding is None:
        raise InputError("the text is not UTF-8 and its encoding is unclear; name it", name)
    warn(f"{name}: not UTF-8, so read as {encoding}; name the encoding if the text looks wrong")
    return encoding


def _refuse_binary(head: bytes, name: str) -> None:
    for magic, kind in _BINARY_KINDS.items():
        if head.startswith(magic):
            raise InputError(f"this is {kind}, not a text file", name)
    if head[257:262] == b"ustar" and b"\0" in head[:265]:
        raise InputError("this is a tar archive; unpack it, or use zip", name)
    if len(_CONTROL.findall(head)) > 2 + len(head) // 50:
        raise InputError("this is a binary file, not text", name)


def _checked(text: str) -> str:
    if (index := forbidden_character(text)) is not None:
        raise _Unreadable(f"text cannot hold the character U+{ord(text[index]):04X}", text[:index])
    return text
