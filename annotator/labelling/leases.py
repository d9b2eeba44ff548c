"""Handing sentences out, so that no two people hold the same one.

A Lease is a served sentence: `.sentence` (`.words`, `.text`, `.offsets`), `.suggestions` as
[start, end, label id], `.doubts` and `.reason`.
"""

from collections.abc import Collection
from datetime import timedelta
from itertools import chain, islice

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from annotator.jobs.requests import request_job
from annotator.labelling.given import prefer_given
from annotator.labelling.models import Answer, Lease, Reason
from annotator.labelling.supply import Supply
from annotator.pool.models import Split
from annotator.projects.models import Project, User

LEASE_TIME = timedelta(minutes=10)
EARLY_TURNS = 90
ORDINARY = (Reason.RANDOM, Reason.COLD_START, Reason.RANKED)
AGAIN = (Reason.SECOND_OPINION, Reason.SECOND_LOOK)


def lease_next(
    project: Project,
    user: User,
    count: int = 1,
    *,
    exclude: Collection[int] = (),
    resume: bool = True,
    uncut_only: bool = False,
) -> list[Lease]:
    """Up to `count` sentences for the user; fewer only when no more are free.

    With `resume`, the user's unanswered leases come first, but for the sentences in `exclude`.
    Without it every sentence is new, so a caller that leaves one unanswered still moves on.
    `uncut_only` leaves out second looks that the imported tokens could not show.
    """
    with transaction.atomic():
        turn = lock_project(project.pk)
        now = timezone.now()
        resumed = []
        if resume:
            held = _leases_of(project, user).filter(
                Q(sentence__annotation=None) | Q(reason__in=AGAIN),
                expires_at__gt=now,
                sentence__source__state="live",
            )
            promote_requested(_leases_of(project, user).exclude(sentence__in=exclude))
            held = held.exclude(sentence__in=exclude).select_related("sentence")
            usable = (lease for lease in held.order_by("id") if not (uncut_only and _is_cut(lease)))
            resumed = list(islice(usable, count))
            renew(project, user, [lease.sentence_id for lease in resumed])
        supply, wanted = Supply(project, user, exclude), count - len(resumed)
        fresh = list(islice(supply.requested(uncut_only=uncut_only), wanted))
        fresh += _choose(supply, wanted - len(fresh), turn, _last_reason(project, user))
        if fresh:
            prefer_given(project.pk, fresh)
            for lease in fresh:
                lease.project, lease.user, lease.expires_at = project, user, now + LEASE_TIME
            Lease.objects.filter(sentence__in=[lease.sentence for lease in fresh]).delete()
            Lease.objects.bulk_create(fresh)
            turns = sum(lease.reason in (*ORDINARY, Reason.HELD_OUT) for lease in fresh)
            Project.objects.filter(pk=project.pk).update(served=F("served") + turns)
        if any(lease.reason == Reason.RANDOM for lease in fresh):
            request_job("retrain", project.pk)
    return resumed + fresh


def promote_requested(leases: QuerySet[Lease]) -> int:
    """Give their true reason to leases whose sentence has been requested since."""
    asked_for = leases.filter(reason__in=ORDINARY, sentence__request__reason=Reason.REQUESTED)
    return asked_for.update(reason=Reason.REQUESTED)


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


def _is_cut(lease: Lease) -> bool:
    return lease.reason == Reason.SECOND_LOOK and bool(lease.sentence.cuts)


def _last_reason(project: Project, user: User) -> str | None:
    """Why the user was given their latest sentence."""
    held = _leases_of(project, user).filter(expires_at__gt=timezone.now()).order_by("id")
    answered = Answer.objects.filter(project=project, author=user).order_by("created_at")
    latest = held.last() or answered.last()
    return latest.reason if latest else None


def _choose(supply: Supply, count: int, turn: int, last_reason: str | None) -> list[Lease]:
    """Second opinions come first, but never two in a row while there is new work."""
    sample, opinions = supply.at_random(Split.SAMPLE), supply.second_opinions()
    training = chain(supply.ranked(), supply.at_random(Split.POOL))
    chosen = []
    for _ in range(count):
        new = (sample, training) if _is_held_out_turn(turn) else (training, sample)
        order = (*new, opinions) if last_reason == Reason.SECOND_OPINION else (opinions, *new)
        if (lease := next(chain(*order), None)) is None:
            break
        chosen.append(lease)
        last_reason = lease.reason
        turn += lease.reason != Reason.SECOND_OPINION
    return chosen
