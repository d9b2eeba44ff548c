"""Keeping the sentences that a page holds as fresh as the requests and the ranking."""

from collections.abc import Collection
from itertools import islice

from django.db.models import OuterRef, QuerySet, Subquery

from annotator.database.prepared import prepared
from annotator.labelling.given import prefer_given
from annotator.labelling.leases import ORDINARY, hand_over, promote_requested
from annotator.labelling.models import SUGGESTED, Lease, QueueEntry, Reason
from annotator.labelling.supply import Supply, any_request, offer_of
from annotator.labelling.turns import project_turn
from annotator.projects.models import Project, User


def lease_fresher(
    project: Project, user: User, sentence_id: int, exclude: Collection[int]
) -> list[Lease]:
    """A request, or else the best of the ranking if that is newer than the lease of this sentence.

    It may be the same sentence, with new suggestions. If not, the old lease stays until the page
    releases it, since its sentence may be on screen by now. A replacement does not count as a
    turn, so the held-out sample keeps its share.
    """
    if not (held := _ordinary(project.pk, user.pk, sentence_id)):
        return []
    [lease] = held
    stale = any(
        lease.reason == Reason.RANDOM or (lease.trained_on, lease.setup) != age
        for age in _age_of_ranking(project.pk)
    )
    if not stale and not any_request(project.pk):
        return []
    with project_turn(project.pk, durable=False):
        if not (held := _ordinary(project.pk, user.pk, sentence_id)):  # answered meanwhile
            return []
        if promote_requested(held):
            return held
        supply = Supply(project, user, exclude)
        best = next(supply.requested(), None)
        if best is None and stale:
            free = [offer.sentence_id for offer in islice(supply.ranked(), 1)]
            if entries := _entries_of([sentence_id, *free]):
                entry = min(entries, key=lambda entry: entry.rank)
                best = offer_of(entry.sentence, entry)
        if best is None:
            return []
        hand_over(project, user, [best])
        return [best]


def suggest_again(project: Project, user: User, sentence_id: int, setup: int) -> Lease | None:
    """The lease with today's suggestions, if the model is no longer of the `setup` on screen.

    A model that has only learnt more answers does not count. A team makes one every few seconds,
    and the suggestions would keep changing under the reader's eyes.
    """
    if not _outdated(project.pk, user.pk, sentence_id, setup):
        return None
    with project_turn(project.pk, durable=False):
        held = _outdated(project.pk, user.pk, sentence_id, setup)
        if not held or not (entries := _entries_of([sentence_id])):
            return None
        [lease], offer = held, offer_of(entries[0].sentence, entries[0])
        # The row stays, since leases are resumed in the order of their ids.
        offer.pk, offer.project, offer.user = lease.pk, project, user
        offer.expires_at = lease.expires_at
        if lease.reason == Reason.REQUESTED:
            offer.reason = lease.reason
        prefer_given(project.pk, [offer])
        offer.save(force_update=True)
        return offer


@prepared
def _outdated(project: int, user: int, sentence: int, setup: int) -> QuerySet[Lease]:
    held = Lease.objects.filter(project=project, user=user, sentence=sentence, reason__in=SUGGESTED)
    today = QueueEntry.objects.filter(sentence=OuterRef("sentence")).values("setup")[:1]
    return held.alias(today=Subquery(today)).filter(today__isnull=False).exclude(today=setup)


@prepared
def _ordinary(project: int, user: int, sentence: int) -> QuerySet[Lease]:
    return Lease.objects.filter(project=project, user=user, sentence=sentence, reason__in=ORDINARY)


@prepared
def _age_of_ranking(project: int) -> QuerySet[QueueEntry, tuple[int, int]]:
    ranking = QueueEntry.objects.filter(project=project).order_by("rank")
    return ranking.values_list("trained_on", "setup")[:1]


@prepared
def _entries_of(sentences: list[int]) -> QuerySet[QueueEntry]:
    return QueueEntry.objects.filter(sentence__in=sentences).select_related("sentence")
