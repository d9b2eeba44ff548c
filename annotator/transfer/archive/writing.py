"""Streaming a project's archive."""

import base64
import json
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack
from datetime import datetime
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.db.models import FileField, ForeignKey, QuerySet, TextField
from django.db.models.functions import Cast

from annotator.database.bulk import id_batches
from annotator.evaluation.digests import current_digests
from annotator.projects.models import Project, User
from annotator.transfer.archive.rows import CURRENT
from annotator.transfer.archive.snapshot import at_one_moment
from annotator.transfer.archive.tables import (
    CONTENTS,
    DOCUMENTS,
    FORMAT,
    MANIFEST,
    MB,
    MEASUREMENTS,
    PEOPLE,
    TABLES,
    VERSION,
    Table,
)
from annotator.transfer.streams import started
from tagger.errors import InputError
from tagger.formats.common.files.zipped import zip_stream

ATTEMPTS = 3


def archive_of(project: Project) -> Iterator[bytes]:
    """The project as it is now, however long the reader takes. Errors come before any byte."""
    for _ in range(ATTEMPTS):  # a retrain may prune a file in the moment before it is opened
        try:
            return started(at_one_moment(_archive(project.pk)))
        except FileNotFoundError as error:
            missing = error
    raise InputError(f"The project cannot be archived: {missing}")


def rows_in(project_id: int) -> dict[str, QuerySet[Any]]:
    people: set[int] = set()
    for table in CONTENTS:
        for column in table.columns_of(ForeignKey, User):
            named = table.archived(project_id).order_by().values_list(column, flat=True)
            people.update(filter(None, named.distinct()))
    everybody = User.objects.filter(pk__in=people).order_by("pk")
    return {t.name: everybody if t is PEOPLE else t.archived(project_id) for t in TABLES}


def _archive(project_id: int) -> Generator[bytes, None, None]:
    with ExitStack() as opened:
        files = _open_files(project_id, opened)
        rows = rows_in(project_id)
        counts = {name: found.count() for name, found in rows.items()}
        manifest = {"format": FORMAT, "version": VERSION, "tables": counts}
        today = current_digests(Project.objects.get(pk=project_id))
        members: list[tuple[str, Iterable[bytes]]] = [
            (MANIFEST, [json.dumps(manifest, indent=2).encode()]),
            *((table.member, _lines(table, rows[table.name], today)) for table in TABLES),
            *files,
        ]
        yield from zip_stream(members)


def _open_files(project_id: int, opened: ExitStack) -> list[tuple[str, Iterable[bytes]]]:
    """Those that may be deleted during the download are opened now. Uploads are there for ever."""
    files: list[tuple[str, Iterable[bytes]]] = []
    for table in CONTENTS:
        for column in table.columns_of(FileField):
            with_file = table.archived(project_id).exclude(**{column: ""})
            for row in with_file:
                name = getattr(row, column).name
                if not default_storage.exists(name):
                    raise FileNotFoundError(f"the file of {row} is missing from the storage.")
                file = None
                if table.name != "imports":
                    file = opened.enter_context(default_storage.open(name))
                files.append((_file_name(table, column, row.pk), _chunks(name, file)))
    return files


def _chunks(name: str, opened: File | None) -> Iterator[bytes]:
    with opened or default_storage.open(name) as file:
        yield from file.chunks(MB)


def _file_name(table: Table, column: str, pk: int) -> str:
    return f"files/{table.name if column == 'file' else column}-{pk}"


def _lines(table: Table, rows: QuerySet[Any], today: Mapping[str, str]) -> Iterator[bytes]:
    columns, files = list(table.row.model_fields), table.columns_of(FileField)
    digests = [column for column in columns if column in today]
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_plain).encode
    # By their ids, or the database would sort all the rows before it gave the first.
    batches = id_batches(rows, _rows_at_once(table))
    # Parsed, the predictions for a large test set would take ten times the room of their text.
    unparsed = {"predictions": Cast("predictions", TextField())} if table is MEASUREMENTS else {}
    wanted = [unparsed.get(column, column) for column in columns]
    stored = table.model._base_manager.order_by("pk").values_list("pk", *wanted)
    lines, size = [], 0
    for pk, *values in (row for ids in batches for row in stored.filter(pk__in=ids)):
        row = dict(zip(columns, values, strict=True))
        for column in files:
            row[column] = _file_name(table, column, pk) if row[column] else None
        for column in digests:  # they are made of ids, so another server must make its own
            row[column] = CURRENT if row[column] == today[column] else row[column]
        texts = "".join(f',"{column}":' + row.pop(column).replace(" ", "") for column in unparsed)
        lines.append(f"{encode(row)[:-1]}{texts}}}\n".encode(errors="replace"))
        size += len(lines[-1])
        if size >= MB // 4:
            yield b"".join(lines)
            lines, size = [], 0
    yield b"".join(lines)


def _rows_at_once(table: Table) -> int | None:
    """Apart from documents, the long rows are few, and each grows with the project."""
    if table is DOCUMENTS:
        return 20
    return 1 if table.longest_line > 16 * MB else None


def _plain(value: datetime | bytes | memoryview) -> str:
    return value.isoformat() if isinstance(value, datetime) else base64.b64encode(value).decode()
