"""The pages for a project's source, its best setup and its lean."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotator.evaluation.starting import (
    control,
    development,
    forms,
    losses,
    proposing,
    results,
    trade_off,
)
from annotator.evaluation.starting.copying import PASSING_NOTES
from annotator.evaluation.starting.models import TradeOff
from annotator.pool.exporting import file_stem
from annotator.pool.models import Sentence, Split
from annotator.pool.views import jobs_to_show
from annotator.projects.access import project_for, user_of
from annotator.projects.forms import errors_as_messages, errors_shown_on
from annotator.projects.label_names import doubts_about
from annotator.projects.models import Project, Role
from annotator.spreadsheets import csv_response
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


def choose_start(request: HttpRequest, project_id: int) -> HttpResponse:
    project, user = project_for(request, project_id, Role.LEAD), user_of(request)
    kind = request.GET.get("kind", "")
    kind = kind if kind in Source.Kind.values else "corpus"
    data = request.POST if request.method == "POST" else None
    form: Any = forms.FromProjectForm(data, project, user)
    if kind != "project":
        of_file = forms.FromModelForm if kind == "model" else forms.FromCorpusForm
        form = of_file(data, request.FILES or None)
    at_stake = losses.of_results(project)
    if form.is_valid():
        with errors_shown_on(form):
            if at_stake and request.POST.get("confirmed") != losses.key_of(at_stake):
                raise InputError("Nothing was changed. Tick the box below, and send it again.")
            chosen = form.cleaned_data
            if kind == "project":
                control.start_from_project(project, user, chosen["project"])
            else:
                control.start_from_file(project, user, kind, chosen.pop("file"), **chosen)
            return redirect("start", project.pk)
    # The jobs come first, or one that ends now would go unnoticed.
    jobs = jobs_to_show(project, ["source", "mapping-proposal"])
    source = source_of(project)
    context = {
        **jobs,
        **(_described(source) if source else {}),
        "kind": kind,
        "kinds": Source.Kind.choices,
        "form": form,
        "source": source,
        "at_stake": at_stake,
        "confirmation": losses.key_of(at_stake),
        "adoption": adoption_of(project),
        "has_text": Sentence.objects.of(project.pk).filter(split=Split.POOL).exists(),
    }
    return render(request, "starting/start.html", context)


def _described(source: Source) -> dict[str, Any]:
    mapped, counts = names_for(source.project, source.mapping), proposing.counts_of(source)
    proposed = proposing.proposals(source, counts)
    reading = source.project.jobs.filter(kind="source", state="done").order_by("id").last()
    return {
        "rows": forms.MappingForm(None, source).rows(proposed),
        "mapped": mapped,
        "ignored": sorted(source.names.keys() - mapped.keys()),
        "counts": counts,
        "changes": [
            (theirs, proposal.label)
            for theirs, (proposal, _) in proposed.items()
            if proposal.by == "co-occurrence" and proposal.label != mapped.get(theirs)
        ],
        "saved_lean": saved_lean(source),
        "notes": [
            n for n in (reading.warnings if reading else ()) if not n.startswith(PASSING_NOTES)
        ],
    }


@require_POST
def propose_mapping(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    with errors_as_messages(request):
        proposing.ask_for_counts(project, user_of(request))
    return redirect("start", project.pk)


@require_POST
def map_start(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)

    def save(confirmed: str) -> None:
        if (source := source_of(project)) is None:
            raise InputError(control.NO_SOURCE)
        if not (form := forms.MappingForm(request.POST, source)).is_valid():
            raise InputError("The labels have changed meanwhile. Choose again.")
        before = [label.name for label in project.labels.all()]
        lost = control.map_labels(project, form.mapping(), confirmed, _seen(request, "source"))
        retrained = "" if lost is None else f" The model is retrained.{losses.deleted(lost)}"
        messages.success(request, f"Saved.{retrained}")
        for name in sorted(set(filter(None, form.mapping().values())) - set(before)):
            for doubt in doubts_about(name, before):
                messages.warning(request, doubt)

    return _once_confirmed(request, "map", "start", project, save)


def remove_start(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    if not (lost := control.lost_with_source(project)):
        messages.info(request, "This project has no start to remove.")
        return redirect("start", project.pk)
    if request.method != "POST":
        return _ask(request, "remove", "start", lost)

    def remove(confirmed: str) -> None:
        gone = losses.deleted(control.remove_source(project, confirmed))
        messages.success(request, f"Removed. The model learns from your answers alone.{gone}")

    return _once_confirmed(request, "remove", "start", project, remove)


def _once_confirmed(
    request: HttpRequest, step: str, back: str, project: Project, act: Callable[[str], None]
) -> HttpResponse:
    """Act and go back, or if that would delete what the user has not been shown, ask first."""
    try:
        with errors_as_messages(request):
            act(request.POST.get("confirmed", ""))
    except losses.UnconfirmedError as error:
        return _ask(request, step, back, error.losses)
    return redirect(back, project.pk)


def _ask(request: HttpRequest, step: str, back: str, lost: list[losses.Loss]) -> HttpResponse:
    sent = {
        name: str(value) for name, value in request.POST.items() if name != "csrfmiddlewaretoken"
    }
    context = {
        "form": forms.SentAgainForm(sent | {"confirmed": losses.key_of(lost)}),
        "losses": lost,
        "back": back,
        "asked_before": "confirmed" in sent,
    }
    return render(request, f"starting/confirm/{step}.html", context)


def _seen(request: HttpRequest, name: str) -> int | None:
    """The id of the thing that the page showed, if it sent one."""
    if (seen := request.POST.get(name)) is None:
        return None
    return int(seen) if seen.isdecimal() and len(seen) < 19 else 0


def find_best_setup(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)

    def compare(confirmed: str) -> None:
        everything = request.POST.get("methods") == "all"
        if lost := control.compare(project, user_of(request), everything, confirmed):
            messages.success(request, f"A new comparison has begun.{losses.deleted(lost)}")

    if request.method == "POST":
        return _once_confirmed(request, "compare", "best-setup", project, compare)
    source, found = source_of(project), results.results_of(project)
    context: dict[str, Any] = {"source": source, "results": found, "adoption": adoption_of(project)}
    if source and not (found and found.state == "running"):
        context["development"] = development.choose_development(project)
        context["waiting"] = development.sample_waiting(project)
    context |= {"fewest": development.FEWEST_NAMES, "sample_words": development.SAMPLE_WORDS}
    return render(request, "starting/best_setup.html", context)


@require_POST
def cancel_comparison(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    with errors_as_messages(request):
        control.cancel_comparison(project, _seen(request, "comparison"))
    return redirect("best-setup", project.pk)


@require_POST
def adopt(request: HttpRequest, project_id: int) -> HttpResponse:
    project, method = project_for(request, project_id, Role.LEAD), request.POST.get("method", "")

    def take(confirmed: str) -> None:
        lost = control.adopt(project, method, _seen(request, "comparison") or 0, confirmed)
        adopted = f"Adopted {method}. The model is retrained from it."
        messages.success(request, adopted + losses.deleted(lost))

    return _once_confirmed(request, "adopt", "best-setup", project, take)


@require_POST
def restore_plain(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)

    def restore(confirmed: str) -> None:
        if source_of(project) is None:
            raise InputError(control.NO_SOURCE)
        gone = losses.deleted(control.restore_plain(project, confirmed, _seen(request, "adoption")))
        messages.success(request, f"The project goes on from the plain start again.{gone}")

    return _once_confirmed(request, "restore", "best-setup", project, restore)


@require_POST
def ask_for_sample(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    with errors_as_messages(request):
        development.ask_for_sample(project, user_of(request))
    return redirect("best-setup", project.pk)


def download_comparison(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    rows = found.spreadsheet_rows() if (found := results.results_of(project)) else ()
    return csv_response(f"{file_stem(project)}-setups.csv", results.HEADINGS, rows)


def choose_lean(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = forms.LeanForm(request.POST or None)
    if form.is_valid():
        trade_off.set_lean(project, form.cleaned_data["lean"])
        messages.success(request, "Saved. The next version of the model has it.")
        return redirect("lean", project.pk)
    jobs = jobs_to_show(project, ["trade-off"])
    drawing = TradeOff.objects.filter(project=project).first()
    points = trade_off.points_of(drawing)
    source, version = source_of(project), live_version(project)
    context = {
        **jobs,
        "form": form,
        "drawing": drawing,
        "points": points,
        "best": max(points, key=lambda point: (point.f1, -abs(point.lean)), default=None),
        "chart": trade_off.chart_of(points, f"{file_stem(project)}-trade-off"),
        "of_another_start": drawing and trade_off.is_of_another_start(drawing),
        "version": version,
        "saved_lean": saved_lean(source),
        "inherited_lean": lean_inherited_by(version, source),
        "biased_method": trade_off.biased_method(project),
    }
    return render(request, "starting/lean.html", context)


@require_POST
def draw_trade_off(request: HttpRequest, project_id: int) -> HttpResponse:
    trade_off.ask_for_drawing(project_for(request, project_id, Role.LEAD), user_of(request))
    return redirect("lean", project_id)


def download_trade_off(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    points = trade_off.points_of(TradeOff.objects.filter(project=project).first())
    rows = ([round(figure, 2) for figure in point] for point in points)
    return csv_response(f"{file_stem(project)}-trade-off.csv", trade_off.Point._fields, rows)
