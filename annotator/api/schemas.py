"""The bodies and answers of the API."""

from typing import Literal

from ninja import Field, Schema
from pydantic import StrictInt

from annotator.evaluation.curve import Point
from annotator.jobs.models import Job
from annotator.projects.models import Project


class Span(Schema):
    """Token indices, end exclusive."""

    start: StrictInt
    end: StrictInt
    label: str


class NewProject(Schema):
    name: str
    language: str = "en"
    labels: list[str] = []
    strategy: str | None = None
    preset: str | None = None
    seed: int = Field(0, ge=0, lt=2**31)


class ProjectOut(Schema):
    id: int
    name: str
    language: str
    labels: list[str]
    strategy: str
    preset: str
    seed: int

    @staticmethod
    def resolve_labels(project: Project) -> list[str]:
        return [label.name for label in project.labels.all()]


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


class NextIn(Schema):
    count: int = Field(default=1, ge=1, le=1000)
    resume: bool = Field(default=False, description="Return the caller's unanswered leases first.")


class SentenceOut(Schema):
    id: int
    tokens: list[str]
    suggestions: list[Span]
    doubts: list[float]
    reason: Literal[
        "random",
        "cold-start",
        "ranked",
        "held-out",
        "second-opinion",
        "requested",
        "second-look",
        "development",
    ]


class NextOut(Schema):
    sentences: list[SentenceOut]


class AnswerIn(Schema):
    spans: list[Span]
    seconds: float | None = None


class AnswerOut(Schema):
    id: int
    accepted: bool = Field(description="False if somebody else's answer is the accepted one.")


class SkipIn(Schema):
    reason: str = Field("", max_length=500)


class CurveOut(Schema):
    points: list[Point]
