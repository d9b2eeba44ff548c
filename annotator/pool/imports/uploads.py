"""Keeping what was uploaded as one file."""

import re
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.core.files import File
from django.db import transaction

from annotator.pool.imports.options import checked_options
from annotator.pool.imports.sizes import TOO_LARGE
from annotator.pool.models import Import
from annotator.pool.storage import delete_after_commit, display_name, sha256_of
from annotator.projects.models import Project, User
from tagger.errors import InputError
from tagger.formats.limits import MAX_UPLOAD_BYTES


class NoDraft(InputError):
    """Another request came first."""

    def __init__(self, source: Import) -> None:
        super().__init__("this upload is being imported already, or was discarded", source.name)


def keep_upload(project: Project, user: User, upload: File, **options: Any) -> Import:
    """A draft whose file is stored, and whose row is not saved yet."""
    if upload.size > MAX_UPLOAD_BYTES:
        raise InputError(TOO_LARGE)
    source = Import(
        project=project,
        state=Import.State.DRAFT,
        name=display_name(upload),
        sha256=sha256_of(upload),
        options=checked_options(options),
        created_by=user,
    )
    source.file.save("upload", upload, save=False)
    return source


def delete_upload(source: Import) -> None:
    with transaction.atomic():
        delete_after_commit(source.file)
        delete_after_commit(source.bad_rows)
        source.delete()


def twin_of(source: Import) -> Import | None:
    """An import of the same bytes that is in the project, or on its way."""
    same = source.project.imports.filter(sha256=source.sha256).exclude(pk=source.pk)
    return same.filter(state__in=[Import.State.LIVE, Import.State.PENDING]).order_by("id").first()


@contextmanager
def as_one_file(files: Sequence[File], paths: Sequence[str] = ()) -> Iterator[File]:
    """Several files become a zip, the same bytes in whatever order they came.

    `paths` are their places in a folder, which Django strips from their names.
    """
    if len(files) == 1:
        yield files[0]
        return
    if sum(file.size for file in files) > MAX_UPLOAD_BYTES:
        raise InputError(TOO_LARGE)
    given = paths if len(paths) == len(files) else [display_name(file) for file in files]
    names = list(_distinct([_inside(path) for path in given]))
    with tempfile.TemporaryFile() as packed:
        with zipfile.ZipFile(packed, "w") as archive:  # not compressed: a web thread waits for it
            for name, file in sorted(zip(names, files, strict=True), key=lambda pair: pair[0]):
                with archive.open(zipfile.ZipInfo(name), "w") as member:
                    member.writelines(file.chunks())
        folders = {name.partition("/")[0] for name in names}
        stem = folders.pop() if len(folders) == 1 else f"{len(files)} files"
        yield File(packed, f"{stem}.zip")


def _inside(path: str) -> str:
    parts = re.split(r"[/\\]", re.sub("[\x00-\x1f\ud800-\udfff]", "", path)[-1000:])
    return "/".join(part for part in parts if part.strip(".")) or "upload"


def _distinct(names: list[str]) -> Iterator[str]:
    """A name's second file goes into a folder, so that pairs of files keep their stems."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"copy {seen[name]}/{name}"
