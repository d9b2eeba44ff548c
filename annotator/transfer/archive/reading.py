"""Opening an archive, which is untrusted. No name in it is ever used as a path."""

import io
import re
import struct
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from pydantic import BaseModel, ValidationError

from annotator.transfer.archive.predictions import read_measurement
from annotator.transfer.archive.tables import (
    FORMAT,
    MANIFEST,
    MB,
    MEASUREMENTS,
    TABLES,
    VERSION,
    Table,
)
from annotator.transfer.archive.values import Ids
from tagger.errors import InputError
from tagger.text.notices import shown

MOST_UNPACKED_BYTES = 32 * 2**30
MOST_PACKING = 200  # times smaller than unpacked; beyond that it is a bomb
MOST_DIRECTORY_BYTES = 8 * MB
MOST_VALUES_A_LINE = 10_000_000
MOST_KEYS_A_LINE = 1_000_000
_KEY = re.compile(rb'"\s*:')
_NUL = re.compile(rb"(?<!\\)(?:\\\\)*+\\u0000")
# What zipfile raises for a damaged file; RuntimeError is for an encrypted one.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, struct.error, UnicodeError)


class Manifest(BaseModel, strict=True):
    format: str
    version: int
    tables: Any = None  # a later version may hold anything here, and must be refused by name


class _Sparing:
    """A file that refuses huge reads: zipfile takes in the whole list of members with one."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.tell, self.limit = file, file.tell, MOST_DIRECTORY_BYTES
        self.size = file.seek(0, io.SEEK_END)

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_SET and not 0 <= offset <= self.size:
            raise zipfile.BadZipFile("it points outside itself")
        return self._file.seek(offset, whence)

    def read(self, size: int = -1) -> bytes:
        if size > self.limit:
            raise zipfile.BadZipFile("it lists too many files")
        return self._file.read(size)


class Archive:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self.ids: dict[str, Ids] = defaultdict(Ids)  # by table; filled by whoever stores the rows
        sparing: Any = _Sparing(file)
        try:
            self._zip = zipfile.ZipFile(sparing)
        except (*_DAMAGE, OSError, ValueError) as error:
            cause = f"this is not a project archive, or it is incomplete ({error})"
            raise InputError(cause, name) from None
        members = self._zip.infolist()
        self._members = {member.filename: member for member in members}
        self.counts = self._read_manifest()
        if len(self._members) < len(members):
            raise InputError("two files in it have the same name", name)
        self.unpacked = sum(member.file_size for member in members)
        allowed = min(max(MOST_PACKING * sparing.size, 256 * MB), MOST_UNPACKED_BYTES)
        if self.unpacked > allowed:
            cause = f"it unpacks to {self.unpacked // MB:,} MB, and the limit is {allowed // MB:,}"
            raise InputError(cause, name)

    def error(self, cause: str, member: str, line: int | None = None) -> InputError:
        return InputError(cause, f"{self.name}, {member}", line)

    def size_of(self, member: str) -> int:
        if member not in self._members:
            raise InputError(f"it lacks {member}", self.name)
        return self._members[member].file_size

    @contextmanager
    def open(self, member: str) -> Iterator[IO[bytes]]:
        self.size_of(member)
        # The other methods unpack without a bound on what one read gives.
        if self._members[member].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self.error("it must be stored or deflated", member)
        try:
            with self._zip.open(member) as file:
                yield file
        except _DAMAGE as error:
            raise self.error(f"it is damaged ({error})", member) from None

    def rows(self, table: Table) -> Iterator[tuple[int, int, Any]]:
        """Each line's number, size and checked row, whose references are this server's ids."""
        if table.name not in self.counts:  # the archive is older than the table
            return
        number, last_id, count = 0, 0, self.counts[table.name]
        with self.open(table.member) as file:
            lines = io.BufferedReader(file, MB)  # type: ignore[type-var]
            while line := lines.readline(table.longest_line + 1):
                number += 1
                try:
                    if number > count:
                        raise ValueError(f"the manifest promises only {count:,} lines")
                    row = self._parse(table, line)
                    if (row_id := getattr(row, "id", number)) <= last_id:
                        raise ValueError(f"ids must ascend, but {row_id} follows {last_id}")
                except ValueError as error:
                    raise self.error(cause_of(error), table.member, number) from None
                last_id = row_id
                yield number, len(line), row
        if number < count:
            raise self.error(f"it has {number:,} lines, not the {count:,} promised", table.member)

    def _parse(self, table: Table, line: bytes) -> BaseModel:
        if len(line) > table.longest_line:
            raise ValueError(f"the line is longer than {table.longest_line:,} bytes")
        check_values(line)
        if b"\\u0000" in line and _NUL.search(line):
            raise ValueError("it holds the character U+0000, which is not text")
        if table is MEASUREMENTS:
            return read_measurement(line, self.ids)
        return table.row.model_validate_json(line, context=self.ids)

    def _read_manifest(self) -> dict[str, int]:
        if MANIFEST not in self._members:
            cause = f"this is not a project archive: it has no {MANIFEST}. Text and annotations"
            raise InputError(f"{cause} are uploaded on a project's Data page", self.name)
        with self.open(MANIFEST) as file:
            content = file.read(MB)
        try:
            manifest = Manifest.model_validate_json(content)
        except ValidationError as error:
            raise self.error(cause_of(error), MANIFEST) from None
        if manifest.format != FORMAT:
            raise self.error(f"its format is {shown(manifest.format)}, not {FORMAT}", MANIFEST)
        if manifest.version > VERSION:
            cause = f"it comes from a newer Forenoon: its format is version {manifest.version}"
            raise InputError(f"{cause}, and this server reads up to {VERSION}. Upgrade", self.name)
        known = {table.name: table for table in TABLES if table.since <= manifest.version}
        counts = manifest.tables
        if not known or not isinstance(counts, dict) or counts.keys() != known.keys():
            raise self.error(f"it must list the tables of version {manifest.version}", MANIFEST)
        for name, count in counts.items():
            if type(count) is not int or not 0 <= count <= known[name].most_rows:
                cause = f"{name} can have up to {known[name].most_rows:,} lines"
                raise self.error(f"{cause}, not {shown(str(count))}", MANIFEST)
        return counts


def check_values(json_text: bytes) -> None:
    """Parsed, a small value takes some twenty times its bytes, so their number has a limit too."""
    if len(json_text) > MOST_VALUES_A_LINE < sum(map(json_text.count, (b",", b"[", b"{"))):
        raise ValueError(f"it holds more than {MOST_VALUES_A_LINE:,} values")
    if len(json_text) > MOST_KEYS_A_LINE < sum(1 for _ in _KEY.finditer(json_text)):
        raise ValueError(f"it holds more than {MOST_KEYS_A_LINE:,} keys")


def cause_of(error: ValueError) -> str:
    if not isinstance(error, ValidationError):
        return str(error)
    if error.error_count() > 100:  # listing them would take more memory than the line
        return f"it has {error.error_count():,} unknown or wrong fields"
    first = error.errors(include_url=False)[0]
    place = ".".join(str(part)[:40] for part in first["loc"])
    cause = first["msg"].removeprefix("Value error, ")
    if place and first["type"] != "value_error" and isinstance(first["input"], str | int | float):
        cause += f" (found {shown(str(first['input']))})"
    return f"{place}: {cause}" if place else cause
