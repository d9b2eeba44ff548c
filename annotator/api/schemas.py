"""The bodies and answers that several subjects share."""

from typing import Any, Literal

from ninja import Field, Schema
from pydantic import StrictInt

from annotator.jobs.models import Job


class Span(Schema):
    """Token indices, end exclusive."""

    start: StrictInt
    end: StrictInt
    label: str


class JobOut(Schema):
    id: int
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    kind: str
    project_id: int | None
    stage: str
    progress: float
    summary: str
    warnings: list[str]
    error: str
    upload: int | None = Field(description="Of an import: the id of its file.")

    @staticmethod
    def resolve_upload(job: Job) -> int | None:
        return job.arguments["source"] if job.kind == "import" else None


class CountOut(Schema):
    sentences: int


def download(media_type: str = "application/octet-stream") -> dict[str, Any]:
    """The `openapi_extra` of a call that answers with a file."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"responses": {200: {"content": content}}}
