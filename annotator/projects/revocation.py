"""Ending sessions, tokens and links for good, so that none returns with the right behind it."""

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import F, QuerySet

from annotator.projects.models import Invitation, Membership, Role, User
from annotator.projects.sessions import SessionStore


def end_sessions(user: User) -> None:
    """A session's row does not say whose it is, so all are read."""
    decode = SessionStore().decode
    stored = Session.objects.values_list("pk", "session_data")
    theirs = [key for key, data in stored if decode(data).get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=theirs).delete()


def end_access(user: User) -> None:
    """End the user's sessions and tokens, the links for them, and the links that they made."""
    with transaction.atomic():
        User.objects.filter(pk=user.pk).update(
            own_link_version=F("own_link_version") + 1,
            made_link_version=F("made_link_version") + 1,
        )
        end_sessions(user)
        user.tokens.all().delete()
        unused_invitations(user).delete()


def end_admin_links(user: User) -> None:
    """End the links that the user could make only as an admin."""
    User.objects.filter(pk=user.pk).update(made_link_version=F("made_link_version") + 1)
    invitations_as_admin(user).delete()


def unused_invitations(maker: User) -> QuerySet[Invitation]:
    return Invitation.objects.filter(created_by=maker, used_by=None)


def invitations_as_admin(maker: User) -> QuerySet[Invitation]:
    """The unused ones, to projects in which the maker does not have the role of lead."""
    led = Membership.objects.filter(user=maker, role=Role.LEAD).values("project")
    return unused_invitations(maker).exclude(project__in=led)
