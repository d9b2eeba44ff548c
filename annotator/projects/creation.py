"""Making projects and labels."""

import re
from collections.abc import Sequence
from datetime import datetime

from django.db import transaction
from django.utils import timezone

from annotator.projects.models import Label, Membership, Project, Role, User
from tagger.errors import InputError
from tagger.options import MOST_LABELS
from tagger.text.languages import checked_language

KEYS = "1234567890qwertuioahjklvm"  # those that no command of the labelling page uses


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


def add_label(project: Project, name: str, description: str = "", examples: str = "") -> Label:
    """A label of that name that is not in use keeps its id, and counts as new from now on."""
    name = checked_name(name, "A label's name")
    label = Label.in_any_state.filter(project=project, name=name).first()
    if label and label.state in (Label.State.ACTIVE, Label.State.MERGED):
        raise InputError(f"There is already a label named “{name}”.")
    label = label or Label(project=project, name=name)
    label.description = description or label.description
    label.examples = examples or label.examples
    activate(label, since=timezone.now())
    return label


def activate(label: Label, since: datetime) -> None:
    """Put a label to use, with a free key and colour. An archived one keeps its own if it can."""
    others = list(label.project.labels.all())
    if len(others) >= MOST_LABELS:
        raise InputError(f"A project can have at most {MOST_LABELS} labels.")
    keys, colours = {other.key for other in others}, {other.colour for other in others}
    returns = label.state == Label.State.ARCHIVED
    if not returns or label.key in keys:
        label.key = next((key for key in KEYS if key not in keys), "")
    if not returns or label.colour in colours:
        label.colour = min(set(range(len(others) + 1)) - colours)
    label.state, label.created_at, label.archived_at = Label.State.ACTIVE, since, None
    label.save()


def checked_name(name: str, what: str) -> str:
    name = name.strip()
    if not 0 < len(name) <= 100:
        raise InputError(f"{what} must have from 1 to 100 characters, not {len(name)}.")
    if re.search("[\x00-\x1f\x7f\ud800-\udfff]", name):
        raise InputError(f"{what} cannot hold control characters: {name!r}")
    return name
