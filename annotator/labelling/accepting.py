"""Whether and how an answer becomes the sentence's annotation. Call under the project's lock."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta

from django.db.models.sql import Query

from annotator.database.prepared import deletion, prepared_change
from annotator.labelling.models import Answer, QueueEntry, Reason, Request
from annotator.labelling.revisions import every_label
from annotator.pool.models import Annotation
from annotator.projects.access import leads
from annotator.projects.models import Label, User


class Legend:
    """A project's labels, and which of them an answer's author had to choose from."""

    def __init__(self, project_id: int, seen: Collection[int] | None) -> None:
        labels = {label.pk: label for label in every_label(project_id)}
        active = [label for label in labels.values() if label.state == Label.State.ACTIVE]
        # An answer may have waited while its labels were merged, archived or undone.
        followed = {pk: labels[label.merged_into_id or pk] for pk, label in labels.items()}
        usable = (Label.State.ACTIVE, Label.State.ARCHIVED, Label.State.DECLINED)
        self.today = {pk: label for pk, label in followed.items() if label.state in usable}
        self.seen = [label for label in active if seen is None or label.pk in seen]
        self._unseen = [label for label in active if label not in self.seen]
        self._shown = {label.pk for label in self.seen}
        self._shown |= {self.today[pk].pk for pk in seen or () if pk in self.today}

    def has_news_since(self, moment: datetime) -> bool:
        """Whether the author saw a label that an answer of that moment says nothing about."""
        return any(moment < label.created_at == self.dated(label.created_at) for label in self.seen)

    def dated(self, moment: datetime) -> datetime:
        """An annotation is dated before any label that its author had not seen."""
        tick = timedelta(microseconds=1)
        return min([moment, *(label.created_at - tick for label in self._unseen)])

    def followed(self, spans: Iterable[Sequence[int]]) -> list[list[int]]:
        """The spans with each merged label replaced by the one that it became."""
        return [[a, b, self.today[pk].pk] for a, b, pk in spans if pk in self.today]

    def with_hidden(self, spans: list[list[int]], earlier: list[list[int]]) -> list[list[int]]:
        """The spans, and the earlier ones that the author could not see, where they fit."""
        hidden = [span for span in earlier if span[2] not in self._shown]
        kept = [old for old in hidden if not any(a < old[1] and old[0] < b for a, b, _ in spans)]
        return sorted(spans + kept)


def may_replace(current: Annotation | None, user: User, reason: str) -> bool:
    if current is None or current.author_id == user.pk or reason == Reason.SECOND_LOOK:
        return True
    return reason != Reason.SECOND_OPINION and leads(user, current.project_id)


def accept(
    answer: Answer, legend: Legend, current: Annotation | None, request: Request | None
) -> None:
    """`current` and `request` are the sentence's."""
    sentence = answer.sentence
    Annotation(
        sentence=sentence,
        project_id=answer.project_id,
        spans=answer.spans,
        author=answer.author,
        answered_at=legend.dated(answer.created_at),
    ).save(force_insert=current is None)
    _leave_queue(sentence.pk)
    if request:
        label = request.label if request.reason == Reason.SECOND_LOOK else None
        if not label or label.state != Label.State.ACTIVE or label in legend.seen:
            request.delete()


@prepared_change
def _leave_queue(sentence: int) -> Query:
    return deletion(QueueEntry.objects.filter(sentence=sentence))
