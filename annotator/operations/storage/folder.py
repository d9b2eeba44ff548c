"""Files in a folder."""

import os
from contextlib import suppress
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class FolderStorage(FileSystemStorage):
    """A file is whole and on the disk before a row can name it, or it is not there at all."""

    def __str__(self) -> str:
        return str(self.location)

    def _save(self, name: str, content: File) -> str:
        try:
            name = super()._save(name, content)  # type: ignore[misc]
            _flush(self.path(name))
        except BaseException:
            with suppress(OSError):
                self.delete(name)
            raise
        with suppress(OSError):  # not every file system can do this for a folder
            _flush(Path(self.path(name)).parent)
        return name


def _flush(path: str | Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
