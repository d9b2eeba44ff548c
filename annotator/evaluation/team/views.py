"""The agreement and people pages, and removing a member."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from annotator.evaluation.team.pairs import breakdown_of
from annotator.evaluation.team.people import people_of, remove
from annotator.projects.access import project_for, user_of
from annotator.projects.forms import errors_as_messages
from annotator.projects.invitations import open_invitations
from annotator.projects.member_views import ended_invitations, not_a_member
from annotator.projects.members import check_may_demote
from annotator.projects.models import Role

PAIRS_A_PAGE = 50


def show_agreement(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    found = breakdown_of(project)
    page = Paginator(found.pairs, PAIRS_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "team/agreement.html", found._asdict() | {"page": page})


def show_people(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    return render(request, "team/people.html", {"people": people_of(project)})


def remove_member(request: HttpRequest, project_id: int, user_id: int) -> HttpResponse:
    """A GET asks first."""
    project = project_for(request, project_id, Role.LEAD)
    if (member := project.memberships.filter(user_id=user_id).first()) is None:
        return not_a_member(request, project)
    count = open_invitations(project.pk).filter(created_by=member.user).count()
    with errors_as_messages(request):
        check_may_demote(user_of(request), member.user)
        if request.method != "POST":
            return render(request, "projects/remove.html", {"member": member, "invitations": count})
        remove(member, user_of(request))
        done = f"{member.user} is no longer a member. Their answers stay."
        messages.success(request, done + ended_invitations(count))
    return redirect("members", project.pk)
