"""The export page, and the pages that import and delete a whole project."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from annotator.evaluation.experiments.models import Experiment
from annotator.jobs.models import OPEN, Job
from annotator.pool.exporting import SPLITS
from annotator.projects.access import project_for, user_of, visible_projects
from annotator.projects.forms import DeletionForm, errors_shown_on
from annotator.projects.models import Project, Role
from annotator.transfer import arrivals, deletion, downloads
from annotator.transfer.forms import ArchiveForm
from tagger import formats
from tagger.errors import InputError

DEFAULTS = {"format": "jsonl", "split": "labelled", "content": "accepted"}


def choose_export(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    context = {
        "chosen": _chosen(request),
        "formats": sorted(formats.WRITABLE.values(), key=lambda each: each.title.lower()),
        "splits": SPLITS.items(),
        "contents": downloads.CONTENTS.items(),
        "has_model": project.versions.exists(),
    }
    return render(request, "transfer/exports.html", context)


def summarise_export(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    try:
        summary = downloads.summarise(_export(request, project), whole="whole" in request.GET)
    except InputError as error:
        return render(request, "transfer/summary.html", {"error": error})
    context = {
        "summary": summary,
        # As lists: a template would take a label named "items" for the method.
        "labels": list(summary.labels.items()),
        "people": list(summary.people.items()),
        "chosen": _chosen(request),
    }
    return render(request, "transfer/summary.html", context)


def export_annotations(request: HttpRequest, project_id: int) -> HttpResponseBase:
    project = project_for(request, project_id, Role.LEAD)
    try:
        return downloads.export_response(_export(request, project))
    except InputError as error:
        messages.error(request, str(error))
        return redirect("exports", project.pk)


def download_archive(request: HttpRequest, project_id: int) -> HttpResponseBase:
    project = project_for(request, project_id, Role.LEAD)
    try:
        return downloads.archive_response(project)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("exports", project.pk)


def import_project(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = ArchiveForm(user, request.POST or None, request.FILES or None)
    if form.is_valid():
        with errors_shown_on(form):
            arrivals.start_arrival(user, form.cleaned_data["file"], form.people())
            return redirect("import-project")
    jobs = Job.objects.filter(kind=arrivals.KIND, requested_by=user).order_by("-id")
    ended = jobs.exclude(state__in=OPEN)
    context = {
        "form": form,
        "open_jobs": list(jobs.filter(state__in=OPEN)),
        "failed_jobs": [job for job in ended[:1] if job.state == Job.State.FAILED],
        "done": ended.filter(project__in=visible_projects(user)).select_related("project")[:5],
    }
    return render(request, "transfer/import.html", context)


def delete_project(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = DeletionForm(project, request.POST or None)
    if not form.is_valid():
        context = {"form": form, "experiments": Experiment.objects.filter(project=project).count()}
        return render(request, "projects/delete.html", context)
    deletion.delete_project(project, user_of(request))
    messages.success(request, f"{project} is deleted.")
    return redirect("home")


def _chosen(request: HttpRequest) -> dict[str, str]:
    return {name: request.GET.get(name, default) for name, default in DEFAULTS.items()}


def _export(request: HttpRequest, project: Project) -> downloads.Export:
    return downloads.Export(project, **_chosen(request))
