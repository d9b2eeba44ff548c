"""A sentence's revisions, what each one changed, and going back to one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from annotator.labelling.browse.viewer import Viewer
from annotator.labelling.drawing import Piece, pieces
from annotator.labelling.models import Answer, Reason
from annotator.labelling.review.verdicts import save_choice, written_at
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


def changes_in_words(old: Answer, new: Answer) -> list[str]:
    """A sentence for each change, including those to the entities of archived labels."""
    sentence, reader = new.sentence, Reader(new.project_id, with_archived=True)
    labels = Label.in_any_state.filter(project=new.project_id).in_bulk()

    def said(span: LabelSpan) -> str:
        label = labels[span.label_id]
        text = sentence.text[sentence.offsets[span.start][0] : sentence.offsets[span.end - 1][1]]
        return f"“{text}” ({label}{', archived' * (label.state == Label.State.ARCHIVED)})"

    return [
        f"Changed {said(was)} to {said(now)}." if was and now else f"{kind.title()} {said(span)}."
        for kind, was, now in changes_between(reader.spans(old), reader.spans(new))
        if (span := now or was)
    ]


def revisions_of(viewer: Viewer, sentence: Sentence) -> list[Revision]:
    """Newest first. Each is compared with the annotation of its time; an annotator's own answers,
    which are all that they see, are compared with each other."""
    reader, labels = Reader(sentence.project_id), viewer.project.labels.in_bulk()
    visible = Answer.with_undone.all() if viewer.leads else viewer.answers
    answers = list(visible.filter(sentence=sentence).select_related("author").order_by("id"))
    annotation = Annotation.objects.filter(sentence=sentence).first()
    if viewer.leads and annotation and annotation.author_id is None:
        answers.append(
            Answer(spans=annotation.spans, tokenisation=len(sentence.cuts), accepted=True)
        )
    answers.sort(key=lambda answer: answer.author_id is not None)  # the file's came first
    for answer in answers:
        answer.sentence = sentence
    baselines = [
        each for each in answers if (each.accepted or not viewer.leads) and not each.undone
    ]
    standing = reader.spans(baselines[-1]) if baselines else None
    current = next((answer for answer in reversed(baselines) if answer.accepted), None)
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
                written_at(answer),
                spans,
                pieces(sentence, spans, labels),
                changes,
                first=before is None,
                current=answer is current,
                revertible=answer.pk is not None and not answer.undone and spans != standing,
            )
        )
        if (answer.accepted or not viewer.leads) and not answer.undone:
            before = spans
    return revisions[::-1]


def revert_to(viewer: Viewer, answer: Answer) -> tuple[Answer, list[Label]]:
    """Returns the new revision, and the labels that the old one knew nothing of.

    Their names stay where they fit, and the sentence counts as unknown for them.
    """
    at, spans = written_at(answer), Reader(answer.project_id).spans(answer)
    saved = save_choice(answer.sentence, viewer.user, spans, Reason.REVERT, at, taken_from=[answer])
    return saved, list(viewer.project.labels.filter(created_at__gt=at))


def _name(sentence: Sentence, span: LabelSpan | None, labels: Mapping[int, Label]) -> list[Piece]:
    return [piece for piece in pieces(sentence, [span], labels) if piece.label] if span else []
