"""Giving somebody a role. Removing them frees their leases, so that is in `evaluation.team`."""

from annotator.projects.models import Membership, Project, User
from tagger.errors import InputError


def set_role(project: Project, lead: User, user: User, role: str) -> Membership:
    check_is_another(lead, user)
    return project.memberships.update_or_create(user=user, defaults={"role": role})[0]


def check_is_another(lead: User, user: User) -> None:
    if user == lead:
        raise InputError("You cannot change your own role. Ask another lead or an admin.")
