"""Sentences that are served again: for a second opinion, or for a second look."""

from django.db.models import Count, F, Max, Min, Q, QuerySet
from django.db.models.functions import Mod

from annotator.labelling.models import Answer, Lease, Reason, Request
from annotator.labelling.revisions import Reader
from annotator.pool.models import Annotation, Split
from annotator.projects.models import Project, User


def first_answers(project: Project, user: User) -> QuerySet[Answer, int]:
    """The id of the first answer to each sentence that waits for the user's opinion, newest first.

    The share is taken by the seeded `draw`, so it depends on neither the model nor the answer.
    """
    chosen = Q(lot__lt=project.overlap)
    if project.double_sample:
        chosen |= Q(sentence__split=Split.SAMPLE)
    answers = Answer.objects.alias(lot=Mod("sentence__draw", 100)).filter(chosen, project=project)
    by_sentence = answers.values("sentence").annotate(
        first=Min("id"),
        low=Min("author"),
        high=Max("author"),
        imported=Count("id") - Count("author"),
    )
    by_one_other = by_sentence.filter(low=F("high"), imported=0).exclude(low=user.pk)
    return by_one_other.order_by("-first").values_list("first", flat=True)


def second_opinion(first: Answer, reader: Reader) -> Lease:
    """With what the first person was shown: a later model has learnt their answer."""
    shown = [] if first.sentence.split == Split.SAMPLE else reader.suggestions(first) or []
    return Lease(sentence=first.sentence, reason=Reason.SECOND_OPINION, suggestions=shown)


def second_look(request: Request, annotation: Annotation, reader: Reader) -> Lease:
    """The annotation, with the suggestions that fit in. The words of all of them are marked."""
    sentence, spans = request.sentence, reader.relabel(annotation.spans)
    likely = [] if sentence.split == Split.SAMPLE else reader.relabel(request.suggestions)
    fitting = [new for new in likely if not any(a < new.end and new.start < b for a, b, _ in spans)]
    doubts = [float(any(a <= i < b for a, b, _ in likely)) for i in range(sentence.length)]
    return Lease(
        sentence=sentence,
        reason=Reason.SECOND_LOOK,
        suggestions=sorted(spans + fitting),
        doubts=doubts if likely else [],
    )
