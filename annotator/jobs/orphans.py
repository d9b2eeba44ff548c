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
from django.db.models import FileField, Model
from django.utils import timezone

GRACE = timedelta(days=1)  # far more than a row can lag behind its file, or one clock another
CLAIMS = "claims"
ARRIVED = "projects"  # has a folder for each project that came from an archive
_OUR_NAME = re.compile("[0-9a-f]{32}")


def remove_orphans() -> None:
    """Only of the time in which this database has had the storage to itself.

    A server started on an empty database, or on the SQLite file left by a move to PostgreSQL,
    would otherwise take the real database's files for leftovers.
    """
    since, cut_off = _claim_storage(), timezone.now() - GRACE
    for name in set(_stored()) - set(_named()):
        with suppress(FileNotFoundError):
            if since < default_storage.get_modified_time(name) < cut_off:
                default_storage.delete(name)


def _claim_storage() -> datetime:
    """When this database took the storage over from whichever had it before."""
    born = MigrationRecorder.Migration.objects.earliest("applied").applied
    identity = f"{connection.vendor} {connection.settings_dict['NAME']} {born.isoformat()}"
    own = hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:16]
    claims = _listed(CLAIMS)[1]
    if claims != [own]:
        for claim in claims:
            default_storage.delete(f"{CLAIMS}/{claim}")
        default_storage.save(f"{CLAIMS}/{own}", ContentFile(b""))
    return default_storage.get_modified_time(f"{CLAIMS}/{own}")


def _stored() -> Iterator[str]:
    """Only where we put files: the storage may hold others', such as another installation's."""
    folders = {
        field.generate_filename(model(), "file").partition("/")[0]
        for model in apps.get_models()
        for field in _file_fields(model)
    }
    folders |= {f"{ARRIVED}/{name}" for name in _listed(ARRIVED)[0] if _OUR_NAME.fullmatch(name)}
    for folder in folders:
        yield from (f"{folder}/{name}" for name in _listed(folder)[1] if _OUR_NAME.fullmatch(name))


def _listed(folder: str) -> tuple[list[str], list[str]]:
    """Its folders and its files."""
    try:
        return default_storage.listdir(folder)
    except FileNotFoundError:
        return [], []


def _named() -> Iterator[str]:
    for model in apps.get_models():
        if columns := [field.name for field in _file_fields(model)]:
            for names in model._base_manager.values_list(*columns):
                yield from names


def _file_fields(model: type[Model]) -> list[FileField]:
    return [field for field in model._meta.fields if isinstance(field, FileField)]
