"""Agreement between a project's people, from the answers that they gave independently."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from operator import add
from typing import NamedTuple

from annotator.labelling.models import Reason
from annotator.labelling.review.histories import Revision, doubled, histories
from annotator.pool.models import LabelSpan, Sentence, Split
from annotator.projects.models import Label, Project, User
from tagger.corpus import TokenSpan
from tagger.scoring.agreement import Agreement, compare

INFORMED = (Reason.EDIT, Reason.REVERT, Reason.REVIEW, Reason.SECOND_LOOK)


class Group(NamedTuple):
    """What the sentences of one tally have in common."""

    people: tuple[int, int]  # the older account first
    is_held_out: bool
    unknown: frozenset[int]  # the labels that did not exist yet for one of the two


class Breakdown(NamedTuple):
    overall: Agreement
    held_out: Agreement
    pairs: list[tuple[User, User, Agreement]]
    labels: list[tuple[Label, Agreement]]


def breakdown_of(project: Project) -> Breakdown:
    labels = list(project.labels.all())
    tallies = tally(project.pk, labels).items()
    by_pair, by_unknown = defaultdict(list), defaultdict(list)
    for group, part in tallies:
        by_pair[group.people].append(part)
        by_unknown[group.unknown].append(part)
    by_age = [(unknown, pooled(parts)) for unknown, parts in by_unknown.items()]
    users = User.objects.in_bulk({pk for pair in by_pair for pk in pair})
    return Breakdown(
        overall=pooled(part for _, part in by_age),
        held_out=pooled(part for group, part in tallies if group.is_held_out),
        pairs=[(users[a], users[b], reduce(add, by_pair[a, b])) for a, b in sorted(by_pair)],
        labels=[
            (label, pooled(p for new, p in by_age if label.pk not in new).of(str(label.pk)))
            for label in labels
        ],
    )


def tally(project_id: int, labels: Collection[Label]) -> dict[Group, Agreement]:
    """A sentence counts once for each pair of people who answered it. Labels go by their ids."""
    found = histories(project_id, doubled(project_id))
    sentences = Sentence.objects.filter(pk__in=doubled(project_id))
    groups = defaultdict(list)
    for pk, length, split in sentences.values_list("pk", "length", "split"):
        for one, other in combinations(independent(found.get(pk, [])), 2):
            earlier = min(one.at, other.at)
            unknown = frozenset(label.pk for label in labels if label.created_at > earlier)
            group = Group((one.author_id, other.author_id), split == Split.SAMPLE, unknown)
            groups[group].append((length, *_comparable(one.spans, other.spans, unknown)))
    return {group: compare(rows) for group, rows in groups.items()}


def pooled(tallies: Iterable[Agreement]) -> Agreement:
    """In place, since `sum` would copy the counts for each of a thousand pairs."""
    total, sentences, words = Agreement(), 0, 0
    for part in tallies:
        sentences, words = sentences + part.sentences, words + part.words
        total.tags.update(part.tags)
        total.names.update(part.names)
    return replace(total, sentences=sentences, words=words)


def independent(history: Sequence[Revision]) -> list[Revision]:
    """Each person's last answer before they could see another's, in the order of their accounts.

    Annotators see only their own answers, so their corrections count. A second look, a review and a
    lead's edit show the annotation. A verdict ends the count for all who had answered by then.
    """
    answers: dict[int, Revision] = {}
    authors: set[int] = set()
    aware: set[int] = set()
    for revision in history:
        # Somebody with no answer of their own yet may have edited the annotation.
        is_newcomer = bool(authors) and revision.author_id not in authors
        edits_another = is_newcomer and revision.reason in INFORMED
        authors.add(revision.author_id)
        if revision.settles and len(authors) > 1:
            aware |= authors
        elif edits_another or revision.reason in (Reason.REVIEW, Reason.SECOND_LOOK):
            aware.add(revision.author_id)
        if revision.author_id not in aware:
            answers[revision.author_id] = revision
    return [answers[pk] for pk in sorted(answers)]


def _comparable(
    one: list[LabelSpan], other: list[LabelSpan], unknown: Collection[int]
) -> tuple[list[TokenSpan], list[TokenSpan]]:
    """Without names of unknown labels, nor what the person who lacked the label put there."""
    barred = [span for span in one + other if span.label_id in unknown]

    def kept(spans: list[LabelSpan]) -> list[TokenSpan]:
        return [
            TokenSpan(start, end, str(pk))
            for start, end, pk in spans
            if not any(start < span.end and span.start < end for span in barred)
        ]

    return kept(one), kept(other)
