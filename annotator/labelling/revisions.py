"""Reading answers, which never change, in the tokens and labels of today."""

from collections.abc import Iterable, Sequence

from django.db.models import QuerySet

from annotator.database.prepared import prepared
from annotator.labelling.models import Answer
from annotator.pool.models import LabelSpan
from annotator.projects.models import Label


@prepared
def every_label(project_id: int) -> QuerySet[Label]:
    """In any state."""
    return Label.in_any_state.filter(project=project_id)


class Reader:
    """Follows merged labels, and by default leaves out archived ones.

    Load answers with their sentence.
    """

    def __init__(self, project_id: int, *, with_archived: bool = False) -> None:
        states = [Label.State.ACTIVE, *[Label.State.ARCHIVED] * with_archived]
        labels = {label.pk: label for label in every_label(project_id)}
        today = {pk: labels[label.merged_into_id or pk] for pk, label in labels.items()}
        self._today = {pk: new.pk for pk, new in today.items() if new.state in states}

    def spans(self, answer: Answer) -> list[LabelSpan]:
        return self.relabel(answer.sentence.recut(answer.spans, answer.tokenisation))

    def suggestions(self, answer: Answer) -> list[LabelSpan] | None:
        if answer.suggestions is None:
            return None
        return self.relabel(answer.sentence.recut(answer.suggestions, answer.tokenisation))

    def relabel(self, spans: Iterable[Sequence[int]]) -> list[LabelSpan]:
        return [LabelSpan(a, b, self._today[pk]) for a, b, pk in spans if pk in self._today]
