"""Which sentences match a search, and which names are drawn on them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from django.db.models import Min, OuterRef, Q, Subquery

from annotator.labelling.browse.matching import Phrase
from annotator.labelling.browse.viewer import Viewer
from annotator.labelling.models import Reason
from annotator.labelling.revisions import Reader
from annotator.pool.documents import live_imports
from annotator.pool.models import Annotation, Import, LabelSpan, Sentence, SentenceQuerySet, Split

MOST_READ = 50_000  # ids, for one part of the matches


class State(NamedTuple):
    title: str
    condition: Callable[["Search"], Q]
    for_leads: bool = False


def _asked_for(reason: Reason) -> Callable[["Search"], Q]:
    return lambda search: Q(pk__in=search.viewer.requests.filter(reason=reason).values("sentence"))


STATES = {
    "unlabelled": State("Unlabelled", lambda _: Q(annotation=None)),
    "labelled": State("Labelled", lambda _: Q(annotation__isnull=False)),
    "no-names": State("Labelled, with no names", lambda _: Q()),  # decided by its spans
    "skipped": State("Skipped", lambda search: search.skipped),
    "requested": State("At the front of the queue", _asked_for(Reason.REQUESTED)),
    "second-look": State("Waiting for a second look", _asked_for(Reason.SECOND_LOOK), True),
    "held-out": State("Held out", lambda _: ~Q(split=Split.POOL)),
    "imported": State(
        "Labelled by its file", lambda _: Q(annotation__isnull=False, annotation__author=None), True
    ),
}


@dataclass
class Search:
    viewer: Viewer
    text: str = ""
    label: int | None = None
    person: int | None = None
    state: str = ""
    whole_words: bool = False
    window: tuple[int, int] | None = None  # only from the first id to the second

    @cached_property
    def phrase(self) -> Phrase | None:
        return Phrase(self.text, self.whole_words) if self.text else None

    @property
    def author(self) -> int | None:
        """Whose answers are drawn and searched; None for the accepted annotations."""
        return self.person if self.viewer.leads else self.viewer.user.pk

    @property
    def may_find_unlabelled(self) -> bool:
        """Whether any match could be sent to the front of the queue."""
        answered = self.label or (self.person and self.state != "skipped")
        return not answered and self.state in ("", "unlabelled", "skipped")

    @property
    def skipped(self) -> Q:
        skips = self.viewer.skips.filter(user=self.person) if self.person else self.viewer.skips
        return Q(pk__in=skips.values("sentence"))

    @cached_property
    def matches(self) -> list[int]:
        """Sentence ids, in the order of the text."""
        sentences = self.candidates.order_by("id")
        if phrase := self.phrase:
            texts = sentences.values_list("id", "text").iterator()
            found = [pk for pk, text in texts if phrase.occurs_in(text)]
        else:
            found = list(sentences.values_list("id", flat=True))
        if self.label:
            spans = self.all_spans
            found = [pk for pk in found if any(s[2] == self.label for s in spans.get(pk, ()))]
        if self.state == "no-names":
            found = [pk for pk in found if self.all_spans.get(pk) == []]
        return found

    def matches_after(self, after: int, count: int) -> tuple[list[int], int | None]:
        """Up to `count` matches, and the id to go on after; None at the end.

        The work is bounded whatever the pool's size, so there may be fewer, or none.
        """
        found: list[int] = []
        read = 0
        while (first := self._first_id_after(after)) is not None:
            if len(found) == count or read >= MOST_READ:
                return found, after
            width = min(count + 3 * read, MOST_READ - read)
            after, read = first + width - 1, read + width
            found += replace(self, window=(first, after)).matches
            if len(found) > count:
                return found[:count], found[count - 1]
        return found, None

    def _first_id_after(self, after: int) -> int | None:
        sources = self.viewer.project.imports.filter(state=Import.State.LIVE)
        later = Sentence.objects.filter(source=OuterRef("pk"), pk__gt=after).order_by("id")
        return sources.aggregate(first=Min(Subquery(later.values("id")[:1])))["first"]

    @property
    def candidates(self) -> SentenceQuerySet:
        """All that the database can decide: the state and the person."""
        sentences = self.viewer.sentences
        if self.window:  # by their imports, whose index is in the order of the ids
            sources = [source.pk for source in live_imports(self.viewer.project.pk)]
            sentences = sentences.filter(source__in=sources, pk__range=self.window)
        if self.state:
            sentences = sentences.filter(STATES[self.state].condition(self))
        if self.person and self.state != "skipped":
            answers = self.viewer.answers.filter(author=self.person)
            sentences = sentences.filter(pk__in=answers.values("sentence"))
        return sentences

    @cached_property
    def all_spans(self) -> dict[int, list[LabelSpan]]:
        return self._spans(Q(sentence__pk__range=self.window) if self.window else Q())

    def spans_of(self, sentence_ids: Collection[int]) -> dict[int, list[LabelSpan]]:
        """A sentence is missing if there is nothing of it to show."""
        return self._spans(Q(sentence__in=sentence_ids))

    def _spans(self, among: Q) -> dict[int, list[LabelSpan]]:
        project = self.viewer.project
        reader = Reader(project.pk)
        if self.author is None:
            accepted = Annotation.objects.filter(among, project=project).values_list("pk", "spans")
            return {pk: reader.relabel(spans) for pk, spans in accepted.iterator()}
        answers = self.viewer.answers.filter(among, author=self.author).order_by("id")
        rows = answers.values_list("sentence", "spans", "tokenisation", "sentence__cuts")
        return {
            pk: reader.relabel(Sentence(cuts=cuts).recut(spans, tokenisation) if cuts else spans)
            for pk, spans, tokenisation, cuts in rows.iterator()
        }
