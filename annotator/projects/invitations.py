"""Links that make one person a member of a project."""

import secrets
from datetime import timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from annotator.projects.access import leads_of
from annotator.projects.accounts import digest_of
from annotator.projects.models import Invitation, Project, Role, User

INVITATION_LASTS = timedelta(days=7)


def invite(project: Project, lead: User, role: str, note: str = "") -> str:
    """Returns the link's path, which cannot be had again."""
    token = secrets.token_hex(24)
    project.invitations.create(
        role=role,
        note=note,
        digest=digest_of(token),
        created_by=lead,
        expires_at=timezone.now() + INVITATION_LASTS,
    )
    return reverse("join", args=[token])


def open_invitations(project_id: int) -> QuerySet[Invitation]:
    """A link dies with its maker's right to invite, or a removed lead could come back by it."""
    return Invitation.objects.filter(
        project_id=project_id,
        project__deleted_by=None,
        used_by=None,
        expires_at__gt=timezone.now(),
        created_by__in=leads_of(project_id).filter(is_active=True),
    )


def revoke(invitation: Invitation) -> bool:
    """False if it has been used."""
    return bool(Invitation.objects.filter(pk=invitation.pk, used_by=None).delete()[0])


def invitation_with(token: str) -> Invitation | None:
    """Call it in a transaction: it locks the invitation, so that it works only once."""
    found = Invitation.objects.select_for_update().filter(digest=digest_of(token)).first()
    return found and open_invitations(found.project_id).filter(pk=found.pk).first()


def adds_to(invitation: Invitation, user: User) -> bool:
    """Whether it gives the user more than they have."""
    held = invitation.project.memberships.filter(user=user, role__in=[invitation.role, Role.LEAD])
    return not user.is_admin and not held.exists()


def accept(invitation: Invitation, user: User) -> None:
    """It never demotes, and is not used up by somebody who gains nothing from it."""
    if adds_to(invitation, user):
        memberships = invitation.project.memberships
        memberships.update_or_create(user=user, defaults={"role": invitation.role})
        invitation.used_by = user
        invitation.save(update_fields=["used_by"])
