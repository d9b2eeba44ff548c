"""What the labelling page is told, as plain data. It is never sent a character offset."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from django.conf import settings
from django.db.models import F, Max, QuerySet
from django.urls import reverse
from django.utils import timezone

from annotator.database.prepared import prepared
from annotator.jobs.models import OPEN, Job
from annotator.labelling.answers import Visit
from annotator.labelling.models import Lease, Reason
from annotator.labelling.revisions import Reader, every_label
from annotator.pool.cuts import letters_of, moved, rewound
from annotator.pool.documents import labels_unknown_in
from annotator.pool.models import Annotation, Sentence, Split
from annotator.projects.access import leads
from annotator.projects.models import Label, Project, User

DOUBT_WORTH_A_MARK = 0.3
CONTEXT_CHARACTERS = 240
WIDEST_GAP = 100_000  # between the ids of neighbours


def owner_key(user: User) -> str:
    """Names a user in a browser, apart from the users of an earlier database at this address."""
    return f"{user.pk}-{user.date_joined:%Y%m%d%H%M%S}"


def caller(user: User) -> dict[str, Any]:
    """What a page needs to call the desk of any project. The 0 in a URL stands for its id."""
    urls = {name: reverse(f"desk-{name}", args=[0]) for name in ("sync", "save", "pace")}
    return {
        "owner": owner_key(user),
        "csrfCookie": settings.CSRF_COOKIE_NAME,
        "urls": urls | {"desk": reverse("desk", args=[0])},
    }


def labels_of(project: Project) -> list[dict[str, Any]]:
    """`aliases` are the labels merged into one, which an open page's spans may still name."""
    labels = every_label(project.pk)
    shown = ("id", "name", "description", "examples", "colour", "key")
    return [
        {name: getattr(label, name) for name in shown}
        | {"aliases": [old.pk for old in labels if old.merged_into_id == label.pk]}
        for label in labels
        if label.state == Label.State.ACTIVE
    ]


def leased(lease: Lease) -> dict[str, Any]:
    sentence, sought, revision = lease.sentence, [], 0
    if lease.reason == Reason.SECOND_LOOK:
        sought = labels_unknown_in(sentence)  # the answer will speak for them all
        revision = _revision_of(sentence)
    else:  # another person's cuts would give their answer away
        sentence = rewound(sentence, 0)
    return _text_of(sentence) | {
        "reason": lease.reason,
        "spans": moved(lease.suggestions, lease.sentence, sentence),
        "doubtful": [] if lease.sentence.length != sentence.length else least_sure(lease.doubts),
        "sought": sought,
        "revision": revision,
        "setup": lease.setup,
    }


def visited(visit: Visit) -> dict[str, Any]:
    if visit.spans is not None:
        return _text_of(visit.sentence) | {
            "reason": "answered",
            "spans": visit.spans,
            "doubtful": [],
            "revision": visit.revision,
        }
    # An answer now would be made without sight of the annotation, so it must not replace that.
    taken = Annotation.objects.filter(sentence=visit.sentence).exists()
    return _text_of(rewound(visit.sentence, 0)) | {
        "reason": "skipped",
        "served": Reason.SECOND_OPINION if taken else None,
        "spans": [],
        "doubtful": [],
        "revision": 0,
    }


def opened(sentence: Sentence, user: User) -> dict[str, Any]:
    """A sentence to edit: a lead starts from the annotation, and an annotator from their own."""
    reader = Reader(sentence.project_id)
    revision = _revision_of(sentence)  # read first, so that it is never newer than the spans
    if leads(user, sentence.project_id):
        # One query, so that the spans and the tokens are of the same moment.
        annotation = Annotation.objects.select_related("sentence").filter(pk=sentence.pk).first()
        sentence = annotation.sentence if annotation else sentence
        spans = reader.relabel(annotation.spans) if annotation else []
    elif own := sentence.answers.filter(author=user).order_by("id").last():
        sentence.refresh_from_db()
        spans = reader.spans(own)
    else:
        sentence, spans = rewound(sentence, 0), []
    shown = {"reason": Reason.EDIT, "spans": spans, "doubtful": [], "revision": revision}
    return _text_of(sentence) | shown


def least_sure(doubts: Sequence[float]) -> list[int]:
    """The few words worth a second look: marking every doubtful one would mark nothing out."""
    doubtful = [index for index, doubt in enumerate(doubts) if doubt >= DOUBT_WORTH_A_MARK]
    doubtful.sort(key=lambda index: -doubts[index])
    return sorted(doubtful[: max(3, len(doubts) // 10)])


def why_empty(project: Project, user: User) -> str:
    """Why the user has no sentence: the name of one of the page's empty states."""
    if Job.objects.filter(project=project, kind="import", state__in=OPEN).exists():
        return "importing"
    if not Sentence.objects.of(project.pk).exclude(split=Split.TEST).exists():
        return "no-text"
    if not Label.objects.filter(project=project).exists():
        return "no-labels"
    held = Lease.objects.filter(project=project, expires_at__gt=timezone.now())
    return "taken" if held.exclude(user=user).exists() else "finished"


def _revision_of(sentence: Sentence) -> int:
    """The id of its newest answer. The page sends it back as a save's `Basis`."""
    return int(sentence.answers.aggregate(newest=Max("id", default=0))["newest"])


@prepared
def _beside(source: int, low: int, high: int, *, order: str) -> QuerySet[Sentence, Any]:
    # The sum hides the import's index, by which all of its sentences would be read and sorted.
    near = Sentence.objects.alias(upload=F("source_id") + 0).filter(pk__gt=low, pk__lt=high)
    return near.filter(upload=source).order_by(order).values_list("document", "text")[:1]


def _neighbours(sentence: Sentence) -> Iterator[str]:
    """An import's sentences are stored in order, at most with other imports' batches between."""
    pk = sentence.pk
    for low, high, order in ((pk - WIDEST_GAP, pk, "-id"), (pk, pk + WIDEST_GAP, "id")):
        texts = dict(_beside(sentence.source_id, low, high, order=order))
        yield texts.get(sentence.document_id, "")


def _text_of(sentence: Sentence) -> dict[str, Any]:
    before, after = _neighbours(sentence)
    limit, words = CONTEXT_CHARACTERS, sentence.words
    letters = dict(enumerate(map(letters_of, words)))
    return {
        "id": sentence.pk,
        "tokenisation": len(sentence.cuts),
        "tokens": words,
        # Where a letter is not a code point. Browsers differ in what they take for one.
        "letters": {i: parts for i, parts in letters.items() if len(parts) != len(words[i])},
        "gaps": [sentence.text[end:start] for (_, end), (start, _) in pairwise(sentence.offsets)],
        "before": before if len(before) <= limit else "…" + before[-limit:],
        "after": after if len(after) <= limit else after[:limit] + "…",
    }
