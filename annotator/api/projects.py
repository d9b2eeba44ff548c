"""The calls for projects and their settings."""

from typing import Any

from django.db import transaction
from django.forms import model_to_dict
from django.http import HttpRequest
from ninja import Field, Query, Router, Schema
from pydantic import StrictBool, StrictInt

from annotator.api.bodies import Strict, Text, cleaned
from annotator.api.paging import Page, Paging
from annotator.evaluation.counts import counts_of
from annotator.projects import creation
from annotator.projects.access import project_for, user_of, visible_projects
from annotator.projects.choices import check_choice
from annotator.projects.forms import DeletionForm
from annotator.projects.label_names import doubts_about_all
from annotator.projects.models import Project, Role
from annotator.training.forms import SettingsForm
from annotator.training.versions import live_version
from annotator.transfer import deletion
from tagger.options import DEFAULT_STRATEGY, PRESETS, STRATEGY_NAMES

router = Router()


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


class CreatedProject(ProjectOut):
    warnings: list[str] = Field(description="About labels whose names are probably slips.")

    @staticmethod
    def resolve_warnings(project: Project) -> list[str]:
        return doubts_about_all(ProjectOut.resolve_labels(project))


class ProjectDetail(ProjectOut):
    guidelines: str = Field(description="Markdown.")


class SettingsOut(Schema):
    name: str
    guidelines: str
    strategy: str
    preset: str
    overlap: int = Field(description="The percent of sentences that go to two people.")
    double_sample: bool = Field(description="Whether the whole held-out sample goes to two.")


class SettingsChange(Strict):
    name: Text | None = None
    guidelines: Text | None = None
    strategy: Text | None = None
    preset: Text | None = None
    overlap: StrictInt | None = None
    double_sample: StrictBool | None = None


class ProgressOut(Schema):
    words: int = Field(description="Labelled, for training.")
    sentences: int = Field(description="Labelled, for training.")
    sample: int = Field(description="The labelled sentences of the held-out sample.")
    sample_size: int
    left: int = Field(description="Unlabelled sentences.")
    version: int | None = Field(description="The live one.")


@router.get("/projects", response=Page[ProjectOut])
def list_projects(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    return paging.of_rows(visible_projects(user_of(request)).prefetch_related("labels"))


@router.post("/projects", response=CreatedProject)
def create_project(request: HttpRequest, body: NewProject) -> Project:
    """The caller becomes its lead."""
    strategy = check_choice("strategy", body.strategy or DEFAULT_STRATEGY, STRATEGY_NAMES)
    preset = check_choice("preset", body.preset or PRESETS[0], PRESETS)
    with transaction.atomic():
        project = creation.create_project(user_of(request), body.name, body.language, body.labels)
        project.strategy, project.preset, project.seed = strategy, preset, body.seed
        project.save()
    return project


@router.get("/projects/{int:project_id}", response=ProjectDetail)
def get_project(request: HttpRequest, project_id: int) -> Project:
    return project_for(request, project_id)


@router.delete("/projects/{int:project_id}", response={204: None})
def delete_project(request: HttpRequest, project_id: int, name: Query[Text]) -> None:
    """For good. `name` must be the project's, so that a wrong id deletes nothing."""
    project = project_for(request, project_id, Role.LEAD)
    cleaned(DeletionForm(project, {"name": name}))
    deletion.delete_project(project, user_of(request))


@router.get("/projects/{int:project_id}/progress", response=ProgressOut)
def get_progress(request: HttpRequest, project_id: int) -> dict[str, Any]:
    project = project_for(request, project_id)
    version = live_version(project)
    return {**counts_of(project), "version": version.number if version else None}


@router.get("/projects/{int:project_id}/settings", response=SettingsOut)
def get_settings(request: HttpRequest, project_id: int) -> Project:
    return project_for(request, project_id, Role.LEAD)


@router.patch("/projects/{int:project_id}/settings", response=SettingsOut)
def change_settings(request: HttpRequest, project_id: int, body: SettingsChange) -> Project:
    """A retrain follows."""
    project = project_for(request, project_id, Role.LEAD)
    form = SettingsForm(model_to_dict(project) | body.given(), instance=project)
    cleaned(form)
    form.apply()
    return project
