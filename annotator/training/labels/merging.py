"""Merging two labels. Answers and stored predictions are read through `merged_into`."""

from typing import Any

from django.db.models import Q, QuerySet

from annotator.labelling.models import Lease, QueueEntry, Request
from annotator.pool.documents import batches, dated_annotations
from annotator.pool.models import Annotation, WordList
from annotator.projects.models import Label
from annotator.training.labels.changes import CHANGEABLE, changing, known_since, retrain_and_score
from annotator.training.labels.names import is_importing
from annotator.training.labels.uses import count_names
from annotator.training.models import ModelVersion
from tagger.errors import InputError


def labelled_with_one(label: Label, target: Label) -> int:
    """How many sentences were labelled while only one of the two was on offer."""
    first, last = sorted([known_since(label), target.created_at])
    return dated_annotations(label.project_id).filter(at__gte=first, at__lt=last).count()


def merge(label: Label, target: Label, widens: bool) -> int:
    """Returns how many names moved.

    If the merged label `widens` either of the two, the sentences that were labelled with only one
    on offer may lack names, so they become unknown for it. Otherwise they stay complete.
    """
    project = label.project
    with changing(label, *CHANGEABLE), changing(target, Label.State.ACTIVE):
        if is_importing(project.pk):  # it would go on writing the old label's id
            raise InputError("An import is under way. Merge the labels once it has finished.")
        moved = count_names(label)
        _rewrite(Annotation.objects.filter(project=project), "spans", label, target)
        for offers in (QueueEntry.objects, Lease.objects, Request.objects):
            _rewrite(offers.filter(project=project), "suggestions", label, target)
        Request.objects.filter(label=label).update(label=target)
        WordList.objects.filter(label=label).update(label=target)
        versions = ModelVersion.objects.filter(project=project)
        for pk, ids in versions.values_list("pk", "labels"):
            ids = {name: target.pk if old == label.pk else old for name, old in ids.items()}
            versions.filter(pk=pk).update(labels=ids)

        target.created_at = (max if widens else min)(known_since(label), target.created_at)
        target.focus |= label.focus
        examples = [*target.examples.splitlines(), *label.examples.splitlines()]
        target.examples = "\n".join(dict.fromkeys(examples))
        target.description = target.description or label.description
        target.save()
        Label.in_any_state.filter(Q(pk=label.pk) | Q(merged_into=label)).update(
            state=Label.State.MERGED, merged_into=target, focus=False, key=""
        )
        retrain_and_score(project.pk)
    return moved


def _rewrite(rows: QuerySet[Any], field: str, label: Label, target: Label) -> None:
    moved = {label.pk: target.pk}
    changed = [
        rows.model(pk=pk, **{field: [[a, b, moved.get(old, old)] for a, b, old in spans]})
        for pk, spans in rows.values_list("pk", field).iterator()
        if any(span[2] == label.pk for span in spans)
    ]
    for batch in batches(changed, 200):
        rows.model.objects.bulk_update(batch, [field])
