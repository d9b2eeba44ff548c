"""The files of a resource that comes as a folder, a zip or a tar archive."""

import io
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO

from tagger.archive import MOST_UNPACKED_BYTES
from tagger.errors import InputError


def is_bundle(path: Path) -> bool:
    """A pipe is never one, since looking would use it up."""
    return path.is_dir() or (path.is_file() and (zipfile.is_zipfile(path) or _is_tar(path)))


def _is_tar(path: Path) -> bool:
    try:
        with tarfile.open(path) as archive:
            return archive.next() is not None
    except (tarfile.TarError, EOFError, zlib.error):
        return False


def read_bundle(path: Path, wanted: Callable[[str], bool], name: str) -> dict[str, io.BytesIO]:
    """The files whose own name is wanted, by their path inside, sorted. Nothing goes to disk."""
    files: dict[str, io.BytesIO] = {}
    room = MOST_UNPACKED_BYTES

    def is_wanted(inside: str) -> bool:
        parts = PurePosixPath(inside).parts
        hidden = any(part.startswith((".", "__MACOSX")) for part in parts)
        return bool(parts) and not hidden and wanted(parts[-1].lower())

    def keep(inside: str, file: IO[bytes]) -> None:
        nonlocal room
        with file:
            data = file.read(room + 1)
        room -= len(data)
        if room < 0:
            raise InputError(f"it unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB", name)
        files[str(PurePosixPath(inside))] = io.BytesIO(data)

    try:
        if path.is_dir():
            for found in path.rglob("*"):
                if found.is_file() and is_wanted(inside := found.relative_to(path).as_posix()):
                    keep(inside, found.open("rb"))
        elif zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as zipped:
                for entry in zipped.infolist():
                    if not entry.is_dir() and is_wanted(entry.filename):
                        keep(entry.filename, zipped.open(entry))
        else:
            with tarfile.open(path) as tarred:
                for member in tarred:
                    if member.isfile() and is_wanted(member.name):
                        keep(member.name, tarred.extractfile(member) or io.BytesIO())
    except (zipfile.BadZipFile, tarfile.TarError, EOFError, zlib.error, RuntimeError) as error:
        raise InputError(f"the archive cannot be read ({error})", name) from error
    return dict(sorted(files.items()))
