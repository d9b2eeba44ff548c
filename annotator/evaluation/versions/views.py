"""A project's model versions. All for leads, since the pages show held-out sentences."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotator.evaluation.versions import tables
from annotator.evaluation.versions.cases import Choice, cases_table, draw
from annotator.evaluation.versions.evidence import Evidence
from annotator.jobs.models import OPEN
from annotator.pool.exporting import file_stem
from annotator.projects.access import project_for
from annotator.projects.models import Project, Role
from annotator.spreadsheets import csv_response
from annotator.training import versions
from annotator.training.models import ModelVersion
from tagger.errors import InputError
from tagger.scoring.pairing import Kind
from tagger.scoring.report import MEASURES, PAIRED_SAMPLES, compare, verdict

PAGE = 25


def list_versions(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    evidence = Evidence(project)
    entries = [tables.entry_of(version, evidence) for version in versions_of(project)]
    if "csv" in request.GET:
        return csv_response(f"{file_stem(project)}-versions.csv", *tables.versions_table(entries))
    context = {
        "entries": entries,
        "caveats": {entry.caveat for entry in entries},
        "comparable": sum(evidence.covers(entry.version) for entry in entries),
        "latest_kept": versions.LATEST_KEPT,
    }
    return render(request, "versions/versions.html", _about(project, evidence) | context)


def show_version(request: HttpRequest, project_id: int, number: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    version, evidence = version_for(project, number), Evidence(project)
    known = set(version.labels.values())
    context = _about(project, evidence) | {
        "version": version,
        "entry": tables.entry_of(version, evidence),
        "outdated": [
            name
            for name, pk in version.labels.items()
            if name not in evidence.labels or evidence.labels[name].pk != pk
        ],
        "lacking": [label for label in evidence.labels.values() if label.pk not in known],
    }
    if evidence.covers(version):
        report = evidence.report(version.measurement)
        downloads = {"scores": tables.scores_table, "confusion": tables.confusion_table}
        if (name := request.GET.get("csv", "")) in downloads:
            return csv_response(_file_name(version, name), *downloads[name](report))
        rows = tables.label_rows(report, evidence.labels)
        context |= {
            "report": report,
            "score_rows": tables.score_rows(report),
            "label_rows": rows,
            "measures": [MEASURES[name] for name in report.scores][1:],
            "matrix": list(tables.matrix(report, [row.label for row in rows])),
        }
    return render(request, "versions/version.html", context)


def show_errors(request: HttpRequest, project_id: int, number: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    version, evidence = version_for(project, number), Evidence(project)
    if not evidence.covers(version):
        return redirect("version", project.pk, number)  # which says why
    choice = Choice(*(request.GET.get(name, "") for name in ("kind", "gold", "predicted")))
    cases = [c for c in evidence.cases(version.measurement) if choice.admits(c.pair.cell)]
    if "csv" in request.GET:
        return csv_response(_file_name(version, "errors"), *cases_table(cases, evidence))
    page = Paginator(cases, PAGE).get_page(request.GET.get("page"))
    context = {
        "version": version,
        "on": evidence.measured_on,
        "choice": choice,
        "kinds": list(Kind),
        "labels": list(evidence.labels),
        "page": page,
        "cases": draw(list(page), evidence),
    }
    return render(request, "versions/errors.html", context)


def compare_versions(request: HttpRequest, project_id: int) -> HttpResponse:
    """Unless told otherwise, the latest against the pinned one or else the one before."""
    project = project_for(request, project_id, Role.LEAD)
    evidence, stored = Evidence(project), list(versions_of(project))
    offered = {str(version.number): version for version in stored if evidence.covers(version)}
    context = _about(project, evidence) | {"offered": list(offered.values())}
    if len(offered) > 1:
        asked = {side: request.GET.get(side) for side in ("first", "second")}
        context["refused"] = [n for n in asked.values() if n and n not in offered]
        others = [v for n, v in offered.items() if n not in asked.values()]
        second = offered.get(asked["second"] or "") or others.pop(0)
        first = offered.get(asked["first"] or "") or max(others, key=lambda v: v.pinned)
        context |= {"first": first, "second": second}
        if not context["refused"] and first != second:
            found = _comparison(evidence, first, second)
            if "csv" in request.GET:
                table = tables.compared_table(first, second, found["rows"], found["difference"])
                return csv_response(_file_name(first, f"v{second.number}"), *table)
            context |= found
    return render(request, "versions/compare.html", context)


def download_version(request: HttpRequest, project_id: int, number: int) -> HttpResponseBase:
    project = project_for(request, project_id, Role.LEAD)
    if response := versions.file_response(version_for(project, number)):
        return response
    raise Http404(f"The file of version {number} has been pruned.")


@require_POST
def pin_version(request: HttpRequest, project_id: int, number: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    try:
        versions.pin(project, number)
    except InputError as error:
        messages.error(request, str(error))
    return redirect("versions", project.pk)


@require_POST
def unpin_version(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    versions.unpin(project)
    messages.success(request, "No version is pinned, so the latest is live.")
    return redirect("versions", project.pk)


def versions_of(project: Project) -> QuerySet[ModelVersion]:
    stored = project.versions.select_related("measurement").defer("measurement__predictions")
    return stored.order_by("-number")


def version_for(project: Project, number: int) -> ModelVersion:
    version = project.versions.select_related("measurement").filter(number=number).first()
    if version is None:
        raise Http404(f"There is no version {number}. It may have been pruned.")
    return version


def _about(project: Project, evidence: Evidence) -> dict[str, Any]:
    return {
        "live": versions.live_version(project),
        "latest": versions.current_version(project),
        "on": evidence.measured_on,
        "scoring": project.jobs.filter(kind="score", state__in=OPEN).exists(),
    }


def _comparison(evidence: Evidence, first: ModelVersion, second: ModelVersion) -> dict[str, Any]:
    before, after = evidence.reports_to_compare(first.measurement, second.measurement)
    difference = compare(before.gold, before.predicted, after.predicted)
    return {
        "difference": difference,
        "verdict": verdict(difference, str(first), str(second)),
        "samples": PAIRED_SAMPLES,
        "resampled": before.gold.resampled,
        "sides": [first, second],
        "rows": tables.compared_rows(before, after, evidence.labels),
        "errors": [(kind, count, after.errors[kind]) for kind, count in before.errors.items()],
    }


def _file_name(version: ModelVersion, subject: str) -> str:
    return f"{file_stem(version.project)}-v{version.number}-{subject}.csv"
