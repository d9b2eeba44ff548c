"""Files in Django's storage, which need not be a local folder."""

import hashlib
import io
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models.fields.files import FieldFile


def display_name(upload: File) -> str:
    return re.sub("[\x00-\x1f\ud800-\udfff]", "", upload.name or "")[-255:] or "upload"


def sha256_of(upload: File) -> str:
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    return digest.hexdigest()


@contextmanager
def local_copy(file: FieldFile, name: str) -> Iterator[Path]:
    """A scratch copy with the suffixes of `name`, by which readers know a format."""
    suffixes = re.search(r"(\.[A-Za-z0-9]{1,10}){0,2}$", name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload" + (suffixes.group() if suffixes else ""))
        with file.open("rb") as source, path.open("wb") as target:
            shutil.copyfileobj(source, target)
        yield path


class Metered(io.RawIOBase):
    """Knows what share of a file has been read. Its position would not: zips are read end first."""

    _BLOCK = 1 << 14

    def __init__(self, file: File) -> None:
        self._file = file
        self._seen = bytearray(file.size // self._BLOCK + 1)
        self._count = 0

    @property
    def done(self) -> float:
        return self._count / len(self._seen)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._file.seek(offset, whence)
        return int(self._file.tell())

    def readinto(self, buffer: Any) -> int:
        start, data = self._file.tell(), self._file.read(len(buffer))
        buffer[: len(data)] = data
        blocks = slice(start // self._BLOCK, (start + len(data)) // self._BLOCK + 1)
        before = self._seen[blocks]
        self._count += before.count(0)
        self._seen[blocks] = b"\1" * len(before)
        return len(data)


def delete_after_commit(file: FieldFile) -> None:
    if name := file.name:
        transaction.on_commit(lambda: default_storage.delete(name), robust=True)
