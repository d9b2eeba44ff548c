"""Links that make one person a member of a project."""

import secrets
from datetime import timedelta

from django.db.models import QuerySet
from django.urls import resolve, reverse
from django.utils import timezone

from annotator.projects.access import leads_of, projects_led_by
from annotator.projects.accounts import digest_of
from annotator.projects.members import give_role
from annotator.projects.models import Invitation, Project, Role, User
from annotator.projects.revocation import unused_invitations

INVITATION_LASTS = timedelta(days=7)


def invite(project: Project, lead: User, role: str, note: str = "") -> str:
    """Returns the link's path, which cannot be had again."""
    expiry = timezone.now() + INVITATION_LASTS
    return issue_link(
        Invitation(project=project, role=role, note=note, created_by=lead, expires_at=expiry)
    )


def invitation_at(path: str) -> Invitation:
    return Invitation.objects.get(digest=digest_of(resolve(path).kwargs["token"]))


def issue_link(invitation: Invitation) -> str:
    """Give it a new link, whose path is returned and never stored."""
    token = secrets.token_hex(24)
    invitation.digest = digest_of(token)
    invitation.save(update_fields=["digest"] if invitation.pk else None)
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


def open_invitations_by(maker: User) -> QuerySet[Invitation]:
    """In all projects."""
    return unused_invitations(maker).filter(
        project__in=projects_led_by(maker), expires_at__gt=timezone.now()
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
        invitation.used_by = user
        invitation.save(update_fields=["used_by"])
        give_role(invitation.project, user, invitation.role)
