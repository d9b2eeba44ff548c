"""Files in Django's storage, which need not be a local folder."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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


def delete_after_commit(file: FieldFile) -> None:
    if name := file.name:
        transaction.on_commit(lambda: default_storage.delete(name))
