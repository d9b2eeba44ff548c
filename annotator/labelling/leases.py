"""Handing sentences out, so that no two people get the same one.

A Lease is a served sentence: `.sentence` (`.words`, `.text`, `.offsets`), `.suggestions` as
[start, end, label id], `.doubts` and `.reason`.
"""

from collections.abc import Collection
from datetime import timedelta
from itertools import chain

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from annotator.jobs.requests import request_job
from annotator.labelling.models import Lease, Reason
from annotator.labelling.supply import Supply
from annotator.pool.models import Split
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
        fresh = _choose(Supply(project, user, exclude), count - len(resumed), turn)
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


def _is_held_out_turn(turn: int) -> bool:
    """Every third sentence at first, so that a curve soon appears; then every sixth."""
    return turn % 3 == 2 if turn < EARLY_TURNS else turn % 6 == 5


def _leases_of(project: Project, user: User) -> QuerySet[Lease]:
    return Lease.objects.filter(project=project, user=user)


def _choose(supply: Supply, count: int, turn: int) -> list[Lease]:
    sample = supply.at_random(Split.SAMPLE)
    training = chain(supply.ranked(), supply.at_random(Split.POOL))
    chosen = []
    for place in range(turn, turn + count):
        first, second = (sample, training) if _is_held_out_turn(place) else (training, sample)
        if (lease := next(first, None) or next(second, None)) is None:
            break
        chosen.append(lease)
    return chosen
