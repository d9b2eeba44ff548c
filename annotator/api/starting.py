"""The calls for a project's source, its best setup and its lean."""

from typing import Any, Literal

from django.http import Http404, HttpRequest
from ninja import Body, Field, File, Form, Router, Schema, UploadedFile

from annotator.api.bodies import Strict
from annotator.api.schemas import JobOut
from annotator.evaluation.starting import control, development, proposing, trade_off
from annotator.evaluation.starting.models import TradeOff
from annotator.evaluation.starting.results import results_of
from annotator.jobs.models import Job
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Project, Role
from annotator.training.models import Source
from annotator.training.starts import (
    adoption_of,
    lean_inherited_by,
    names_for,
    saved_lean,
    source_of,
)
from annotator.training.versions import live_version
from tagger.errors import InputError

router = Router()


class StartIn(Schema):
    kind: Literal["project", "corpus", "model"]
    project: int | None = Field(None, ge=1, lt=2**63, description="The other project's id.")
    format: str | None = Field(None, pattern=r"^[\w.-]{0,40}$")
    encoding: str | None = Field(None, pattern=r"^[\w. -]{0,40}$")


class ProposedOut(Schema):
    label: str | None = Field(description="Ours, or null to ignore it.")
    by: Literal["co-occurrence", "name"] | None = Field(description="Null if neither tells.")
    found: int = Field(description="Entities that the source's model found with this label.")
    same_span: dict[str, int] = Field(description="Our label: how many of them have it.")
    no_entity: int = Field(description="How many of them overlap no entity of ours.")


class StartOut(Schema):
    kind: Literal["project", "corpus", "model"]
    name: str
    words: int
    labels: dict[str, str | None] = Field(description="Its label: ours, or null if it is ignored.")
    method: str = Field(description="The adopted method that is in use, or plain.")
    proposal: dict[str, ProposedOut] = Field(description="By its label, as last counted.")
    saved_lean: float = Field(description="A model file's recall bias, which is left out.")


class StartChange(Strict):
    labels: dict[str, str | None] | None = None
    method: str | None = Field(None, pattern=r"^[\w-]{1,100}$")


class ComparisonIn(Schema):
    methods: Literal["default", "all"] = "default"


class BasisOut(Schema):
    drawn: Literal["random", "chosen"]
    sentences: int
    words: int
    entities: int = Field(validation_alias="names")


class MethodOut(Schema):
    """The figures are null until it is done."""

    name: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    error: str
    seeds: int | None = None
    precision: float | None = None
    recall: float | None = None
    f1: float | None = None
    precision_standard_error: float | None = None
    recall_standard_error: float | None = None
    f1_standard_error: float | None = None
    gain: float | None = None
    p: float | None = None
    significant: bool | None = None
    seconds: float | None = None
    tuned: dict[str, float | str] | None = None


class ComparisonOut(Schema):
    state: Literal["running", "done", "failed", "cancelled"]
    progress: float
    error: str
    measured_on: BasisOut | None
    chosen: str | None
    methods: list[MethodOut]
    left_out: dict[str, str]


class SampleOut(Schema):
    sentences: int


class LeanIn(Schema):
    lean: float = Field(ge=-1, le=1, allow_inf_nan=False)


class LeanPoint(Schema):
    lean: float
    precision: float
    recall: float
    f1: float
    missed: int
    false: int


class LeanOut(Schema):
    lean: float
    measured_on: BasisOut | None
    points: list[LeanPoint]
    inherited_lean: float = Field(description="A recall bias in the live version's start.")
    biased_method: str | None = Field(description="The adopted method, if it can lean by itself.")


@router.post("/projects/{int:project_id}/start", response=JobOut)
def set_start(
    request: HttpRequest,
    project_id: int,
    form: Form[StartIn],
    file: File[UploadedFile | None] = None,
) -> Job:
    """Start from another project, a labelled corpus or a model, in place of any earlier source."""
    project, user = project_for(request, project_id, Role.LEAD), user_of(request)
    if form.kind == "project" and form.project and not file:
        return control.start_from_project(project, user, form.project)
    if form.kind == "project" or form.project or not file:
        raise InputError("Send `project` with the kind project, and `file` with the other kinds.")
    return control.start_from_file(
        project, user, form.kind, file, format=form.format, encoding=form.encoding
    )


@router.get("/projects/{int:project_id}/start", response=StartOut)
def get_start(request: HttpRequest, project_id: int) -> dict[str, Any]:
    return _start_of(project_for(request, project_id, Role.LEAD))


@router.patch("/projects/{int:project_id}/start", response=StartOut)
def change_start(request: HttpRequest, project_id: int, body: StartChange) -> dict[str, Any]:
    """Map labels, or adopt a method of the latest comparison; `plain` restores the plain start."""
    project = project_for(request, project_id, Role.LEAD)
    if body.labels is not None and body.method is not None:
        raise InputError("Send `labels` or `method`: a new mapping outdates the comparison.")
    if body.labels is not None:
        control.map_labels(project, body.labels)
    if body.method is not None:
        control.adopt(project, body.method)
    return _start_of(project)


@router.post("/projects/{int:project_id}/start/proposal", response=JobOut)
def propose_mapping(request: HttpRequest, project_id: int) -> Job:
    """Count again how the source's labels go with yours. The mapping in use stays as it is."""
    return proposing.ask_for_counts(project_for(request, project_id, Role.LEAD), user_of(request))


@router.delete("/projects/{int:project_id}/start", response={204: None})
def remove_start(request: HttpRequest, project_id: int) -> None:
    """It also deletes the comparison and the adopted model."""
    control.remove_source(project_for(request, project_id, Role.LEAD))


@router.post("/projects/{int:project_id}/development-sample", response=SampleOut)
def ask_for_sample(request: HttpRequest, project_id: int) -> dict[str, int]:
    """`next` then serves these random sentences first, without suggestions. Safe to repeat."""
    project = project_for(request, project_id, Role.LEAD)
    return {"sentences": development.ask_for_sample(project, user_of(request))}


@router.post("/projects/{int:project_id}/comparison", response=ComparisonOut)
def compare_setups(
    request: HttpRequest, project_id: int, body: Body[ComparisonIn | None] = None
) -> dict[str, Any]:
    """Find the best setup. Ask with GET until the state is no longer `running`."""
    project = project_for(request, project_id, Role.LEAD)
    control.compare(project, user_of(request), bool(body and body.methods == "all"))
    return _comparison_of(project)


@router.get("/projects/{int:project_id}/comparison", response=ComparisonOut)
def get_comparison(request: HttpRequest, project_id: int) -> dict[str, Any]:
    return _comparison_of(project_for(request, project_id, Role.LEAD))


@router.post("/projects/{int:project_id}/comparison/cancel", response={204: None})
def cancel_comparison(request: HttpRequest, project_id: int) -> None:
    control.cancel_comparison(project_for(request, project_id, Role.LEAD))


@router.get("/projects/{int:project_id}/lean", response=LeanOut)
def get_lean(request: HttpRequest, project_id: int) -> dict[str, Any]:
    """With the latest drawing of the trade-off, if there is one."""
    project = project_for(request, project_id, Role.LEAD)
    drawing = TradeOff.objects.filter(project=project).first()
    points = [point._asdict() for point in trade_off.points_of(drawing)]
    return {
        "lean": project.lean,
        "measured_on": drawing and drawing.basis,
        "points": points,
        "inherited_lean": lean_inherited_by(live_version(project), source_of(project)),
        "biased_method": trade_off.biased_method(project),
    }


@router.put("/projects/{int:project_id}/lean", response=JobOut)
def set_lean(request: HttpRequest, project_id: int, body: LeanIn) -> Job:
    """From -1, for fewer false names, to 1, for fewer missed. The job is the retrain."""
    return trade_off.set_lean(project_for(request, project_id, Role.LEAD), body.lean)


@router.post("/projects/{int:project_id}/trade-off", response=JobOut)
def draw_trade_off(request: HttpRequest, project_id: int) -> Job:
    project = project_for(request, project_id, Role.LEAD)
    return trade_off.ask_for_drawing(project, user_of(request))


def _start_of(project: Project) -> dict[str, Any]:
    if (source := source_of(project)) is None:
        raise Http404(control.NO_SOURCE)
    names, adoption = names_for(project, source.mapping), adoption_of(project)
    return {
        "kind": source.kind,
        "name": source.name,
        "words": source.words,
        "labels": {name: names.get(name) for name in sorted(source.names)},
        "method": adoption.method if adoption and not adoption.set_aside else "plain",
        "proposal": _proposal_for(source),
        "saved_lean": saved_lean(source),
    }


def _proposal_for(source: Source) -> dict[str, dict[str, Any]]:
    proposed = proposing.proposals(source, proposing.counts_of(source))
    return {
        name: proposal._asdict() | vars(counts) for name, (proposal, counts) in proposed.items()
    }


def _comparison_of(project: Project) -> dict[str, Any]:
    if (results := results_of(project)) is None:
        raise Http404("No setups have been compared yet.")
    methods = [vars(row) | (row.result._asdict() if row.result else {}) for row in results.rows]
    return vars(results) | {"measured_on": results.basis or None, "methods": methods}
