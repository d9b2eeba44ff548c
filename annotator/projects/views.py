"""The list of projects, and a new project."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from annotator.projects.access import user_of, visible_projects
from annotator.projects.creation import create_project
from annotator.projects.forms import ProjectForm, errors_shown_on


def list_projects(request: HttpRequest) -> HttpResponse:
    projects = visible_projects(user_of(request)).prefetch_related("labels")
    return render(request, "projects/home.html", {"projects": projects})


def start_project(request: HttpRequest) -> HttpResponse:
    form = ProjectForm(request.POST or None)
    if form.is_valid():
        with errors_shown_on(form):
            kind = form.cleaned_data.pop("start")
            project = create_project(user_of(request), **form.cleaned_data)
            if kind in ("", "nothing"):
                return redirect("data", project.pk)
            return redirect(reverse("start", args=[project.pk], query={"kind": kind}))
    return render(request, "projects/new.html", {"form": form})
