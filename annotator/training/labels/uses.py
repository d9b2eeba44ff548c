"""How much each label is used, and how many annotations are older than it."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Count, QuerySet

from annotator.labelling.models import Reason, Request
from annotator.pool.documents import dated_annotations
from annotator.pool.models import Annotation, Split
from annotator.projects.models import Label, Project


@dataclass
class Use:
    label: Label
    in_training: int  # names
    waiting: int  # sentences that are queued for a second look
    predating: dict[str, int] = field(default_factory=dict)  # sentences, by split


def predating(label: Label, split: Split) -> QuerySet[Any]:
    older = dated_annotations(label.project_id).filter(at__lt=label.created_at)
    return older.filter(sentence__split=split)


def count_names(label: Label) -> int:
    stored = Annotation.objects.of(label.project_id).values_list("spans", flat=True)
    return sum(span[2] == label.pk for spans in stored.iterator() for span in spans)


def uses_of(project: Project) -> list[Use]:
    names: Counter[int] = Counter()
    dates: Counter[tuple[Any, str]] = Counter()
    labels = list(project.labels.all())
    newest = max((label.created_at for label in labels), default=None)
    rows = dated_annotations(project.pk).values_list("spans", "at", "sentence__split")
    for spans, at, split in rows.iterator():
        if split == Split.POOL:
            names.update(span[2] for span in spans)
        if newest and at < newest:
            dates[at, split] += 1
    requests = Request.objects.filter(
        project=project, reason=Reason.SECOND_LOOK, sentence__source__state="live"
    )
    waiting = dict(requests.values_list("label").annotate(Count("pk")))
    uses = [Use(label, names[label.pk], waiting.get(label.pk, 0)) for label in labels]
    for use in uses:
        for (at, split), count in dates.items():
            if at < use.label.created_at:
                use.predating[split] = use.predating.get(split, 0) + count
    return uses
