"""Holding the sample out again, when the test set that replaced it is undone."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from annotator.database.bulk import among
from annotator.labelling.models import Answer, Lease, Reason, Request
from annotator.labelling.turns import lock_project
from annotator.pool.held_out import draw_sample
from annotator.pool.models import FormerSample, Import, Sentence, Split
from annotator.projects.models import Project


class Return(NamedTuple):
    """What becomes of the former sample."""

    sentences: list[int]  # the ids of those that are held out again
    labelled: list[int]  # the fingerprints of those among them that have an answer
    lost: int  # how many stay in training
    until: datetime | None  # when the sample was replaced; None if that was not recorded


def sample_return(project: Project) -> Return:
    """A sentence stays in training if it has been served like any other since.

    The model chose it and suggested its entities, so a score on it would be biased.
    """
    answers = Answer.objects.filter(project=project)
    former = dict(FormerSample.objects.filter(project=project).values_list("pk", "until"))
    until = min(former.values(), default=None)
    # Up to release 0.2.0, only its answers tell that a sentence was in the sample.
    ids = list(former or answers.filter(reason=Reason.HELD_OUT).values_list("sentence", flat=True))
    history = among(answers, sentence__in=ids).values_list("sentence", "reason", "created_at")
    is_blind = {  # of each sentence's first answer
        pk: reason == Reason.HELD_OUT or (until is not None and at <= until)
        for pk, reason, at in history.order_by("-id")
    }
    leases = Lease.objects.filter(project=project, expires_at__gt=timezone.now())
    shown = set(leases.exclude(reason=Reason.HELD_OUT).values_list("sentence", flat=True))
    live = among(Sentence.objects.of(project.pk), pk__in=ids)
    fingerprints = dict(live.values_list("pk", "fingerprint"))
    back = [pk for pk in fingerprints if is_blind.get(pk, pk not in shown)]
    labelled = [fingerprints[pk] for pk in back if pk in is_blind]
    return Return(back, labelled, len(fingerprints) - len(back), until)


def restore_sample(project: Project, sources: Collection[Import]) -> Return:
    """Imports that came after the test set have had no part in the sample, and get theirs."""
    with transaction.atomic():
        lock_project(project.pk)
        back = sample_return(project)
        among(Sentence.objects.all(), pk__in=back.sentences).update(split=Split.SAMPLE)
    for source in sources:
        if back.until is None or (source.published_at or back.until) > back.until:
            draw_sample(source, sources, project.seed)
    return back


def close_return(project: Project) -> None:
    """Call as the undo is published. Nothing that a model chose may wait on a held-out sentence."""
    FormerSample.objects.filter(project=project).delete()
    requests = Request.objects.filter(project=project, sentence__split=Split.SAMPLE)
    chosen = [r.sentence_id for r in requests if r.reason != Reason.SECOND_LOOK or r.suggestions]
    among(requests, sentence__in=chosen).delete()
    among(Lease.objects.exclude(reason=Reason.HELD_OUT), sentence__in=chosen).delete()
