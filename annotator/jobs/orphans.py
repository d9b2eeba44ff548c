"""Files that no row names. A file is stored before its row, so a crash can leave one."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

from django.apps import apps
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import FileField
from django.utils import timezone

GRACE = timedelta(days=1)  # far more than a row can lag behind its file, or one clock another
CLAIMS = "claims"
_OUR_NAME = re.compile("[0-9a-f]{32}")


def remove_orphans() -> None:
    """Only of the time in which this database has had the storage to itself.

    A server started on an empty database, or on the SQLite file left by a move to PostgreSQL,
    would otherwise take the real database's files for leftovers.
    """
    since, cut_off = _claim_storage(), timezone.now() - GRACE
    for name in set(_stored("")) - set(_named()):
        with suppress(FileNotFoundError):
            if since < default_storage.get_modified_time(name) < cut_off:
                default_storage.delete(name)


def _claim_storage() -> datetime:
    """When this database took the storage over from whichever had it before."""
    born = MigrationRecorder.Migration.objects.earliest("applied").applied
    identity = f"{connection.vendor} {connection.settings_dict['NAME']} {born.isoformat()}"
    own = hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:16]
    try:
        claims = default_storage.listdir(CLAIMS)[1]
    except FileNotFoundError:
        claims = []
    if claims != [own]:
        for claim in claims:
            default_storage.delete(f"{CLAIMS}/{claim}")
        default_storage.save(f"{CLAIMS}/{own}", ContentFile(b""))
    return default_storage.get_modified_time(f"{CLAIMS}/{own}")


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
