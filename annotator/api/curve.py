"""The calls for a project's learning curve and its forecast."""

from typing import Any

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from annotator.evaluation.curve import Point, curve_of
from annotator.evaluation.outlook import HIGHEST_TARGET, LOWEST_TARGET, Forecast, forecast_of
from annotator.evaluation.shared import shared_in
from annotator.projects.access import leads, project_for, user_of

router = Router()


class Aim(Schema):
    target: float | None = Field(None, ge=LOWEST_TARGET, le=HIGHEST_TARGET, allow_inf_nan=False)


class SharedOut(Schema):
    id: int
    text: str | None = Field(description="Only for leads.")


class CurveOut(Schema):
    points: list[Point]
    shared: list[SharedOut] = Field(
        description="Test sentences that a version was trained on. No score counts them."
    )


@router.get("/projects/{int:project_id}/curve", response=CurveOut)
def get_curve(request: HttpRequest, project_id: int) -> dict[str, Any]:
    """Held-out scores, from 0 to 100, against the words trained on."""
    project = project_for(request, project_id)
    is_lead, shared = leads(user_of(request), project.pk), shared_in(project).sentences()
    return {
        "points": curve_of(project),
        "shared": [{"id": each.pk, "text": each.text if is_lead else None} for each in shared],
    }


@router.get("/projects/{int:project_id}/forecast", response=Forecast)
def get_forecast(request: HttpRequest, project_id: int, aim: Query[Aim]) -> Forecast:
    """The words and hours to a target F1: by default, one that twice the words should reach."""
    project = project_for(request, project_id)
    return forecast_of(project, curve_of(project), aim.target)
