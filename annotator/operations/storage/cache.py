"""Local copies of remote files, which several processes may share."""

import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

logger = logging.getLogger(__name__)

ABANDONED_AFTER_SECONDS = 3600


class DamagedFile(OSError):
    """The remote file itself is not what was stored."""


def checksum(file: Any) -> str:
    """The SHA-256 of an open file, which is left at its start."""
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256").hexdigest()
    file.seek(0)
    return digest


class FileCache:
    """A copy is named KEY.CHECKSUM. Deleting one never disturbs a reader who has it open."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._most_bytes = folder, most_bytes

    def open(self, name: str, fetch: Callable[[IO[bytes]], None]) -> IO[bytes]:
        for path in self._folder.glob(f"{_key(name)}.*"):
            with suppress(OSError), ExitStack() as opened:
                file = opened.enter_context(path.open("rb"))
                if f".{checksum(file)}" == path.suffix:
                    os.utime(file.fileno())
                    opened.pop_all()
                    return file
                logger.warning("The cached copy of %s is damaged. Fetching it again.", name)
                path.unlink()
        return self._add(name, fetch)

    def forget(self, name: str) -> None:
        for path in self._folder.glob(f"{_key(name)}.*"):
            path.unlink(missing_ok=True)

    def _add(self, name: str, fetch: Callable[[IO[bytes]], None]) -> IO[bytes]:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(".part", dir=self._folder)
        try:
            with ExitStack() as opened:
                file = opened.enter_context(os.fdopen(descriptor, "w+b"))
                fetch(file)
                if file.seek(0, os.SEEK_END) <= self._most_bytes:
                    with suppress(FileNotFoundError):  # somebody has emptied the cache
                        os.replace(draft, self._folder / f"{_key(name)}.{checksum(file)}")
                    self._trim()
                file.seek(0)
                opened.pop_all()
                return file
        finally:
            Path(draft).unlink(missing_ok=True)

    def _trim(self) -> None:
        """Keep the copies that were used last, and the downloads that are under way."""
        copies = []
        for path in self._folder.glob("*"):
            with suppress(FileNotFoundError):
                status = path.stat()
                if path.suffix != ".part":
                    copies.append((status.st_mtime_ns, status.st_size, path))
                elif time.time() - status.st_mtime > ABANDONED_AFTER_SECONDS:
                    path.unlink()
        kept = 0
        for _, size, path in sorted(copies, reverse=True):
            kept += size
            if kept > self._most_bytes:
                path.unlink(missing_ok=True)


def _key(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:32]
