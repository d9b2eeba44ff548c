"""The labels that go with an import, because nothing else uses them."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Q, QuerySet

from annotator.labelling.models import Answer
from annotator.pool.models import AddedLabel, Annotation, Import, Suggestion, WordList
from annotator.projects.models import Label
from annotator.training.labels.changes import archive

# Imports up to release 0.2.0 recorded their labels only in this warning.
_OLD_NOTE = "Labels that the project lacked were added to it:"
_NO_IMPORT = 0


def labels_of(source: Import) -> tuple[list[AddedLabel], list[Label]]:
    """The labels that go with it, and those that it added and that stay in use.

    A label that outlived its own import goes with the last import that uses it.
    """
    rows = AddedLabel.objects.filter(
        Q(source=source) | Q(source__state=Import.State.UNDONE),
        label__project=source.project_id,
        label__state=Label.State.ACTIVE,
    )
    added = list(rows.select_related("label", "source").order_by("label"))
    note = next((text for text in source.warnings if text.startswith(_OLD_NOTE)), "")
    if note and not AddedLabel.objects.filter(source=source).exists():
        added += _from_old_note(source, note)
    going, staying = [], []
    users = _users(source.project_id, added)
    for each in added:
        using = users[each.label_id]
        if using - {source.pk}:
            staying += [each.label] * (each.source == source)
        elif using or each.source == source:
            going.append(each)
    return going, staying


def take_back(added: AddedLabel) -> None:
    """Return the label to its earlier state. The row stays, since hidden spans hold its id."""
    archive(added.label)  # This withdraws its second looks and its suggestions.
    # A declined label is listed nowhere, and gives up its name to a new one.
    state = Label.State.DECLINED if added.state == Label.State.PENDING else added.state
    Label.in_any_state.filter(pk=added.label_id).update(
        state=state, created_at=added.created_at, archived_at=added.archived_at
    )
    AddedLabel.objects.filter(label=added.label).delete()


def _from_old_note(source: Import, note: str) -> list[AddedLabel]:
    return [
        AddedLabel(source=source, label=x, state=Label.State.PENDING, created_at=x.created_at)
        for x in source.project.labels.filter(created_at__gte=source.created_at)
        if f": {x.name} (" in note or f"), {x.name} (" in note
    ]


def _users(project_id: int, added: Collection[AddedLabel]) -> dict[int, set[int]]:
    """For each label, the live imports whose sentences have been given it since it was added."""
    users: dict[int, set[int]] = defaultdict(set)
    if not added:
        return users
    since = min(each.source.published_at or each.source.created_at for each in added)
    live = Import.objects.filter(project=project_id, state=Import.State.LIVE)
    later = Q(sentence__source__in=live.filter(published_at__gte=since))
    tables: list[QuerySet[Annotation] | QuerySet[Answer] | QuerySet[Suggestion]] = [
        Annotation.objects.filter(later, project=project_id, author=None),
        Answer.objects.filter(project=project_id, created_at__gte=since, sentence__source__in=live),
        Suggestion.objects.filter(later),
    ]
    for rows in tables:
        for source_id, spans in rows.values_list("sentence__source", "spans").iterator():
            for _, _, label_id in spans:
                users[label_id].add(source_id)
    project = next(iter(added)).label.project
    for label_id in (
        *WordList.objects.filter(resource__project=project).values_list("label", flat=True),
        *Label.in_any_state.filter(project=project).values_list("merged_into", flat=True),
        *(pk for source in project.sources.all() for pk in source.mapping.values()),
    ):
        users[label_id].add(_NO_IMPORT)
    return users
