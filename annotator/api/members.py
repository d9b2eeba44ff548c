"""The calls for a project's members and invitations."""

from datetime import datetime
from typing import Any, Literal

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema

from annotator.api.bodies import Strict, Text, cleaned
from annotator.api.paging import Page, Paging
from annotator.evaluation.team.people import remove
from annotator.jobs.running import storable
from annotator.projects import invitations
from annotator.projects.access import project_for, user_of
from annotator.projects.accounts import still_signed_in
from annotator.projects.forms import InvitationForm, MemberForm
from annotator.projects.links import to_pass_on
from annotator.projects.members import set_role
from annotator.projects.models import Membership, Role
from tagger.errors import InputError

router = Router()


class RoleIn(Strict):
    role: Literal["annotator", "lead"]


class MemberOut(Schema):
    username: str = Field(validation_alias="user.username")
    role: Literal["annotator", "lead"]


class NewInvitation(RoleIn):
    note: Text = Field("", description="Whom it is for. Only leads see this.")


class InvitationOut(Schema):
    id: int
    role: Literal["annotator", "lead"]
    note: str
    created_by: str = Field(validation_alias="created_by.username")
    expires_at: datetime


class LinkOut(Schema):
    id: int
    url: str = Field(description="It works once, and cannot be had again.")
    expires_at: datetime


@router.get("/projects/{int:project_id}/members", response=Page[MemberOut])
def list_members(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    members = project_for(request, project_id, Role.LEAD).memberships
    return paging.of_rows(members.select_related("user"))


@router.put("/projects/{int:project_id}/members/{str:username}", response=MemberOut)
def set_member(request: HttpRequest, project_id: int, username: str, body: RoleIn) -> Membership:
    """Add somebody who has an account, or change their role. An admin cannot be demoted."""
    project = project_for(request, project_id, Role.LEAD)
    user = cleaned(MemberForm({"username": username, "role": body.role}))["username"]
    return set_role(project, user_of(request), user, body.role)


@router.delete("/projects/{int:project_id}/members/{str:username}", response={204: None})
def remove_member(request: HttpRequest, project_id: int, username: str) -> None:
    """Their answers stay, and their invitations end. An admin cannot be removed."""
    members = project_for(request, project_id, Role.LEAD).memberships
    remove(get_object_or_404(members, user__username=storable(username)), user_of(request))


@router.get("/projects/{int:project_id}/invitations", response=Page[InvitationOut])
def list_invitations(
    request: HttpRequest, project_id: int, paging: Query[Paging]
) -> dict[str, Any]:
    """Those that can still be used."""
    waiting = invitations.open_invitations(project_for(request, project_id, Role.LEAD).pk)
    return paging.of_rows(waiting.select_related("created_by"))


@router.post("/projects/{int:project_id}/invitations", response=LinkOut)
def create_invitation(request: HttpRequest, project_id: int, body: NewInvitation) -> dict[str, Any]:
    project, lead = project_for(request, project_id, Role.LEAD), user_of(request)
    with still_signed_in(lead):
        path = invitations.invite(project, lead, **cleaned(InvitationForm(body.given())))
        made = invitations.invitation_at(path)
    return {"id": made.pk, "url": to_pass_on(request, path).url, "expires_at": made.expires_at}


@router.delete("/projects/{int:project_id}/invitations/{int:invitation_id}", response={204: None})
def revoke_invitation(request: HttpRequest, project_id: int, invitation_id: int) -> None:
    project = project_for(request, project_id, Role.LEAD)
    if not invitations.revoke(get_object_or_404(project.invitations, pk=invitation_id)):
        raise InputError("That invitation has been used already.")
