"""The agreement and people pages, and removing a member."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from annotator.evaluation.team.pairs import pooled, tally
from annotator.evaluation.team.people import people_of
from annotator.labelling.leases import lock_project
from annotator.labelling.models import Lease
from annotator.projects.access import project_for
from annotator.projects.member_views import OWN_ROLE
from annotator.projects.models import Role, User


def show_agreement(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    labels = list(project.labels.all())
    tallies = tally(project.pk, labels).items()
    pairs = sorted({group.people for group, _ in tallies})
    users = User.objects.in_bulk({pk for pair in pairs for pk in pair})
    context = {
        "overall": pooled(part for _, part in tallies),
        "held_out": pooled(part for group, part in tallies if group.is_held_out),
        "pairs": [
            (users[one], users[other], pooled(p for g, p in tallies if g.people == (one, other)))
            for one, other in pairs
        ],
        "labels": [
            (label, pooled(p for g, p in tallies if label.pk not in g.unknown).of(str(label.pk)))
            for label in labels
        ],
    }
    return render(request, "team/agreement.html", context)


def show_people(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    return render(request, "team/people.html", {"people": people_of(project)})


@require_POST
def remove_member(request: HttpRequest, project_id: int, user_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    member = get_object_or_404(project.memberships, user_id=user_id)
    if member.user == request.user:
        messages.error(request, OWN_ROLE)
        return redirect("members", project.pk)
    with transaction.atomic():
        lock_project(project.pk)
        member.delete()
        Lease.objects.filter(project=project, user=user_id).delete()
    messages.success(request, f"{member.user} is no longer a member. Their answers stay.")
    return redirect("members", project.pk)
