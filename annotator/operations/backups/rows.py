"""Any table's rows as lines of JSON that mean the same to SQLite and to PostgreSQL."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import BinaryField, Field, FileField, JSONField, Model, TextField
from django.db.models.fields import AutoFieldMixin
from django.db.models.functions import Cast

# A session would sign a stale page in to data that it never saw. Workers announce themselves.
LEFT_EMPTY = ("django_session", "jobs_worker")


def fields_of(model: type[Model]) -> dict[str, Field]:
    return {str(field.column): field for field in model._meta.local_concrete_fields}


def stored_names(models: Iterable[type[Model]]) -> set[str]:
    """Of every file that a row names."""
    return {
        name
        for model in models
        for field in fields_of(model).values()
        if isinstance(field, FileField)
        for name in model._base_manager.values_list(field.attname, flat=True)
        if name
    }


def lines_of(model: type[Model]) -> Iterator[bytes]:
    if model._meta.db_table in LEFT_EMPTY:
        return
    # JSON stays text: that is faster, and keeps its null apart from SQL's.
    columns = [
        Cast(field.attname, TextField()) if isinstance(field, JSONField) else field.attname
        for field in fields_of(model).values()
    ]
    encode = json.JSONEncoder(separators=(",", ":"), default=_plain).encode
    for row in model._base_manager.order_by("pk").values_list(*columns).iterator(200):
        yield f"{encode(row)}\n".encode()


def _plain(value: object) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, datetime) else str(value)


def load(model: type[Model], columns: list[str], lines: Iterable[bytes]) -> None:
    fields = fields_of(model)
    readers = [_reader(fields[column]) for column in columns]
    rows = (
        [
            value if read is None or value is None else read(value)
            for read, value in zip(readers, json.loads(line), strict=True)
        ]
        for line in lines
    )
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "sqlite":
            places = ", ".join(["%s"] * len(columns))
            cursor.cursor.executemany(f"INSERT INTO {target} VALUES ({places})", rows)
        else:
            with cursor.cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)


def _reader(field: Field) -> Callable[[Any], Any] | None:
    """None for the values that need no converting."""
    if isinstance(field, BinaryField):
        return base64.b64decode
    kind = field.get_internal_type()
    if not kind.startswith(("Date", "Time", "Decimal", "Duration", "UUID")):
        return None
    database = connections[DEFAULT_DB_ALIAS]
    return lambda value: field.get_db_prep_value(field.to_python(value), database)


def last_id(model: type[Model]) -> int:
    if not isinstance(model._meta.pk, AutoFieldMixin):
        return 0
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s", [table])
        else:
            cursor.execute(
                "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))",
                [table, model._meta.pk.column],
            )
        return int(cursor.fetchone()[0] or 0)


def count_on_from(model: type[Model], at_least: int) -> None:
    """New rows get ids above this, and above those that the table has."""
    if not isinstance(model._meta.pk, AutoFieldMixin):
        return
    table = model._meta.db_table
    highest = model._base_manager.order_by("pk").values_list("pk", flat=True).last()
    if not (last := max(at_least, highest or 0)):
        return
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
        else:
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence(%s, %s), %s)",
                [table, model._meta.pk.column, last],
            )
