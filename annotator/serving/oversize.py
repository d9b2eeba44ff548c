"""Waitress refuses too large a body by its header alone. This words that as the API's errors."""

import json

from waitress.channel import HTTPChannel
from waitress.task import ErrorTask
from waitress.utilities import RequestEntityTooLarge

from annotator.pool.imports.sizes import TOO_LARGE
from tagger.formats.limits import MAX_UPLOAD_BYTES

MOST_BODY_BYTES = MAX_UPLOAD_BYTES + 2**20  # with room for the rest of the form


class _TooLarge(RequestEntityTooLarge):
    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        body = json.dumps({"detail": TOO_LARGE}).encode()
        return f"{self.code} {self.reason}", [("Content-Type", "application/json")], body


class _Refusal(ErrorTask):
    def execute(self) -> None:
        if isinstance(self.request.error, RequestEntityTooLarge):
            self.request.error = _TooLarge("")
        super().execute()


class Channel(HTTPChannel):
    error_task_class = _Refusal
