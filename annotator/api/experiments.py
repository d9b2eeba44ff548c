"""The calls for experiments. Only admins start one from files."""

from datetime import datetime
from typing import Any, Literal

from django.http import HttpRequest, HttpResponseBase
from ninja import Field, File, Form, Query, Router, Schema, UploadedFile

from annotator.api.bodies import cleaned, defaults_of
from annotator.api.paging import Page, Paging
from annotator.api.schemas import download
from annotator.evaluation.experiments import control, downloads
from annotator.evaluation.experiments.access import experiment_for, experimenter_of, experiments_for
from annotator.evaluation.experiments.forms import FilesForm, ProjectForm
from annotator.evaluation.experiments.models import Experiment
from annotator.evaluation.experiments.results import Results
from annotator.projects.access import admin_of, project_for
from annotator.projects.models import Role
from tagger.errors import InputError

router = Router()


class NewExperiment(Schema):
    """What is not sent is as on the page. Repeat a field for a list."""

    project: int | None = Field(None, ge=1, lt=2**63, description="In place of the files.")
    name: str | None = None
    strategies: list[str] = []
    models: list[str] = []
    clusters: list[Literal["with", "without"]] = []
    budgets: str | None = Field(None, description="In words, such as: 1000, 5000, all")
    seeds: int | None = None
    language: str | None = Field(None, description="For files, like the next two.")
    encoding: str | None = None
    model_labelled: bool = False


class ExperimentOut(Schema):
    id: int
    name: str
    state: Literal["queued", "running", "stopping", "done", "failed", "cancelled"]
    progress: float
    created_at: datetime


class MeanPoint(Schema):
    words: int
    precision: float
    recall: float
    f1: float
    f1_standard_error: float | None


class SetupCurve(Schema):
    model: str
    clusters: bool
    strategy: str
    seeds: int = Field(description="The runs that have finished.")
    points: list[MeanPoint]


class ExperimentDetail(ExperimentOut):
    errors: list[str]
    model_labelled: bool = Field(description="Whether a model made the test set's labels.")
    curves: list[SetupCurve]


@router.get("/experiments", response=Page[ExperimentOut])
def list_experiments(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    return paging.of_rows(experiments_for(request), lambda each: _described(Results(each)))


@router.post("/experiments", response=ExperimentDetail)
def start_experiment(
    request: HttpRequest,
    form: Form[NewExperiment],
    pool: File[UploadedFile | None] = None,
    test: File[UploadedFile | None] = None,
    paths: File[UploadedFile | None] = None,
) -> dict[str, Any]:
    """On a project's labelled sentences, or, for admins, on the files `pool` and `test`."""
    user = experimenter_of(request) if form.project else admin_of(request)
    if form.project and not user.is_admin:
        project_for(request, form.project, Role.LEAD)
    if form.project and (pool or test or paths):
        raise InputError("Send either `project`, or the files `pool` and `test`.")
    fields = defaults_of(FilesForm) | form.dict(exclude_defaults=True)
    plan = ProjectForm(user, fields) if form.project else FilesForm(fields, request.FILES)
    cleaned(plan)
    experiment, uploads = plan.experiment(user)
    control.start(experiment, uploads)
    return _detailed(experiment)


@router.get("/experiments/{int:experiment_id}", response=ExperimentDetail)
def get_experiment(request: HttpRequest, experiment_id: int) -> dict[str, Any]:
    """Each setup's curve, as the mean of the runs that have finished."""
    return _detailed(experiment_for(request, experiment_id))


@router.get("/experiments/{int:experiment_id}/runs", openapi_extra=download("text/csv"))
def download_runs(request: HttpRequest, experiment_id: int) -> HttpResponseBase:
    return downloads.runs(Results(experiment_for(request, experiment_id)))


@router.post("/experiments/{int:experiment_id}/cancel", response=ExperimentDetail)
def cancel_experiment(request: HttpRequest, experiment_id: int) -> dict[str, Any]:
    """Finished runs keep their results."""
    control.cancel(experiment_for(request, experiment_id))
    return _detailed(experiment_for(request, experiment_id))


@router.delete("/experiments/{int:experiment_id}", response={204: None})
def delete_experiment(request: HttpRequest, experiment_id: int) -> None:
    control.delete(experiment_for(request, experiment_id))


def _described(results: Results) -> dict[str, Any]:
    return vars(results.experiment) | {"state": results.state, "progress": results.progress}


def _detailed(experiment: Experiment) -> dict[str, Any]:
    results = Results(experiment)
    curves = [
        {
            "model": curve.setup.model,
            "clusters": curve.setup.clusters,
            "strategy": curve.setup.strategy,
            "seeds": len(curve.finished),
            "points": curve.points,
        }
        for curve in results.curves
    ]
    errors = [error for error in (results.preparation.error, *results.failures) if error]
    return _described(results) | {"errors": errors, "curves": curves}
