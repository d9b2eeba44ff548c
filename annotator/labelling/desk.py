"""What the labelling page is told, as plain data. It is never sent a character offset."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from django.utils import timezone

from annotator.jobs.models import OPEN, Job
from annotator.labelling.answers import Visit
from annotator.labelling.models import Lease
from annotator.pool.models import Sentence, Split
from annotator.projects.models import Label, Project, User

DOUBT_WORTH_A_MARK = 0.3
CONTEXT_CHARACTERS = 240


def owner_key(user: User) -> str:
    """Names a user in a browser, apart from the users of an earlier database at this address."""
    return f"{user.pk}-{user.date_joined:%Y%m%d%H%M%S}"


def labels_of(project: Project) -> list[dict[str, Any]]:
    labels = Label.objects.filter(project=project)
    return [dict(label) for label in labels.values("id", "name", "description", "colour", "key")]


def leased(lease: Lease) -> dict[str, Any]:
    return _text_of(lease.sentence) | {
        "reason": lease.reason,
        "spans": lease.suggestions,
        "doubtful": least_sure(lease.doubts),
    }


def visited(visit: Visit) -> dict[str, Any]:
    return _text_of(visit.sentence) | {
        "reason": "skipped" if visit.spans is None else "answered",
        "spans": visit.spans or [],
        "doubtful": [],
    }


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


def _text_of(sentence: Sentence) -> dict[str, Any]:
    # A document's sentences are stored in order, and its index finds the nearest id at once.
    texts = Sentence.objects.filter(document_id=sentence.document_id).values_list("text", flat=True)
    before = texts.filter(pk__lt=sentence.pk).order_by("-pk").first() or ""
    after = texts.filter(pk__gt=sentence.pk).order_by("pk").first() or ""
    limit = CONTEXT_CHARACTERS
    return {
        "id": sentence.pk,
        "tokens": sentence.words,
        "gaps": [sentence.text[end:start] for (_, end), (start, _) in pairwise(sentence.offsets)],
        "before": before if len(before) <= limit else "…" + before[-limit:],
        "after": after if len(after) <= limit else after[:limit] + "…",
    }
