"""What a lead decides about the model. Each change asks for a retrain."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotator.jobs.requests import request_job
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Project, Role
from annotator.training.forms import SettingsForm
from annotator.training.labels import changes
from annotator.training.versions import model_response


@require_POST
def retrain_now(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    request_job("retrain", project.pk, by=user_of(request))
    return redirect("jobs", project.pk)


def download_model(request: HttpRequest, project_id: int) -> FileResponse:
    return model_response(project_for(request, project_id, Role.LEAD))


def edit_settings(request: HttpRequest, project_id: int) -> HttpResponse:
    project_for(request, project_id, Role.LEAD)
    # A copy, so that a refused name does not show in the navigation.
    form = SettingsForm(request.POST or None, instance=Project.objects.get(pk=project_id))
    if form.is_valid():
        form.apply()
        messages.success(request, "Settings saved.")
        return redirect("settings", project_id)
    return render(request, "training/settings.html", {"form": form})


@require_POST
def steer(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    labels = list(project.labels.all())
    ticked = request.POST.getlist("focus")
    changes.steer(project, {label: str(label.pk) in ticked for label in labels})
    names = ", ".join(label.name for label in labels if label.focus)
    messages.success(request, f"Selection now favours {names or 'no label'}.")
    return redirect("labels", project.pk)
