"""Keeping a sentence that was fetched ahead as fresh as the requests and the ranking."""

from collections.abc import Collection
from itertools import islice

from django.db import transaction
from django.utils import timezone

from annotator.labelling.given import prefer_given
from annotator.labelling.leases import LEASE_TIME, ORDINARY, lock_project, promote_requested
from annotator.labelling.models import Lease, QueueEntry, Reason, Request
from annotator.labelling.supply import Supply, offer_of
from annotator.projects.models import Project, User


def lease_fresher(
    project: Project, user: User, sentence_id: int, exclude: Collection[int]
) -> list[Lease]:
    """A request, or else the best of the ranking if that is newer than the lease of this sentence.

    It may be the same sentence, with new suggestions. If not, the old lease stays until the page
    releases it, since its sentence may be on screen by now. A replacement does not count as a
    turn, so the held-out sample keeps its share.
    """
    held = Lease.objects.filter(
        project=project, user=user, sentence_id=sentence_id, reason__in=ORDINARY
    )
    ranking = QueueEntry.objects.filter(project=project).order_by("rank")
    if (lease := held.first()) is None:
        return []
    head = ranking.first()
    stale = head and (lease.reason == Reason.RANDOM or lease.trained_on != head.trained_on)
    if not stale and not Request.objects.filter(project=project).exists():
        return []
    with transaction.atomic():
        lock_project(project.pk)
        if not held.exists():  # answered in the meantime
            return []
        if promote_requested(held):
            return [Lease.objects.get(sentence_id=sentence_id)]
        supply = Supply(project, user, exclude)
        best = next(supply.requested(), None)
        if best is None and stale:
            free = [offer.sentence_id for offer in islice(supply.ranked(), 1)]
            if entry := ranking.filter(sentence__in=[sentence_id, *free]).first():
                best = offer_of(entry.sentence, entry)
        if best is None:
            return []
        prefer_given(project.pk, [best])
        best.project, best.user, best.expires_at = project, user, timezone.now() + LEASE_TIME
        Lease.objects.filter(sentence=best.sentence).delete()
        best.save()
        return [best]
