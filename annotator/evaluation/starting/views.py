"""The pages for a project's source, its best setup and its lean."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotator.evaluation.starting import control, development, forms, results, trade_off
from annotator.evaluation.starting.models import TradeOff
from annotator.pool.exporting import file_stem
from annotator.pool.models import Sentence, Split
from annotator.pool.views import jobs_to_show
from annotator.projects.access import project_for, user_of
from annotator.projects.forms import errors_as_messages, errors_shown_on
from annotator.projects.models import Role
from annotator.spreadsheets import csv_response
from annotator.training.models import Source
from annotator.training.starts import adoption_of, names_for, source_of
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
    if form.is_valid():
        with errors_shown_on(form):
            chosen = form.cleaned_data
            if kind == "project":
                control.start_from_project(project, user, chosen["project"])
            else:
                control.start_from_file(project, user, kind, chosen.pop("file"), **chosen)
            return redirect("start", project.pk)
    jobs = jobs_to_show(project, ["source"])  # first, or a job that ends now would go unnoticed
    source = source_of(project)
    context = {
        **jobs,
        "kind": kind,
        "kinds": Source.Kind.choices,
        "form": form,
        "source": source,
        "mapping": source and forms.MappingForm(None, source),
        "mapped": source and names_for(project, source.mapping),
        "adoption": adoption_of(project),
        "reading": project.jobs.filter(kind="source", state="done").order_by("id").last(),
        "has_text": Sentence.objects.of(project.pk).filter(split=Split.POOL).exists(),
    }
    return render(request, "starting/start.html", context)


@require_POST
def map_start(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    with errors_as_messages(request):
        if (source := source_of(project)) is None:
            raise InputError(control.NO_SOURCE)
        if not (form := forms.MappingForm(request.POST, source)).is_valid():
            raise InputError("The labels have changed meanwhile. Choose again.")
        changed = control.map_labels(project, form.mapping())
        messages.success(request, "Saved. The model is retrained." if changed else "Saved.")
    return redirect("start", project.pk)


@require_POST
def remove_start(request: HttpRequest, project_id: int) -> HttpResponse:
    control.remove_source(project_for(request, project_id, Role.LEAD))
    messages.success(request, "Removed. From now on the model learns from your answers alone.")
    return redirect("start", project_id)


def find_best_setup(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    if request.method == "POST":
        with errors_as_messages(request):
            control.compare(project, user_of(request), request.POST.get("methods") == "all")
        return redirect("best-setup", project.pk)
    source, found = source_of(project), results.results_of(project)
    context: dict[str, Any] = {"source": source, "results": found, "adoption": adoption_of(project)}
    if source and not (found and found.state == "running"):
        context["development"] = development.choose_development(project)
        context["waiting"] = development.sample_waiting(project)
    context |= {"fewest": development.FEWEST_NAMES, "sample_words": development.SAMPLE_WORDS}
    return render(request, "starting/best_setup.html", context)


@require_POST
def cancel_comparison(request: HttpRequest, project_id: int) -> HttpResponse:
    control.cancel_comparison(project_for(request, project_id, Role.LEAD))
    return redirect("best-setup", project_id)


@require_POST
def adopt(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    method, seen = request.POST.get("method", ""), request.POST.get("comparison", "")
    with errors_as_messages(request):
        control.adopt(project, method, int(seen) if seen.isdecimal() and len(seen) < 19 else 0)
        messages.success(request, f"Adopted {method}. The model is retrained from it.")
    return redirect("best-setup", project.pk)


@require_POST
def restore_plain(request: HttpRequest, project_id: int) -> HttpResponse:
    control.restore_plain(project_for(request, project_id, Role.LEAD))
    messages.success(request, "The project goes on from the plain start again.")
    return redirect("best-setup", project_id)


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
    context = {
        **jobs,
        "form": form,
        "drawing": drawing,
        "points": points,
        "best": max(points, key=lambda point: (point.f1, -abs(point.lean)), default=None),
        "chart": trade_off.chart_of(points, f"{file_stem(project)}-trade-off"),
        "version": live_version(project),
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
