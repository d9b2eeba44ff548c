"""The calls that train, list, pin and hand out a project's models."""

from datetime import datetime
from typing import Annotated, Any

from django.http import HttpRequest, HttpResponseBase
from ninja import Field, Query, Router, Schema
from pydantic import StrictInt

from annotator.api.bodies import Strict
from annotator.api.paging import Page, Paging
from annotator.api.schemas import JobOut, download
from annotator.evaluation.versions import views
from annotator.evaluation.versions.evidence import Evidence
from annotator.evaluation.versions.tables import entry_of
from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Role
from annotator.training import versions
from annotator.training.models import ModelVersion

router = Router()
VERSION = "/projects/{int:project_id}/versions/{int:number}"


class RatesOut(Schema):
    precision: float
    recall: float
    f1: float


class VersionOut(Schema):
    number: int
    trained_at: datetime
    words: int
    sentences: int
    entities: int
    preset: str
    strategy: str
    seed: int
    recall_bias: float
    pinned: bool
    has_file: bool
    score: RatesOut | None
    comparable: bool = Field(
        description="Whether it is scored on today's held-out sentences, and learnt from none."
    )
    caveat: str = Field(description="About the score, in words for people; empty if there is none.")


class PinIn(Strict):
    version: Annotated[StrictInt, Field(ge=1, lt=2**31)]


@router.post("/projects/{int:project_id}/retrain", response=JobOut)
def retrain(request: HttpRequest, project_id: int) -> Job:
    """Once the job is done, the model and the curve hold every answer saved before this call."""
    project = project_for(request, project_id, Role.LEAD)
    return request_job("retrain", project.pk, by=user_of(request))


@router.get("/projects/{int:project_id}/model", openapi_extra=download())
def download_model(request: HttpRequest, project_id: int) -> HttpResponseBase:
    """The pinned version, or else the latest."""
    return versions.model_response(project_for(request, project_id, Role.LEAD))


@router.get("/projects/{int:project_id}/versions", response=Page[VersionOut])
def list_versions(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    project = project_for(request, project_id, Role.LEAD)
    evidence = Evidence(project)
    return paging.of_rows(views.versions_of(project), lambda v: _described(v, evidence), "-number")


@router.get(VERSION, response=VersionOut)
def get_version(request: HttpRequest, project_id: int, number: int) -> dict[str, Any]:
    project = project_for(request, project_id, Role.LEAD)
    return _described(views.version_for(project, number), Evidence(project))


@router.get(f"{VERSION}/file", openapi_extra=download())
def download_version(request: HttpRequest, project_id: int, number: int) -> HttpResponseBase:
    return views.download_version(request, project_id, number)


@router.put("/projects/{int:project_id}/pin", response={204: None})
def pin_version(request: HttpRequest, project_id: int, body: PinIn) -> None:
    """Hand this version out, whatever is trained later."""
    project = project_for(request, project_id, Role.LEAD)
    versions.pin(project, views.version_for(project, body.version).number)


@router.delete("/projects/{int:project_id}/pin", response={204: None})
def unpin_version(request: HttpRequest, project_id: int) -> None:
    versions.unpin(project_for(request, project_id, Role.LEAD))


def _described(version: ModelVersion, evidence: Evidence) -> dict[str, Any]:
    entry = entry_of(version, evidence)
    return {
        **version.settings,
        **vars(version),
        "trained_at": version.created_at,
        "has_file": bool(version.file),
        "score": entry.score,
        "comparable": evidence.covers(version) and not version.measurement.seen,
        "recall_bias": version.recall_bias,
        "caveat": entry.caveat,
    }
