"""The calls for labels: their life, proposals, and second looks."""

from typing import Any, Literal

from django.db.models import Q
from django.forms import model_to_dict
from django.http import HttpRequest
from ninja import Field, Query, Router, Schema
from pydantic import StrictBool

from annotator.api.bodies import Strict, Text, cleaned, label_named
from annotator.api.paging import Page, Paging
from annotator.api.schemas import CountOut, JobOut
from annotator.jobs.models import Job
from annotator.labelling.models import Reason, Request
from annotator.pool.models import Split
from annotator.projects.access import leads, project_for, user_of
from annotator.projects.label_names import doubts_in
from annotator.projects.models import Label, Role
from annotator.training.labels import changes, merging, second_look
from annotator.training.labels.forms import NewLabelForm, ProposalForm, form_to_edit
from annotator.training.labels.names import own_name
from annotator.training.labels.uses import count_names, predating
from annotator.training.labels.views import label_for
from tagger.errors import InputError

router = Router()
LABEL = "/projects/{int:project_id}/labels/{int:label_id}"


class NewLabel(Strict):
    name: Text
    description: Text = ""
    examples: list[Text] = []


class LabelChange(Strict):
    name: Text | None = None
    description: Text | None = None
    examples: list[Text] | None = None
    key: Text | None = None
    focus: StrictBool | None = None


class MergeIn(Strict):
    into: Text = Field(description="The name of the label that stays.")
    widens: StrictBool = Field(
        description="True if sentences that were labelled with only one on offer may lack names."
    )


class LabelOut(Schema):
    id: int
    name: str
    state: Literal["active", "proposed", "declined", "archived", "merged"]
    description: str
    examples: list[str]
    key: str = Field(description="Its shortcut on the labelling page.")
    proposed_by: str | None
    merged_into: str | None
    warnings: list[str] = Field([], description="About a name that this call has given it.")


class LabelDetail(LabelOut):
    focus: bool = Field(description="Whether selection favours it.")
    entities: int = Field(description="In the accepted annotations.")
    unknown_in_training: int = Field(description="Sentences that were labelled without it.")
    unknown_in_sample: int
    second_looks: int = Field(description="Sentences that wait for one.")


@router.get("/projects/{int:project_id}/labels", response=Page[LabelOut])
def list_labels(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    """Oldest first: those in use, all that were proposed, and for a lead the archived ones."""
    project = project_for(request, project_id)
    states = changes.CHANGEABLE if leads(user_of(request), project.pk) else [Label.State.ACTIVE]
    shown = Q(state__in=states) | Q(proposed_by__isnull=False)
    labels = Label.in_any_state.filter(shown, project=project).exclude(state=Label.State.PENDING)
    return paging.of_rows(labels.select_related("proposed_by", "merged_into"), _described, "id")


@router.post("/projects/{int:project_id}/labels", response=LabelDetail)
def add_label(request: HttpRequest, project_id: int, body: NewLabel) -> dict[str, Any]:
    project = project_for(request, project_id, Role.LEAD)
    label = changes.create(project, **cleaned(NewLabelForm(_typed(body))))
    return _detailed(label) | _warnings(label)


@router.post("/projects/{int:project_id}/labels/propose", response=LabelOut)
def propose_label(request: HttpRequest, project_id: int, body: NewLabel) -> dict[str, Any]:
    """A proposal needs a description. It can be used once a lead has accepted it."""
    project, user = project_for(request, project_id), user_of(request)
    label = changes.propose(project, user, **cleaned(ProposalForm(_typed(body))))
    return _described(label) | _warnings(label)


@router.get(LABEL, response=LabelDetail)
def get_label(request: HttpRequest, project_id: int, label_id: int) -> dict[str, Any]:
    return _detailed(label_for(request, project_id, label_id))


@router.patch(LABEL, response=LabelDetail)
def change_label(
    request: HttpRequest, project_id: int, label_id: int, body: LabelChange
) -> dict[str, Any]:
    label = label_for(request, project_id, label_id)
    with changes.changing(label, *changes.CHANGEABLE):
        if label.state != Label.State.ACTIVE and (body.key or body.focus):
            raise InputError("Only a label that is in use has a key or focus.")
        changes.edit(label, **cleaned(form_to_edit(label, model_to_dict(label) | _typed(body))))
        if body.focus is not None:
            changes.steer(label.project, {label: body.focus})
    return _detailed(label) | (_warnings(label) if body.name else {})


@router.post(f"{LABEL}/accept", response=LabelDetail)
def accept_label(request: HttpRequest, project_id: int, label_id: int) -> dict[str, Any]:
    changes.accept(label := label_for(request, project_id, label_id))
    return _detailed(label)


@router.post(f"{LABEL}/decline", response=LabelDetail)
def decline_label(request: HttpRequest, project_id: int, label_id: int) -> dict[str, Any]:
    changes.decline(label := label_for(request, project_id, label_id))
    return _detailed(label)


@router.post(f"{LABEL}/archive", response=LabelDetail)
def archive_label(request: HttpRequest, project_id: int, label_id: int) -> dict[str, Any]:
    changes.archive(label := label_for(request, project_id, label_id))
    return _detailed(label)


@router.post(f"{LABEL}/restore", response=LabelDetail)
def restore_label(request: HttpRequest, project_id: int, label_id: int) -> dict[str, Any]:
    changes.restore(label := label_for(request, project_id, label_id))
    return _detailed(label)


@router.post(f"{LABEL}/merge", response=LabelDetail)
def merge_label(
    request: HttpRequest, project_id: int, label_id: int, body: MergeIn
) -> dict[str, Any]:
    """It cannot be undone. The answer is the label that stays."""
    label = label_for(request, project_id, label_id)
    if (target := label_named(label.project, body.into)) == label:
        raise InputError("Choose another label to merge it into.")
    merging.merge(label, target, body.widens)
    return _detailed(target)


@router.post(f"{LABEL}/second-look", response=JobOut)
def find_second_looks(request: HttpRequest, project_id: int, label_id: int) -> Job:
    """Queue the older training sentences that are likely to hold the label."""
    return second_look.start_search(label_for(request, project_id, label_id), user_of(request))


@router.post(f"{LABEL}/second-look/sample", response=CountOut)
def queue_sample_again(request: HttpRequest, project_id: int, label_id: int) -> dict[str, int]:
    """Queue all of the held-out sample's older sentences."""
    label = label_for(request, project_id, label_id)
    return {"sentences": second_look.offer_sample(label, user_of(request))}


@router.post(f"{LABEL}/second-look/withdraw", response=CountOut)
def withdraw_second_looks(request: HttpRequest, project_id: int, label_id: int) -> dict[str, int]:
    return {"sentences": second_look.withdraw(label_for(request, project_id, label_id))}


def _typed(body: NewLabel | LabelChange) -> dict[str, Any]:
    """As it would be typed into the page's form."""
    return body.given() | ({} if body.examples is None else {"examples": "\n".join(body.examples)})


def _warnings(label: Label) -> dict[str, list[str]]:
    """A program gets the name that it asked for, where a page would ask first."""
    return {"warnings": doubts_in(label.project_id, label.name, label)}


def _described(label: Label) -> dict[str, Any]:
    return vars(label) | {
        "name": own_name(label),
        "examples": label.examples.splitlines(),
        "proposed_by": label.proposed_by and label.proposed_by.username,
        "merged_into": label.merged_into and label.merged_into.name,
    }


def _detailed(label: Label) -> dict[str, Any]:
    waiting = Request.objects.filter(label=label, sentence__source__state="live")
    return _described(label) | {
        "entities": count_names(label),
        "unknown_in_training": predating(label, Split.POOL).count(),
        "unknown_in_sample": predating(label, Split.SAMPLE).count(),
        "second_looks": waiting.filter(reason=Reason.SECOND_LOOK).count(),
    }
