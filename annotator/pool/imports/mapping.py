"""From the labels of a file to those of the project."""

from collections import Counter
from collections.abc import Mapping

from annotator.pool.models import Import
from annotator.projects.creation import MOST_LABELS, checked_name
from annotator.projects.label_names import doubts_about, folded
from annotator.projects.models import Label, Project
from tagger.errors import InputError

# In a row, the closest come first: a project with both LOC and GPE takes LOCATION as LOC.
_ALIKE = [
    row.split()
    for row in (
        "per person pers persons people persona personne",
        "org organization organisation organizations organisations",
        "loc location locations place places lieu gpe",
        "misc miscellaneous",
        "date dat",
        "event eve evt",
        "product prod",
        "facility fac",
    )
]


def known_labels(project: Project) -> dict[str, Label]:
    """By name. A merged label's name stands for the label that it became."""
    labels = {label.pk: label for label in project.labels.all()}
    merged = Label.in_any_state.filter(project=project, merged_into__in=labels)
    former = {name: labels[pk] for name, pk in merged.values_list("name", "merged_into")}
    return {label.name: label for label in labels.values()} | former


def guess_label(name: str, known: Mapping[str, Label]) -> str:
    """The project's name for a file's label; the same name if it has none."""
    if name in known:
        return known[name].name
    ours = {folded(other): label.name for other, label in reversed(list(known.items()))}
    alike = next((row for row in _ALIKE if folded(name) in row), [])
    return next((ours[key] for key in [folded(name), *alike] if key in ours), name)


def target_of(name: str, source: Import, known: Mapping[str, Label]) -> str | None:
    """What a file's label becomes with the import's options. None if it is ignored."""
    chosen, otherwise = source.options.get("labels", {}), source.options.get("new_labels")
    if name in chosen:
        target: str | None = chosen[name]
    elif otherwise == "guess":
        target = guess_label(name, known)
    else:
        target = None if otherwise == "ignore" and name not in known else name
    return known[target].name if target and target in known else target


class LabelMap:
    """Decides each label once. One that the project lacks stays pending until the import is in."""

    def __init__(self, source: Import) -> None:
        self._source, self.known = source, known_labels(source.project)
        self._ids: dict[str, int] = {}
        self._counts: Counter[str] = Counter()
        self.added: dict[str, int] = {}

    def target(self, name: str) -> str | None:
        return target_of(name.strip(), self._source, self.known)

    def id_of(self, name: str) -> int:
        """For a span, which is counted. 0 for a label that is ignored."""
        self._counts[name] += 1
        if name not in self._ids:
            self._ids[name] = self._decide(name)
        return self._ids[name]

    def notes(self) -> list[str]:
        added, ignored, mapped = [], [], []
        for name, count in self._counts.most_common():
            target = self.target(name)
            if target is None:
                ignored.append(f"{name} ({count:,})")
            elif target in self.added:
                added.append(f"{target} ({count:,})")
            if target not in (None, name.strip()):
                mapped.append(f"{name} as {target} ({count:,})")
        notes = {
            "Labels that the project lacked were added to it": added,
            "Labels that were ignored": ignored,
            "Labels that were read as others": mapped,
        }
        return [f"{what}: {', '.join(names)}." for what, names in notes.items() if names]

    def doubts(self) -> list[str]:
        """About the names of the labels that were added."""
        names = [*self.known, *self.added]
        added = range(len(self.known), len(names))
        return [doubt for n in added for doubt in doubts_about(names[n], names[:n])]

    def _decide(self, name: str) -> int:
        if (target := self.target(name)) is None:
            return 0
        if target in self.known:
            return self.known[target].pk
        if target not in self.added:
            try:
                checked_name(target, "A label's name")
                if len(set(self.known.values())) + len(self.added) >= MOST_LABELS:
                    raise InputError(f"with {name!r} the project would pass {MOST_LABELS} labels")
            except InputError as error:
                raise InputError(error.cause, self._source.name) from None
            label, _ = Label.in_any_state.get_or_create(
                project_id=self._source.project_id,
                name=target,
                defaults={"state": Label.State.PENDING},
            )
            self.added[target] = label.pk
        return self.added[target]
