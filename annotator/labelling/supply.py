"""The sentences that are free for one user, best first.

Candidates are read a page at a time and checked here. One query with the checks as subqueries
took seconds on PostgreSQL, whose statistics cannot keep up with tables that change so fast.
"""

from collections.abc import Collection, Iterator, Sequence

from django.utils import timezone

from annotator.labelling.models import Lease, QueueEntry, Reason, Skip
from annotator.pool.models import Import, Sentence, Split
from annotator.projects.models import Project, User

FIRST_PAGE, LARGEST_PAGE = 25, 800


class Supply:
    """Use it under the project's lock. It yields unsaved leases, and no two of the same words."""

    def __init__(self, project: Project, user: User, exclude: Collection[int]) -> None:
        self._project, self._exclude = project, set(exclude)
        imports = project.imports.filter(state=Import.State.LIVE)
        self._live = set(imports.values_list("id", flat=True))
        leased = Lease.objects.filter(project=project, expires_at__gt=timezone.now())
        skipped = Skip.objects.filter(project=project, user=user)
        self._taken = {
            fingerprint
            for rows in (leased, skipped)
            for fingerprint, source in rows.values_list("sentence__fingerprint", "sentence__source")
            if source in self._live
        }

    def ranked(self) -> Iterator[Lease]:
        queue = QueueEntry.objects.filter(project=self._project).order_by("rank")
        for page in _pages():
            if not (entries := list(queue[page])):
                return
            sentences = Sentence.objects.in_bulk([entry.sentence_id for entry in entries])
            offers = [
                Lease(
                    sentence=sentences[entry.sentence_id],
                    reason=entry.reason,
                    suggestions=entry.suggestions,
                    doubts=entry.doubts,
                    trained_on=entry.trained_on,
                )
                for entry in entries
            ]
            yield from self._free(offers, Split.POOL)

    def at_random(self, split: Split) -> Iterator[Lease]:
        reason = Reason.HELD_OUT if split == Split.SAMPLE else Reason.RANDOM
        unlabelled = Sentence.objects.filter(
            project=self._project, split=split, source__in=self._live, annotation=None
        )
        for page in _pages():
            if not (sentences := list(unlabelled.order_by("draw", "id")[page])):
                return
            yield from self._free([Lease(sentence=s, reason=reason) for s in sentences], split)

    def _free(self, offers: Sequence[Lease], split: Split) -> Iterator[Lease]:
        """Those of which no copy is labelled, leased, skipped, or (for the pool) held out."""
        copies = Sentence.objects.filter(fingerprint__in=[o.sentence.fingerprint for o in offers])
        rows = copies.values_list("fingerprint", "source", "split", "annotation")
        barred = {
            fingerprint
            for fingerprint, source, its_split, annotation in rows
            if source in self._live and (annotation or its_split not in (split, Split.POOL))
        }
        for offer in offers:
            sentence = offer.sentence
            servable = sentence.source_id in self._live and sentence.pk not in self._exclude
            spoken_for = sentence.fingerprint in barred or sentence.fingerprint in self._taken
            if servable and not spoken_for:
                self._taken.add(sentence.fingerprint)
                yield offer


def _pages() -> Iterator[slice]:
    start, size = 0, FIRST_PAGE
    while True:
        yield slice(start, start + size)
        start, size = start + size, min(2 * size, LARGEST_PAGE)
