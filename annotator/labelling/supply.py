"""The sentences that are free for one user, best first.

Candidates are read a page at a time and checked here. One query with the checks as subqueries
took seconds on PostgreSQL, whose statistics cannot keep up with tables that change so fast.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from django.utils import timezone

from annotator.labelling.models import Answer, Lease, QueueEntry, Reason, Request, Skip
from annotator.labelling.revisions import Reader
from annotator.labelling.seconds import first_answers, second_look, second_opinion
from annotator.pool.models import Annotation, Import, Sentence, Split
from annotator.projects.models import Project, User

FIRST_PAGE, LARGEST_PAGE = 25, 800


class Supply:
    """Use it under the project's lock. It yields unsaved leases, and no two of the same words."""

    def __init__(self, project: Project, user: User, exclude: Collection[int]) -> None:
        self._project, self._user, self._exclude = project, user, set(exclude)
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

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self._project.pk)

    def requested(self, *, uncut_only: bool = False) -> Iterator[Lease]:
        requests = Request.objects.filter(project=self._project).select_related("sentence")
        for page in _pages():
            if not (asked := list(requests.order_by("id")[page])):
                return
            ids = [request.sentence_id for request in asked]
            annotations = Annotation.objects.in_bulk(ids)
            ranked = {e.sentence_id: e for e in QueueEntry.objects.filter(sentence__in=ids)}
            held_out = Sentence.objects.filter(
                fingerprint__in=[request.sentence.fingerprint for request in asked],
                source__in=self._live,
            ).exclude(split=Split.POOL)
            barred = set(held_out.values_list("fingerprint", flat=True))
            # A second look shows the first answer, so an opinion that is due comes before it.
            due = first_answers(self._project, self._user).filter(sentence__in=ids)
            blind = set(Answer.objects.filter(pk__in=list(due)).values_list("sentence", flat=True))
            for request in asked:
                sentence, annotation = request.sentence, annotations.get(request.sentence_id)
                if sentence.split == Split.TEST or sentence.pk in blind:
                    continue
                if uncut_only and sentence.cuts:
                    continue
                if request.reason == Reason.SECOND_LOOK and annotation:
                    yield from self._take(second_look(request, annotation, self._reader))
                elif annotation or sentence.fingerprint in barred:
                    continue
                elif request.reason == Reason.DEVELOPMENT:
                    yield from self._take(Lease(sentence=sentence, reason=Reason.DEVELOPMENT))
                else:
                    offer = offer_of(sentence, ranked.get(sentence.pk))
                    offer.reason = Reason.REQUESTED
                    yield from self._take(offer)

    def second_opinions(self) -> Iterator[Lease]:
        if not (self._project.overlap or self._project.double_sample):
            return
        waiting = first_answers(self._project, self._user)
        for page in _pages():
            if not (ids := list(waiting[page])):
                return
            firsts = Answer.objects.filter(pk__in=ids).select_related("sentence")
            for first in firsts.order_by("-id"):
                if first.sentence.split != Split.TEST:
                    yield from self._take(second_opinion(first, self._reader))

    def ranked(self) -> Iterator[Lease]:
        queue = QueueEntry.objects.filter(project=self._project).order_by("rank")
        for page in _pages():
            if not (entries := list(queue[page])):
                return
            sentences = Sentence.objects.in_bulk([entry.sentence_id for entry in entries])
            offers = [offer_of(sentences[entry.sentence_id], entry) for entry in entries]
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
            if offer.sentence.fingerprint not in barred:
                yield from self._take(offer)

    def _take(self, offer: Lease) -> Iterator[Lease]:
        """The offer, unless a copy of its sentence is leased, skipped or already yielded."""
        sentence = offer.sentence
        servable = sentence.source_id in self._live and sentence.pk not in self._exclude
        if servable and sentence.fingerprint not in self._taken:
            self._taken.add(sentence.fingerprint)
            yield offer


def offer_of(sentence: Sentence, entry: QueueEntry | None) -> Lease:
    """An unsaved lease with what the ranking says of the sentence."""
    fields = ("reason", "suggestions", "doubts", "trained_on") if entry else ()
    return Lease(sentence=sentence, **{name: getattr(entry, name) for name in fields})


def _pages() -> Iterator[slice]:
    start, size = 0, FIRST_PAGE
    while True:
        yield slice(start, start + size)
        start, size = start + size, min(2 * size, LARGEST_PAGE)
