"""A project's members and invitations, and joining by one.

Removing a member frees their leases, so that view lives higher up, in `evaluation.team`.
"""

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from annotator.projects import invitations
from annotator.projects.access import project_for, user_of
from annotator.projects.accounts import still_signed_in
from annotator.projects.forms import InvitationForm, MemberForm, SignUpForm, errors_as_messages
from annotator.projects.links import to_pass_on
from annotator.projects.members import check_may_demote, role_of, set_role
from annotator.projects.models import Project, Role, User
from annotator.projects.pages import already_gone, show_next, to_show
from annotator.projects.throttling import remember_browser

_AS = {Role.ANNOTATOR: "an annotator", Role.LEAD: "a lead"}


@never_cache
def manage_members(request: HttpRequest, project_id: int) -> HttpResponse:
    """Its form adds or promotes somebody, and never demotes."""
    project = project_for(request, project_id, Role.LEAD)
    form = MemberForm(request.POST or None)
    if not form.is_valid():
        return _members_page(request, project, form=form, **_new_link(request, project))
    user, role = form.cleaned_data["username"], form.cleaned_data["role"]
    with errors_as_messages(request), transaction.atomic():
        held = role_of(project, user)
        if held and held in (role, Role.LEAD):
            _say_unchanged(request, user, Role(held))
        else:
            set_role(project, user_of(request), user, role)
            admin = f"{user} is listed as a member. As an admin, they lead every project anyway."
            messages.success(request, admin if user.is_admin else f"{user} is now {_AS[role]}.")
    return redirect("members", project.pk)


def demote_member(request: HttpRequest, project_id: int, user_id: int) -> HttpResponse:
    """A GET asks first, for a lead whose invitations would end."""
    project = project_for(request, project_id, Role.LEAD)
    if (member := project.memberships.filter(user_id=user_id).first()) is None:
        return not_a_member(request, project)
    user = member.user
    count = invitations.open_invitations(project.pk).filter(created_by=user).count()
    with errors_as_messages(request):
        check_may_demote(user_of(request), user)
        if member.role == Role.ANNOTATOR:
            _say_unchanged(request, user, Role.ANNOTATOR)
        elif request.method != "POST":
            return render(request, "projects/demote.html", {"member": member, "invitations": count})
        else:
            set_role(project, user_of(request), user, Role.ANNOTATOR)
            messages.success(request, f"{user} is now an annotator.{ended_invitations(count)}")
    return redirect("members", project.pk)


def not_a_member(request: HttpRequest, project: Project) -> HttpResponse:
    return already_gone(request, "That person is not a member", _members_url(project))


def ended_invitations(count: int) -> str:
    ended = f" Their {count} open invitation{pluralize(count, ' has,s have')} ended."
    return ended if count else ""


@require_POST
def invite(request: HttpRequest, project_id: int) -> HttpResponse:
    project, lead = project_for(request, project_id, Role.LEAD), user_of(request)
    form = InvitationForm(request.POST, auto_id="invite_%s")
    if not form.is_valid():
        return _members_page(request, project, invitation_form=form)
    with still_signed_in(lead):
        made = invitations.invitation_at(invitations.invite(project, lead, **form.cleaned_data))
    show_next(request, f"invitation to {project.pk}", made.pk)
    return redirect("members", project.pk)


def revoke_invitation(request: HttpRequest, project_id: int, invitation_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    if (invitation := project.invitations.filter(pk=invitation_id).first()) is None:
        return already_gone(request, "There is no such invitation any more", _members_url(project))
    if request.method != "POST" and not invitation.used_by_id:
        return render(request, "projects/revoke_invitation.html", {"invitation": invitation})
    if invitations.revoke(invitation):
        messages.success(request, "The invitation is revoked.")
    else:
        messages.warning(request, "That invitation has been used already. Nothing was changed.")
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


def _new_link(request: HttpRequest, project: Project) -> dict[str, object]:
    new = to_show(request, f"invitation to {project.pk}")
    if invitation := invitations.open_invitations(project.pk).filter(pk__in=new).first():
        return {"link": to_pass_on(request, invitations.issue_link(invitation)), "new": invitation}
    return {}


def _say_unchanged(request: HttpRequest, user: User, role: Role) -> None:
    held = "an admin" if user.is_admin else _AS[role]
    messages.info(request, f"{user} is already {held}. Nothing was changed.")


def _members_url(project: Project) -> str:
    return reverse("members", args=[project.pk])


def _members_page(request: HttpRequest, project: Project, **more: object) -> HttpResponse:
    waiting = invitations.open_invitations(project.pk).select_related("created_by").order_by("-id")
    context = {
        "form": MemberForm(),
        "invitation_form": InvitationForm(auto_id="invite_%s"),
        "members": project.memberships.select_related("user").order_by("-role", "user__username"),
        "invitations": waiting,
        "inviters": {invitation.created_by_id for invitation in waiting},
    }
    return render(request, "projects/members.html", context | more)
