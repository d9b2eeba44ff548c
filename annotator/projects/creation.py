"""Making projects and labels."""

import re
from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from annotator.projects.models import Label, Membership, Project, Role, User
from tagger.errors import InputError

MOST_LABELS = 200
KEYS = "1234567890qwertuioahjklcvm"  # those that no command of the labelling page uses


def create_project(user: User, name: str, language: str, labels: Sequence[str]) -> Project:
    """Its maker becomes its lead."""
    with transaction.atomic():
        project = Project.objects.create(
            name=checked_name(name, "A project's name"), language=checked_language(language)
        )
        Membership.objects.create(project=project, user=user, role=Role.LEAD)
        for label in labels:
            add_label(project, label)
    return project


def add_label(project: Project, name: str, description: str = "") -> Label:
    """A pending or removed label of that name keeps its id, and counts as new from now on."""
    name = checked_name(name, "A label's name")
    others = list(project.labels.all())
    if any(label.name == name for label in others):
        raise InputError(f"There is already a label named “{name}”.")
    if len(others) >= MOST_LABELS:
        raise InputError(f"A project can have at most {MOST_LABELS} labels.")
    keys, colours = {label.key for label in others}, {label.colour for label in others}
    fields = {
        "state": Label.State.ACTIVE,
        "description": description,
        "key": next((key for key in KEYS if key not in keys), ""),
        "colour": min(set(range(len(others) + 1)) - colours),
        "created_at": timezone.now(),
    }
    return Label.in_any_state.update_or_create(project=project, name=name, defaults=fields)[0]


def checked_name(name: str, what: str) -> str:
    name = name.strip()
    if not 0 < len(name) <= 100:
        raise InputError(f"{what} must have from 1 to 100 characters, not {len(name)}.")
    if re.search("[\x00-\x1f\x7f\ud800-\udfff]", name):
        raise InputError(f"{what} cannot hold control characters: {name!r}")
    return name


def checked_language(code: str) -> str:
    code = code.strip().lower().replace("_", "-")
    if len(code) > 35 or not re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{1,8})*", code):
        raise InputError(f"{code!r} is not a language code such as en, ar, zh or pt-BR.")
    return code
