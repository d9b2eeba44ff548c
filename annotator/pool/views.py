"""The data page: uploads in."""

from collections.abc import Collection
from typing import Any

from django.db.models import F
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotator.jobs.models import OPEN, Job
from annotator.pool.imports import sizes
from annotator.pool.imports.forms import ChooseForm
from annotator.pool.imports.previews import start_preview
from annotator.pool.imports.views import import_for
from annotator.pool.models import Import
from annotator.pool.sample_project import create_sample_project
from annotator.projects.access import project_for, user_of
from annotator.projects.forms import errors_shown_on
from annotator.projects.models import Project, Role


@require_POST
def start_sample(request: HttpRequest) -> HttpResponse:
    return redirect("overview", create_sample_project(user_of(request)).pk)


def upload_data(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = ChooseForm(request.POST, request.FILES) if request.method == "POST" else ChooseForm()
    if form.is_valid():
        with errors_shown_on(form), form.upload() as upload:
            source = start_preview(project, user_of(request), upload)
            return redirect("preview", project.pk, source.pk)
    drafts = project.imports.filter(state=Import.State.DRAFT).order_by("-id")
    context = {
        "form": form,
        "limits": sizes.for_the_page(),
        "drafts": drafts.annotate(failure=F("preview__failure")),
        **jobs_to_show(project, ["import", "undo-import"]),
        "imports": project.imports.filter(state=Import.State.LIVE).order_by("-id"),
        "has_model": project.versions.exists(),
    }
    return render(request, "pool/data.html", context)


def jobs_to_show(project: Project, kinds: Collection[str]) -> dict[str, Any]:
    """The open jobs, and the failures since an upload last went well."""
    jobs = project.jobs.filter(kind__in=kinds).order_by("id")
    failed = jobs.filter(state=Job.State.FAILED)
    if good := jobs.filter(state=Job.State.DONE).last():
        failed = failed.filter(finished_at__gt=good.created_at)
    return {"open_jobs": list(jobs.filter(state__in=OPEN)), "failed_jobs": failed.reverse()[:3]}


def download_upload(request: HttpRequest, project_id: int, import_id: int) -> FileResponse:
    source = import_for(request, project_id, import_id)
    return FileResponse(source.file.open("rb"), as_attachment=True, filename=source.name)
