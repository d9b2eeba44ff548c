"""One shape for a record of either of Argilla 2's exports.

`to_json` and `to_disk` nest a record's parts. `to_datasets` and the Hub flatten them, into keys
such as "QUESTION.responses.status". Only the flat one gives the status of each response.
"""

import re
from typing import Any, NamedTuple

from tagger.errors import InputError
from tagger.formats.common.json.fields import list_of, object_of
from tagger.text.notices import shown

_OF_A_QUESTION = re.compile(r".*\.(?:responses(?:\.users|\.status)?|suggestion(?:\.\w+)?)", re.S)
_NO_FIELDS = frozenset(["id", "status", "_server_id", "inserted_at", "updated_at"])
_PARTS = ("fields", "metadata", "responses", "suggestions", "vectors")


class Response(NamedTuple):
    value: Any
    status: Any  # "submitted", "draft", "discarded", or None if the export does not say


class Record(NamedTuple):
    fields: dict[str, Any]  # among which is the text
    meta: dict[str, Any]
    responses: dict[str, list[Response]]  # by question
    suggestions: dict[str, Any]


def record_of(value: Any) -> Record:
    row = object_of(value, "a record")
    return _nested(row) if isinstance(row.get("fields"), dict) else _flat(row)


def _nested(row: dict[str, Any]) -> Record:
    fields, meta, responses, suggestions = (
        object_of(row.get(key) or {}, f'an object under "{key}"') for key in _PARTS[:4]
    )
    given = {name: map(object_of, list_of(responses, name)) for name in responses}
    return Record(
        fields,
        meta | {key: value for key, value in row.items() if key not in _PARTS},
        {n: [Response(r.get("value"), r.get("status")) for r in each] for n, each in given.items()},
        {name: object_of(each or {}).get("value") for name, each in suggestions.items()},
    )


def _flat(row: dict[str, Any]) -> Record:
    record = Record({}, {}, {}, {})
    for key, value in row.items():
        question, _, part = key.rpartition(".")
        if not _OF_A_QUESTION.fullmatch(key):
            is_field = key not in _NO_FIELDS and not key.startswith("metadata.")
            if not key.startswith("vector."):
                (record.fields if is_field else record.meta)[key] = value
        elif part == "suggestion":
            record.suggestions[question] = value
        elif part == "responses":
            values = list_of(row, key)
            statuses = list_of(row, f"{key}.status") or [None] * len(values)
            if len(statuses) != len(values):
                raise InputError(f"{shown(key)} must have one status for each response")
            record.responses[question] = [*map(Response, values, statuses)]
    return record
