"""The list of projects, a new project, and its members."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from annotator.projects.access import project_for, user_of, visible_projects
from annotator.projects.creation import create_project
from annotator.projects.forms import MemberForm, ProjectForm, errors_shown_on
from annotator.projects.models import Role

OWN_ROLE = "You cannot change your own role. Ask another lead or an admin."


def list_projects(request: HttpRequest) -> HttpResponse:
    projects = visible_projects(user_of(request)).prefetch_related("labels")
    return render(request, "projects/home.html", {"projects": projects})


def start_project(request: HttpRequest) -> HttpResponse:
    form = ProjectForm(request.POST or None)
    if form.is_valid():
        with errors_shown_on(form):
            return redirect("data", create_project(user_of(request), **form.cleaned_data).pk)
    return render(request, "projects/new.html", {"form": form})


def manage_members(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = MemberForm(request.POST or None)
    if form.is_valid():
        user, role = form.cleaned_data["username"], form.cleaned_data["role"]
        if user == request.user:
            messages.error(request, OWN_ROLE)
        else:
            project.memberships.update_or_create(user=user, defaults={"role": role})
            messages.success(request, f"{user} now has the role {role}.")
        return redirect("members", project.pk)
    members = project.memberships.select_related("user").order_by("-role", "user__username")
    return render(request, "projects/members.html", {"form": form, "members": members})


@require_POST
def remove_member(request: HttpRequest, project_id: int, user_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    member = get_object_or_404(project.memberships, user_id=user_id)
    if member.user == request.user:
        messages.error(request, OWN_ROLE)
    else:
        member.delete()
        messages.success(request, f"{member.user} is no longer a member. Their answers stay.")
    return redirect("members", project.pk)
