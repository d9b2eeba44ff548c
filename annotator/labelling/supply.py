"""The sentences that are free for one user, best first."""

from collections.abc import Callable, Collection, Iterator
from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from django.db.models import QuerySet
from django.utils import timezone

from annotator.database.prepared import prepared
from annotator.labelling.availability import (
    is_free,
    is_held_out,
    is_labelled,
    is_leased,
    is_live,
    is_taken,
)
from annotator.labelling.memory import remembered
from annotator.labelling.models import Answer, Lease, QueueEntry, Reason, Request
from annotator.labelling.revisions import Reader
from annotator.labelling.seconds import Waiting, second_look, second_opinion, waiting_in
from annotator.pool.models import Annotation, Sentence, Split
from annotator.projects.models import Project, User

FIRST_PAGE, LARGEST_PAGE = 2, 512

Row = TypeVar("Row")
Page = tuple[int, int]


class _Start:
    """Where the unlabelled sentences begin in the random order. None if there are none."""

    draw: int | None = 0


class Supply:
    """Use it under the project's lock. It yields unsaved leases, and no two of the same words."""

    def __init__(self, project: Project, user: User, exclude: Collection[int]) -> None:
        self._project, self._user, self._exclude = project, user, set(exclude)
        self._asking = project.pk, user.pk, timezone.now()
        self._yielded: set[int] = set()  # fingerprints

    @cached_property
    def _reader(self) -> Reader:
        return Reader(self._project.pk)

    @cached_property
    def _waiting(self) -> Waiting:
        return waiting_in(self._project)

    def requested(self, *, uncut_only: bool = False) -> Iterator[Lease]:
        if not any_request(self._project.pk):  # PostgreSQL takes long even to plan the other query
            return
        for request in self._read(_requests):
            sentence = request.sentence
            if sentence.split == Split.TEST or (uncut_only and sentence.cuts):
                continue
            # A second look shows the first answer, so an opinion that is due comes before it.
            if self._waiting.is_due(sentence.pk, self._user):
                continue
            annotation: Annotation | None = getattr(sentence, "annotation", None)
            if request.reason == Reason.SECOND_LOOK and annotation:
                yield from self._take(second_look(request, annotation, self._reader))
            elif annotation or request.held_out:
                continue
            elif request.reason == Reason.DEVELOPMENT:
                yield from self._take(Lease(sentence=sentence, reason=Reason.DEVELOPMENT))
            else:
                offer = offer_of(sentence, next(iter(_entries_of(sentence.pk)), None))
                offer.reason = Reason.REQUESTED
                yield from self._take(offer)

    def second_opinions(self) -> Iterator[Lease]:
        due = self._waiting.first_answers(self._user)
        for start, stop in _pages():
            if not (ids := list(islice(due, stop - start))):
                return
            ids += ids[-1:] * (stop - start - len(ids))  # each length is a query to prepare
            for first in _untaken_answers(*self._asking, ids):
                if first.sentence.split != Split.TEST:
                    yield from self._take(second_opinion(first, self._reader))

    def ranked(self) -> Iterator[Lease]:
        for entry in self._read(_free_entries):
            yield from self._take(offer_of(entry.sentence, entry))

    def at_random(self, split: Split) -> Iterator[Lease]:
        reason = Reason.HELD_OUT if split == Split.SAMPLE else Reason.RANDOM
        start = remembered(_Start, self._project, split)
        if start.draw is not None:
            found = _first_unlabelled(self._project.pk, start.draw, split=split)
            start.draw = found[0][0] if found else None
        if start.draw is None:
            return
        for sentence in self._read(_free_sentences, start.draw, split=split):
            yield from self._take(Lease(sentence=sentence, reason=reason))

    def _read(self, query: Callable[..., list[Row]], *values: int, **shape: Any) -> Iterator[Row]:
        for start, stop in _pages():
            yield from (rows := query(*self._asking, *values, page=(start, stop), **shape))
            if len(rows) < stop - start:
                return

    def _take(self, offer: Lease) -> Iterator[Lease]:
        sentence = offer.sentence
        if sentence.pk not in self._exclude and sentence.fingerprint not in self._yielded:
            self._yielded.add(sentence.fingerprint)
            yield offer


def offer_of(sentence: Sentence, entry: QueueEntry | None) -> Lease:
    """An unsaved lease with what the ranking says of the sentence."""
    fields = ("reason", "suggestions", "doubts", "trained_on", "setup") if entry else ()
    return Lease(sentence=sentence, **{name: getattr(entry, name) for name in fields})


def _pages() -> Iterator[Page]:
    start, size = 0, FIRST_PAGE
    while True:
        yield start, start + size
        start, size = start + size, min(4 * size, LARGEST_PAGE)


@prepared
def any_request(project: int) -> QuerySet[Request, tuple[int]]:
    return Request.objects.filter(project=project).values_list("id")[:1]


@prepared
def _requests(project: int, user: int, now: datetime, *, page: Page) -> QuerySet[Any]:
    requests = Request.objects.filter(
        is_live("sentence__"), ~is_taken("sentence__", project, user, now), project=project
    ).annotate(held_out=is_held_out("sentence__", project))
    return requests.select_related("sentence__annotation").order_by("id")[slice(*page)]


@prepared
def _entries_of(sentence: int) -> QuerySet[QueueEntry]:
    return QueueEntry.objects.filter(sentence=sentence)


@prepared
def _untaken_answers(project: int, user: int, now: datetime, ids: list[int]) -> QuerySet[Answer]:
    untaken = ~is_taken("sentence__", project, user, now)
    answers = Answer.objects.filter(is_live("sentence__"), untaken, pk__in=ids)
    return answers.select_related("sentence").order_by("-id")


@prepared
def _free_entries(project: int, user: int, now: datetime, *, page: Page) -> QuerySet[QueueEntry]:
    free = is_free("sentence__", project, user, now, Split.POOL)
    # The head of the queue is what the team holds, and this passes it with one look-up each.
    entries = QueueEntry.objects.filter(~is_leased("sentence__", now), project=project).filter(free)
    return entries.select_related("sentence").order_by("rank")[slice(*page)]


@prepared
def _free_sentences(
    project: int, user: int, now: datetime, start: int, *, split: Split, page: Page
) -> QuerySet[Sentence]:
    free = is_free("", project, user, now, split)
    sentences = Sentence.objects.filter(free, project=project, split=split, draw__gte=start)
    return sentences.order_by("draw")[slice(*page)]


@prepared
def _first_unlabelled(project: int, start: int, *, split: Split) -> QuerySet[Sentence, tuple[int]]:
    sentences = Sentence.objects.filter(project=project, split=split, draw__gte=start)
    return sentences.filter(is_live(""), ~is_labelled()).order_by("draw").values_list("draw")[:1]
