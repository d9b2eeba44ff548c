"""Noticing a label's name that is probably a slip: a list of labels, or another's spelling."""

import re
import unicodedata
from collections.abc import Iterable

from annotator.projects.models import Label

_SEPARATORS = re.compile("[,;|\t\r\n،؛，；、]")
# A space or a slash may belong to a name, as in "Work of art". Between these, it does not.
_USUAL = {"per", "org", "loc", "misc", "gpe"}


def split_labels(text: str) -> list[str]:
    names = []
    for part in filter(None, map(str.strip, _SEPARATORS.split(text))):
        words = re.findall(r"[^\s/]+", part)
        is_list = len(_USUAL.intersection(word.casefold() for word in words)) > 1
        names += [word for word in words if word not in ("and", "or")] if is_list else [part]
    return names


def folded(name: str) -> str:
    """Without what two spellings of one name differ in: case, width, spaces and dashes."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name)).casefold()


def lookalike(name: str, others: Iterable[str]) -> str | None:
    key = folded(name)
    return next((other for other in others if other != name and folded(other) == key), None)


def doubts_about(name: str, others: Iterable[str]) -> list[str]:
    doubts = []
    if len(parts := split_labels(name)) > 1:
        doubts.append(f"“{name}” looks like a list of {len(parts)} labels, not like one.")
    if twin := lookalike(name, others):
        doubts.append(f"“{name}” looks like another spelling of the label “{twin}”.")
    return doubts


def doubts_about_all(names: list[str]) -> list[str]:
    return [doubt for n, name in enumerate(names) for doubt in doubts_about(name, names[:n])]


def doubts_in(project_id: int, name: str, label: Label | None = None) -> list[str]:
    """About a name for `label`, or for a new one, beside the labels that are or may be in use."""
    states = (Label.State.ACTIVE, Label.State.PROPOSED, Label.State.ARCHIVED)
    others = Label.in_any_state.filter(project=project_id, state__in=states)
    if label:
        others = others.exclude(pk=label.pk)
    return doubts_about(name, others.values_list("name", flat=True))
