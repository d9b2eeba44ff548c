"""The calls for agreement, and for how each person is getting on."""

from typing import Any, Literal

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from annotator.api.paging import Page, Paging
from annotator.evaluation.team.pairs import breakdown_of
from annotator.evaluation.team.people import people_of
from annotator.projects.access import project_for
from annotator.projects.models import Role

router = Router()


class MeasureOut(Schema):
    value: float | None = Field(description="A kappa, or from 0 to 100. Null if it is undefined.")
    size: int = Field(description="The tokens or names that it rests on.")


class MeasuresOut(Schema):
    sentences: int
    words: int
    position_rate: MeasureOut
    position_kappa: MeasureOut
    token_rate: MeasureOut
    token_kappa: MeasureOut
    kappa_of_all_words: MeasureOut
    token_f1: MeasureOut
    boundary_f1: MeasureOut
    category_f1: MeasureOut


class AgreementOut(Schema):
    overall: MeasuresOut
    held_out: MeasuresOut
    labels: dict[str, MeasuresOut]


class PairOut(Schema):
    usernames: list[str]
    agreement: MeasuresOut


class PersonOut(Schema):
    username: str = Field(validation_alias="user.username")
    role: Literal["annotator", "lead"] | None = Field(description="Null if not a member.")
    words: int
    words_an_hour: int | None = Field(validation_alias="hourly")
    suggested: int = Field(description="Their sentences that came with suggestions.")
    corrections: float | None = Field(description="The mean, over those sentences.")
    skips: int
    agreement: MeasuresOut = Field(description="With everybody else.")


@router.get("/projects/{int:project_id}/agreement", response=AgreementOut)
def get_agreement(request: HttpRequest, project_id: int) -> dict[str, Any]:
    found = breakdown_of(project_for(request, project_id, Role.LEAD))
    return found._asdict() | {"labels": {label.name: part for label, part in found.labels}}


@router.get("/projects/{int:project_id}/agreement/pairs", response=Page[PairOut])
def list_pairs(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    """Each two people who answered a sentence in common."""
    pairs = breakdown_of(project_for(request, project_id, Role.LEAD)).pairs
    return paging.of_keyed(
        (a.pk * 10**9 + b.pk, {"usernames": [a.username, b.username], "agreement": part})
        for a, b, part in pairs
    )


@router.get("/projects/{int:project_id}/people", response=Page[PersonOut])
def list_people(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    """The members, and all who ever answered or skipped. The oldest account first."""
    people = people_of(project_for(request, project_id, Role.LEAD))
    return paging.of_keyed((person.user.pk, person) for person in people)
