"""A project's members and invitations, and joining by one.

Removing a member frees their leases, so that view lives higher up, in `evaluation.team`.
"""

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from annotator.projects import invitations
from annotator.projects.access import project_for, user_of
from annotator.projects.forms import InvitationForm, MemberForm, SignUpForm
from annotator.projects.links import to_pass_on
from annotator.projects.members import set_role
from annotator.projects.models import Project, Role, User
from annotator.projects.throttling import remember_browser
from tagger.errors import InputError


def manage_members(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = MemberForm(request.POST or None)
    if not form.is_valid():
        return _members_page(request, project, form=form)
    user, role = form.cleaned_data["username"], form.cleaned_data["role"]
    try:
        set_role(project, user_of(request), user, role)
    except InputError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, f"{user} now has the role {role}.")
    return redirect("members", project.pk)


@never_cache
@require_POST
def invite(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = InvitationForm(request.POST, auto_id="invite_%s")
    if not form.is_valid():
        return _members_page(request, project, invitation_form=form)
    path = invitations.invite(project, user_of(request), **form.cleaned_data)
    return _members_page(request, project, link=to_pass_on(request, path), **form.cleaned_data)


@require_POST
def revoke_invitation(request: HttpRequest, project_id: int, invitation_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    invitation = get_object_or_404(project.invitations, pk=invitation_id)
    if invitations.revoke(invitation):
        messages.success(request, "The invitation is revoked.")
    else:
        messages.warning(request, "That invitation has been used already.")
    return redirect("members", project.pk)


@never_cache
@login_not_required
def join(request: HttpRequest, token: str) -> HttpResponse:
    """Only a POST joins, since chat programs open links to preview them."""
    user = request.user if isinstance(request.user, User) else None
    form = None if user else SignUpForm(request.POST or None)
    with transaction.atomic():
        invitation = invitations.invitation_with(token)
        if invitation is None:
            return render(request, "projects/invitation_expired.html", status=404)
        if form and form.is_valid():
            user = form.save()
        if user is None or request.method != "POST":
            needless = user and not invitations.adds_to(invitation, user)
            context = {"invitation": invitation, "form": form, "needless": needless}
            return render(request, "projects/join.html", context)
        invitations.accept(invitation, user)
    if form:
        login(request, user)
    messages.success(request, f"Welcome to {invitation.project}.")
    return remember_browser(redirect("overview", invitation.project_id), user.username)


def _members_page(request: HttpRequest, project: Project, **more: object) -> HttpResponse:
    waiting = invitations.open_invitations(project.pk).select_related("created_by")
    context = {
        "form": MemberForm(),
        "invitation_form": InvitationForm(auto_id="invite_%s"),
        "members": project.memberships.select_related("user").order_by("-role", "user__username"),
        "invitations": waiting.order_by("-id"),
    }
    return render(request, "projects/members.html", context | more)
