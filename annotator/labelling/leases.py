"""Handing sentences out, so that no two people get the same one.

A Lease is a served sentence: `.sentence` (`.words`, `.text`, `.offsets`), `.suggestions` as
[start, end, label id], `.doubts` and `.reason`.
"""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from itertools import chain

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from annotator.jobs.requests import request_job
from annotator.labelling.models import Lease, QueueEntry, Reason, Skip
from annotator.pool.models import Import, Sentence, Split
from annotator.projects.models import Project, User

LEASE_TIME = timedelta(minutes=10)
EARLY_TURNS = 90


def lease_next(
    project: Project,
    user: User,
    count: int = 1,
    *,
    exclude: Collection[int] = (),
    resume: bool = True,
) -> list[Lease]:
    """Up to `count` sentences for the user; fewer only when no more are free.

    With `resume`, the user's unanswered leases come first, but for the sentences in `exclude`.
    Without it every sentence is new, so a caller that leaves one unanswered still moves on.
    """
    with transaction.atomic():
        turn = lock_project(project.pk)
        now = timezone.now()
        resumed = []
        if resume:
            held = _leases_of(project, user).filter(
                expires_at__gt=now, sentence__annotation=None, sentence__source__state="live"
            )
            held = held.exclude(sentence__in=exclude).select_related("sentence")
            resumed = list(held.order_by("id")[:count])
            renew(project, user, [lease.sentence_id for lease in resumed])
        fresh = _choose(project, user, count - len(resumed), exclude, turn, now)
        if fresh:
            for lease in fresh:
                lease.project, lease.user, lease.expires_at = project, user, now + LEASE_TIME
            Lease.objects.filter(sentence__in=[lease.sentence for lease in fresh]).delete()
            Lease.objects.bulk_create(fresh)
            Project.objects.filter(pk=project.pk).update(served=F("served") + len(fresh))
        if any(lease.reason == Reason.RANDOM for lease in fresh):
            request_job("retrain", project.pk)
    return resumed + fresh


def renew(project: Project, user: User, sentence_ids: Collection[int]) -> list[int]:
    """Extend the user's leases. Returns the ids of the sentences that they still hold."""
    held = _leases_of(project, user).filter(sentence__in=sentence_ids)
    held.update(expires_at=timezone.now() + LEASE_TIME)
    return list(held.values_list("sentence_id", flat=True))


def release(project: Project, user: User, sentence_ids: Collection[int]) -> None:
    _leases_of(project, user).filter(sentence__in=sentence_ids).delete()


def lock_project(project_id: int) -> int:
    """Make the project's leases and answers take turns. Returns how many it has served."""
    locked = Project.objects.select_for_update(no_key=True).filter(pk=project_id)
    return locked.values_list("served", flat=True).get()


def is_held_out_turn(turn: int) -> bool:
    """Every third sentence at first, so that a curve soon appears; then every sixth."""
    return turn % 3 == 2 if turn < EARLY_TURNS else turn % 6 == 5


def _leases_of(project: Project, user: User) -> QuerySet[Lease]:
    return Lease.objects.filter(project=project, user=user)


def _choose(
    project: Project, user: User, count: int, exclude: Collection[int], turn: int, now: datetime
) -> list[Lease]:
    taken: set[int] = set()  # fingerprints
    sample = _at_random(project, user, Split.SAMPLE, exclude, taken, count, now)
    training = chain(
        _from_queue(project, user, exclude, taken, count, now),
        _at_random(project, user, Split.POOL, exclude, taken, count, now),
    )
    chosen = []
    for place in range(turn, turn + count):
        first, second = (sample, training) if is_held_out_turn(place) else (training, sample)
        lease = next(first, None) or next(second, None)
        if lease is None:
            break
        taken.add(lease.sentence.fingerprint)
        chosen.append(lease)
    return chosen


def _from_queue(
    project: Project,
    user: User,
    exclude: Collection[int],
    taken: set[int],
    count: int,
    now: datetime,
) -> Iterator[Lease]:
    entries = QueueEntry.objects.filter(
        ~_spoken_for(project, user, "sentence__fingerprint", Split.POOL, now),
        project=project,
        sentence__split=Split.POOL,
        sentence__source__state=Import.State.LIVE,
    ).exclude(sentence__in=exclude)
    for entry in entries.select_related("sentence").order_by("rank")[:count]:
        if entry.sentence.fingerprint not in taken:
            yield Lease(
                sentence=entry.sentence,
                reason=entry.reason,
                suggestions=entry.suggestions,
                doubts=entry.doubts,
                trained_on=entry.trained_on,
            )


def _at_random(
    project: Project,
    user: User,
    split: Split,
    exclude: Collection[int],
    taken: set[int],
    count: int,
    now: datetime,
) -> Iterator[Lease]:
    reason = Reason.HELD_OUT if split == Split.SAMPLE else Reason.RANDOM
    free = Sentence.objects.of(project.pk).filter(
        ~_spoken_for(project, user, "fingerprint", split, now), split=split
    )
    free = free.exclude(pk__in=exclude).order_by("draw")
    while batch := list(free.exclude(fingerprint__in=list(taken))[:count]):
        for sentence in batch:
            if sentence.fingerprint not in taken:
                yield Lease(sentence=sentence, reason=reason)


def _spoken_for(
    project: Project, user: User, fingerprint: str, split: Split, now: datetime
) -> Exists:
    """Whether the sentence or a copy of it is labelled, leased, or skipped by this user."""
    used = (
        Q(annotation__isnull=False)
        | Q(Exists(Lease.objects.filter(sentence=OuterRef("pk"), expires_at__gt=now)))
        | Q(Exists(Skip.objects.filter(sentence=OuterRef("pk"), user=user)))
    )
    if split == Split.POOL:
        used |= ~Q(split=Split.POOL)  # a copy of a held-out sentence is never trained on
    return Exists(Sentence.objects.of(project.pk).filter(used, fingerprint=OuterRef(fingerprint)))
