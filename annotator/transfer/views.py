"""The export page."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from annotator.pool import exporting
from annotator.projects.access import project_for
from annotator.projects.models import Role
from tagger.errors import InputError


def choose_export(request: HttpRequest, project_id: int) -> HttpResponse:
    project_for(request, project_id, Role.LEAD)
    return render(request, "transfer/exports.html")


def export_annotations(request: HttpRequest, project_id: int) -> HttpResponseBase:
    project = project_for(request, project_id, Role.LEAD)
    format, split = request.GET.get("format", "jsonl"), request.GET.get("split", "labelled")
    try:
        return exporting.export_response(project, format, split)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("exports", project.pk)
