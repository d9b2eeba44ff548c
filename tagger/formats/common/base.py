"""What a format provides, and what it is given."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import PurePosixPath
from typing import BinaryIO, cast

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats import limits
from tagger.formats.common.choices import Ambiguous, BadRow, Choices, Findings, Question
from tagger.formats.common.files.stored import (
    Allowance,
    Stored,
    Unpacking,
    copied,
    faults_named,
    view,
)
from tagger.text.decode import read_exactly, read_lines
from tagger.text.notices import Tally, Warn, log_warning

# The metadata key of a document that is only a run of sentences from a file that marks none.
EXCERPT = "excerpt"

_HEAD_CHARACTERS = 200_000
_MAGIC_BYTES = 4096


@dataclass
class Reading:
    """What the files of one input share."""

    detect: Callable[["Input"], "Format"]  # handed down, since the registry imports every format
    encoding: str | None = None
    language: str = "en"
    warn: Warn = log_warning
    choices: Choices = field(default_factory=Choices)
    findings: Findings = field(default_factory=Findings)
    skip: Callable[[BadRow], None] | None = None
    allowance: Allowance = field(default_factory=Allowance)
    cleanup: ExitStack = field(default_factory=ExitStack)  # closed after each file
    tallies: list[Tally] = field(default_factory=list)
    used: set[object] = field(default_factory=set)  # files read as part of another
    unzipped: dict[object, int] = field(default_factory=dict)
    decoded: set[object] = field(default_factory=set)
    told: set[object] = field(default_factory=set)
    labels: set[str] = field(default_factory=set)

    @contextmanager
    def aside(self) -> Iterator["Reading"]:
        """For a look at a file that is not its reading."""
        with ExitStack() as cleanup:
            yield replace(self, cleanup=cleanup, tallies=[], used=set())

    def warn_once(self, message: str, key: object = None) -> None:
        if (key := key or message) not in self.told:
            self.told.add(key)
            self.warn(message)

    def finish_file(self) -> None:
        self.cleanup.close()
        for tally in self.tallies:
            tally.tell(self.warn)
        self.tallies.clear()


class Input:
    """A file. `head` is a copy of the first of `lines`, from which to tell its dialect."""

    def __init__(self, file: Stored, reading: Reading, *, fetched: bool = False) -> None:
        self.file, self.reading, self._fetched = file, reading, fetched
        self.name, self.language, self.choices = file.name, reading.language, reading.choices
        self.suffix = suffix_of(file.name)
        self.encoding = reading.encoding  # a format that finds one declared sets it on again()
        self.troubles = Tally(file.name)
        reading.tallies.append(self.troubles)

    @cached_property
    def magic(self) -> bytes:
        with Unpacking(self.file, self._grown) as file:
            magic = file.read(_MAGIC_BYTES) or b""
            file.probe()
            return magic

    @cached_property
    def head(self) -> list[str]:
        head, size = [], 0
        for line in self._rest:
            head.append(line)
            size += len(line) + 1
            if size >= _HEAD_CHARACTERS:
                break
        return head

    @cached_property
    def lines(self) -> Iterator[str]:
        return chain(self.head, self._rest)

    @cached_property
    def _rest(self) -> Iterator[str]:
        return self._decoded(read_lines)

    def exact_pieces(self) -> Iterator[str]:
        """The decoded text as a stream, in pieces of any length, with line ends as they are."""
        return self._decoded(read_exactly)

    def exact_text(self) -> str:
        pieces, size = [], 0
        for piece in self.exact_pieces():
            pieces.append(piece)
            if (size := size + len(piece)) > (most := limits.MAX_WHOLE_FILE_CHARACTERS):
                cause = f"a file of this format has a limit of {most:,} characters; split it"
                raise limits.OverLimit(cause, self.name)
        return "".join(pieces)

    def seekable(self) -> BinaryIO:
        """The whole file's bytes, after gunzip. It is closed for you."""
        self._use()
        return view(self._whole)

    @cached_property
    def _whole(self) -> BinaryIO:
        cleanup = self.reading.cleanup
        with faults_named(self.name), Unpacking(self.file, self._grown) as unpacked:
            file = cleanup.enter_context(self.file.open())
            if unpacked.is_packed or isinstance(file, zipfile.ZipExtFile):
                return copied(cast(BinaryIO, unpacked), cleanup)
            return file

    def again(self) -> "Input":
        """A fresh pass over the same file. Its troubles are counted with this one's."""
        fresh = Input(self.file, self.reading, fetched=self._fetched)
        fresh.troubles, fresh.encoding = self.troubles, self.encoding
        return fresh

    def sibling(self, suffix: str) -> "Input | None":
        name = PurePosixPath(self.name).name
        stem = PurePosixPath(name[:-3] if name.lower().endswith(".gz") else name).stem
        endings = (suffix, suffix.upper(), f"{suffix}.gz")
        return next(filter(None, (self.beside(stem + ending) for ending in endings)), None)

    def beside(self, file_name: str) -> "Input | None":
        """Once its text or bytes are read, that file is not read again by itself."""
        file = self.file.neighbour(file_name)
        return Input(file, self.reading, fetched=True) if file else None

    def offer(self, question: Question) -> None:
        """Record a choice that the user has, though nothing is in doubt."""
        self.reading.findings.add(question, pressing=False)

    def ask(self, question: Question) -> None:
        self.reading.findings.add(question, pressing=True)
        if question.assumed is None:
            raise Ambiguous(question, self.name)
        self.reading.warn_once(f"{self.name}: {question}", (question.choice, question.assumed))

    @contextmanager
    def row(self, line: int | None, raw: str | Callable[[], str]) -> Iterator[None]:
        """Gives an InputError its place, or skips the row if the user chose that."""
        try:
            yield
        except Ambiguous:
            raise
        except InputError as error:
            name, line = error.source or self.name, error.line or line
            if isinstance(error, limits.OverLimit):
                raise limits.OverLimit(error.cause, name, line) from None
            if self.reading.skip is None:
                raise InputError(error.cause, name, line) from None
            self.reading.skip(BadRow(name, line, error.cause, raw() if callable(raw) else raw))

    def _use(self) -> None:
        if self._fetched:
            self.reading.used.add(self.file.key)

    def _unpacked(self) -> BinaryIO:
        return io.BufferedReader(Unpacking(self.file, self._grown))

    def _grown(self, size: int) -> None:
        """Only the farthest pass over a file counts against the limit."""
        if (more := size - self.reading.unzipped.get(self.file.key, 0)) > 0:
            self.reading.unzipped[self.file.key] = size
            self.reading.allowance.spend(more, self.name)

    def _decoded(self, decode: Callable[..., Iterator[str]]) -> Iterator[str]:
        self._use()
        warn = self.reading.warn_once
        with self.reading.cleanup.enter_context(self._unpacked()) as file:
            yield from decode(
                file, self.encoding, self.name, language=self.language, warn=warn, found=self._found
            )

    def _found(self, encoding: str, is_guess: bool) -> None:
        if self.file.key not in self.reading.decoded:
            self.reading.decoded.add(self.file.key)
            self.reading.findings.encodings[encoding] += 1
        if is_guess:
            asks = f"{self.name} is not UTF-8, so its encoding was guessed."
            self.offer(Question("encoding", asks, (), encoding))


def suffix_of(name: str) -> str:
    return PurePosixPath(name.lower().removesuffix(".gz")).suffix


@dataclass(frozen=True)
class Format:
    name: str
    title: str
    suffixes: tuple[str, ...]
    read: Callable[[Input], Iterator[Document]] | None = None
    write: Callable[[Iterable[Document], Tally], Iterator[str] | Iterator[bytes]] | None = None
    recognises: Callable[[Input], bool] | None = None
    binary: bool = False  # asked first, and must touch neither head nor lines
    media_type: str = "text/plain"
    annotated: bool = False
    file_is_document: bool = False
    # In place of `write`, for a format of several files: their names and texts.
    write_files: Callable[[Iterable[Document], Tally], Iterator[tuple[str, str]]] | None = None
    # In place of `read`, for two or more files in one folder that may answer the same texts.
    read_together: Callable[[list[Input]], Iterator[Document]] | None = None
