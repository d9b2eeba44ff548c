"""Giving somebody a role. Removing them frees their leases, so that is in `evaluation.team`."""

from django.db import transaction

from annotator.projects.models import Membership, Project, Role, User
from annotator.projects.revocation import unused_invitations
from tagger.errors import InputError


def role_of(project: Project, user: User) -> str | None:
    return project.memberships.filter(user=user).values_list("role", flat=True).first()


def set_role(project: Project, lead: User, user: User, role: str) -> Membership:
    _check_is_another(lead, user)
    if role == Role.ANNOTATOR and role_of(project, user) == Role.LEAD:
        check_may_demote(lead, user)
    return give_role(project, user, role)


def give_role(project: Project, user: User, role: str) -> Membership:
    """A change either way ends their invitations: a new lead's can only be left from before."""
    with transaction.atomic():
        if role_of(project, user) != role and not user.is_admin:
            unused_invitations(user).filter(project=project).delete()
        return project.memberships.update_or_create(user=user, defaults={"role": role})[0]


def check_may_demote(lead: User, user: User) -> None:
    """Removal counts too. It is refused where it would take nothing away."""
    _check_is_another(lead, user)
    if user.is_admin:
        raise InputError(
            f"{user} is an admin, and admins lead every project. Nothing was changed. "
            "An admin can unmake them under Accounts."
        )


def _check_is_another(lead: User, user: User) -> None:
    if user == lead:
        raise InputError("You cannot change your own role. Ask another lead or an admin.")
