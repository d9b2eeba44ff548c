"""Keeping a sentence that was fetched ahead as fresh as the ranking."""

from collections.abc import Collection
from itertools import islice

from django.db import transaction
from django.utils import timezone

from annotator.labelling.leases import LEASE_TIME, lock_project
from annotator.labelling.models import Lease, QueueEntry, Reason
from annotator.labelling.supply import Supply
from annotator.projects.models import Project, User


def lease_fresher(
    project: Project, user: User, sentence_id: int, exclude: Collection[int]
) -> list[Lease]:
    """The best sentence of the ranking, if that is newer than the user's lease of this one.

    It may be the same sentence, with new suggestions. If not, the old lease stays until the page
    releases it, since its sentence may be on screen by now. A replacement does not count as a
    turn, so the held-out sample keeps its share.
    """
    held = Lease.objects.filter(project=project, user=user, sentence_id=sentence_id)
    ranking = QueueEntry.objects.filter(project=project).order_by("rank")
    if not _is_stale(held.first(), ranking.first()):
        return []
    with transaction.atomic():
        lock_project(project.pk)
        if not held.exists():  # answered in the meantime
            return []
        now = timezone.now()
        free = [lease.sentence_id for lease in islice(Supply(project, user, exclude).ranked(), 1)]
        best = ranking.filter(sentence__in=[sentence_id, *free]).first()
        if best is None:
            return []
        offer = {
            name: getattr(best, name) for name in ("reason", "suggestions", "doubts", "trained_on")
        }
        holder = {"project": project, "user": user, "expires_at": now + LEASE_TIME}
        return [Lease.objects.update_or_create(sentence=best.sentence, defaults=offer | holder)[0]]


def _is_stale(lease: Lease | None, head: QueueEntry | None) -> bool:
    if lease is None or head is None or lease.reason == Reason.HELD_OUT:
        return False
    return lease.reason == Reason.RANDOM or lease.trained_on != head.trained_on
