"""The calls that score versions. All for leads, since they show held-out sentences."""

from itertools import groupby
from typing import Any, Literal

from django.http import Http404, HttpRequest
from ninja import Field, Query, Router, Schema

from annotator.api.bodies import Text
from annotator.api.paging import Page, Paging
from annotator.api.spans import Spans, TrimmedSpan, tokens_of
from annotator.api.versions import VERSION, RatesOut
from annotator.evaluation.curve import Band
from annotator.evaluation.models import Measurement
from annotator.evaluation.versions.cases import Choice
from annotator.evaluation.versions.evidence import Case, Evidence
from annotator.evaluation.versions.views import version_for
from annotator.pool.models import Sentence
from annotator.projects.access import project_for
from annotator.projects.choices import check_choice
from annotator.projects.models import Role
from tagger.scoring.bootstrap import SIGNIFICANT_BELOW
from tagger.scoring.pairing import Kind
from tagger.scoring.report import compare

router = Router()
MOST_PAIRS = 10**6  # in a sentence, so that a sentence's id and a pair's place make one key


class HeldOutSet(Schema):
    split: Literal["test", "sample"]
    sentences: int
    entities: int
    model_labelled: bool
    too_small: bool


class ScoreOut(RatesOut):
    entities: int
    band: Band


class CellOut(Schema):
    kind: Kind
    gold: str | None
    predicted: str | None
    count: int


class ScoresOut(ScoreOut):
    measured_on: HeldOutSet
    labels: dict[str, ScoreOut]
    measures: dict[str, RatesOut] = Field(description="exact, spans, types, muc, seen and unseen")
    confusion: list[CellOut]


class ErrorFilters(Schema):
    kind: Kind | None = Field(None, description="By default, any but correct.")
    gold: Text | None = Field(None, description="A label, as is `predicted`.")
    predicted: Text | None = None


class CaseOut(Schema):
    sentence: int
    tokens: list[str]
    kind: Kind
    gold: TrimmedSpan | None
    predicted: TrimmedSpan | None


class DifferenceOut(Schema):
    measured_on: HeldOutSet
    first: RatesOut
    second: RatesOut
    difference: float = Field(description="The second's F1 less the first's.")
    low: float
    high: float
    p: float
    significant: bool


@router.get(f"{VERSION}/scores", response=ScoresOut)
def get_scores(request: HttpRequest, project_id: int, number: int) -> dict[str, Any]:
    evidence = Evidence(project_for(request, project_id, Role.LEAD))
    report = evidence.report(_measurement(evidence, number))
    whole = report.scores["exact"]
    return whole.as_dict() | {
        "entities": whole.gold,
        "band": report.interval,
        "measured_on": evidence.measured_on,
        "labels": {
            name: score.as_dict() | {"entities": score.gold, "band": report.label_intervals[name]}
            for name, score in whole.labels.items()
        },
        "measures": report.scores,
        "confusion": [cell._asdict() | {"count": n} for cell, n in report.confusion.items()],
    }


@router.get(f"{VERSION}/errors", response=Page[CaseOut])
def list_errors(
    request: HttpRequest,
    project_id: int,
    number: int,
    filters: Query[ErrorFilters],
    paging: Query[Paging],
) -> dict[str, Any]:
    """On the held-out sentences, in the order of the text."""
    project = project_for(request, project_id, Role.LEAD)
    evidence, spans = Evidence(project), Spans(project)
    for label in filter(None, (filters.gold, filters.predicted)):
        check_choice("label", label, evidence.labels)
    choice = Choice(filters.kind or "", filters.gold or "", filters.predicted or "")
    cases = evidence.cases(_measurement(evidence, number))
    found = paging.of_keyed(
        (pk * MOST_PAIRS + place, case)
        for pk, own in groupby(cases, lambda case: case.row.sentence_id)
        for place, case in enumerate(own)
        if choice.admits(case.pair.cell)
    )
    sentences = Sentence.objects.in_bulk({case.row.sentence_id for case in found["items"]})

    def described(case: Case) -> dict[str, Any]:
        sentence, sides = sentences[case.row.sentence_id], {}
        for side, span in case.pair._asdict().items():
            stored = [(span.start, span.end, evidence.labels[span.label].pk)] if span else []
            sides[side] = next(iter(spans.shown(sentence, stored)), None)
        kind = case.pair.cell.kind
        return {"sentence": sentence.pk, "tokens": tokens_of(sentence), "kind": kind, **sides}

    return found | {"items": list(map(described, found["items"]))}


@router.get("/projects/{int:project_id}/versions/compare", response=DifferenceOut)
def compare_versions(
    request: HttpRequest, project_id: int, first: int, second: int
) -> dict[str, Any]:
    """By a paired bootstrap; `low` and `high` bound the difference's 95% interval."""
    evidence = Evidence(project_for(request, project_id, Role.LEAD))
    measurements = _measurement(evidence, first), _measurement(evidence, second)
    before, after = evidence.reports_to_compare(*measurements)
    tested = compare(before.gold, before.predicted, after.predicted)
    return tested._asdict() | {
        "measured_on": evidence.measured_on,
        "first": before.scores["exact"],
        "second": after.scores["exact"],
        "significant": tested.p < SIGNIFICANT_BELOW,
    }


def _measurement(evidence: Evidence, number: int) -> Measurement:
    version = version_for(evidence.held_out.project, number)
    if not evidence.covers(version):
        raise Http404(f"Version {number} has no score on today's held-out sentences.")
    return version.measurement
