"""Files that no row names. A file is stored before its row, so a crash can leave one."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

from django.apps import apps
from django.core.files.storage import default_storage
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import FileField
from django.utils import timezone

GRACE = timedelta(days=1)  # far more than a row can lag behind its file, or one clock another
_OUR_NAME = re.compile("[0-9a-f]{32}")


def remove_orphans() -> None:
    """Files older than the database stay: a server on an empty one must not wipe the storage."""
    born = MigrationRecorder.Migration.objects.earliest("applied").applied
    cut_off = timezone.now() - GRACE
    for name in set(_stored("")) - set(_named()):
        with suppress(FileNotFoundError):
            if born < default_storage.get_modified_time(name) < cut_off:
                default_storage.delete(name)


def _stored(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in files if _OUR_NAME.fullmatch(name))
    for name in folders:
        yield from _stored(f"{folder}{name}/")


def _named() -> Iterator[str]:
    for model in apps.get_models():
        if columns := [f.name for f in model._meta.fields if isinstance(f, FileField)]:
            for names in model._base_manager.values_list(*columns):
                yield from names
