"""A name belongs to one label of a project, whatever that label's state."""

from annotator.jobs.models import OPEN, Job
from annotator.projects.creation import checked_name
from annotator.projects.models import Label
from tagger.errors import InputError

_TAKEN = {
    Label.State.ACTIVE: "There is already a label named “{}”.",
    Label.State.PROPOSED: "“{}” has been proposed already, and is waiting for a lead.",
    Label.State.ARCHIVED: "There is an archived label named “{}”. A lead can restore or rename it.",
    Label.State.PENDING: "An import is adding a label named “{}”. Wait until it has finished.",
}


def claim_name(project_id: int, name: str, owner: Label | None = None) -> str:
    """Call under the project's lock. A label that will never be used again gives its name up."""
    name = checked_name(name, "A label's name")
    twin = Label.in_any_state.filter(project_id=project_id, name=name).first()
    if twin is None or twin == owner:
        return name
    if twin.state == Label.State.PENDING and not is_importing(project_id):
        twin.delete()  # left by an import that failed
    elif twin.state in _TAKEN:
        raise InputError(_TAKEN[Label.State(twin.state)].format(name))
    else:
        _give_up_name(twin)
    return name


def _give_up_name(label: Label) -> None:
    """The row stays, for the answers that hold its id and for whoever proposed it."""
    others = Label.in_any_state.filter(project_id=label.project_id)
    suffix = f" #{label.pk}"
    while others.filter(name=(name := label.name[: 100 - len(suffix)] + suffix)).exists():
        suffix = f" #{label.pk}{suffix}"
    others.filter(pk=label.pk).update(name=name)


def own_name(label: Label) -> str:
    return label.name.split(f" #{label.pk}")[0]


def is_importing(project_id: int) -> bool:
    return Job.objects.filter(project_id=project_id, kind="import", state__in=OPEN).exists()
