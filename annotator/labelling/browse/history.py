"""A sentence's revisions, what each one changed, and going back to one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from annotator.labelling.answers import save_answer
from annotator.labelling.browse.viewer import Viewer
from annotator.labelling.drawing import Piece, pieces
from annotator.labelling.models import Answer, Reason
from annotator.labelling.revisions import Reader
from annotator.pool.models import Annotation, LabelSpan, Sentence
from annotator.projects.models import Label


class Change(NamedTuple):
    kind: str  # added, removed, relabelled or moved
    old: LabelSpan | None
    new: LabelSpan | None


@dataclass(frozen=True)
class Revision:
    answer: Answer  # unsaved for a file's annotation that nobody has replaced
    at: datetime
    spans: list[LabelSpan]
    pieces: list[Piece]
    changes: list[tuple[str, list[Piece], list[Piece]]]  # the kind, the old name, the new
    first: bool  # there was nothing to compare it with
    current: bool  # it is the accepted annotation
    revertible: bool


def changes_between(old: Sequence[LabelSpan], new: Sequence[LabelSpan]) -> list[Change]:
    """In the order of the text. A name has moved if a new one shares a token with it."""
    gone, changes = sorted(set(old) - set(new)), []
    for span in sorted(set(new) - set(old)):
        touched = [was for was in gone if was.start < span.end and span.start < was.end]
        if touched:
            gone.remove(was := touched[0])
            changes.append(Change("relabelled" if was[:2] == span[:2] else "moved", was, span))
        else:
            changes.append(Change("added", None, span))
    changes += [Change("removed", was, None) for was in gone]
    return sorted(changes, key=lambda change: change.new or change.old or ())


def revisions_of(viewer: Viewer, sentence: Sentence) -> list[Revision]:
    """Newest first. Each is compared with the annotation of its time; an annotator's own answers,
    which are all that they see, are compared with each other."""
    reader, labels = Reader(sentence.project_id), viewer.project.labels.in_bulk()
    answers = list(viewer.answers.filter(sentence=sentence).select_related("author").order_by("id"))
    annotation = Annotation.objects.filter(sentence=sentence).first()
    if viewer.leads and annotation and annotation.author_id is None:
        answers.append(
            Answer(spans=annotation.spans, tokenisation=len(sentence.cuts), accepted=True)
        )
    answers.sort(key=lambda answer: answer.author_id is not None)  # the file's came first
    for answer in answers:
        answer.sentence = sentence
    baselines = [answer for answer in answers if answer.accepted or not viewer.leads]
    standing = reader.spans(baselines[-1]) if baselines else None
    current = next((answer for answer in reversed(answers) if answer.accepted), None)
    if not (annotation and current and annotation.author_id == current.author_id):
        current = None

    revisions: list[Revision] = []
    before: list[LabelSpan] | None = None
    for answer in answers:
        spans = reader.spans(answer)
        changes = [
            (kind, _name(sentence, old, labels), _name(sentence, new, labels))
            for kind, old, new in changes_between(before or [], spans)
        ]
        revisions.append(
            Revision(
                answer,
                _written_at(answer),
                spans,
                pieces(sentence, spans, labels),
                changes,
                first=before is None,
                current=answer is current,
                revertible=answer.pk is not None and spans != standing,
            )
        )
        if answer.accepted or not viewer.leads:
            before = spans
    return revisions[::-1]


def revert_to(viewer: Viewer, answer: Answer) -> tuple[Answer, list[Label]]:
    """Returns the new revision, and the labels that the old one knew nothing of.

    Their names stay where they fit, and the sentence counts as unknown for them.
    """
    labels = list(viewer.project.labels.all())
    newer = [label for label in labels if label.created_at > _written_at(answer)]
    saved = save_answer(
        answer.sentence,
        viewer.user,
        Reader(answer.project_id).spans(answer),
        reason=Reason.REVERT,
        seen_labels=[label.pk for label in labels if label not in newer],
    )
    return saved, newer


def _written_at(answer: Answer) -> datetime:
    """A file's annotation gets its row only when it is replaced."""
    imported = answer.sentence.source.published_at
    return imported if answer.author_id is None and imported else answer.created_at


def _name(sentence: Sentence, span: LabelSpan | None, labels: Mapping[int, Label]) -> list[Piece]:
    return [piece for piece in pieces(sentence, [span], labels) if piece.label] if span else []
