"""The review page. Its address holds the sentence, and the trail of those seen before it."""

import re
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from annotator.labelling.answers import sentence_in
from annotator.labelling.drawing import pieces
from annotator.labelling.models import Answer
from annotator.labelling.review.disputes import dispute_over, open_disputes, settle
from annotator.labelling.review.histories import doubled
from annotator.labelling.review.sheet import lay_out
from annotator.labelling.review.verdicts import last_verdict, undo
from annotator.labelling.revisions import Reader
from annotator.projects.access import project_for, user_of
from annotator.projects.forms import errors_as_messages
from annotator.projects.models import Project, Role
from tagger.errors import InputError

LONGEST_TRAIL = 30


@never_cache
def show_dispute(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    waiting, trail = open_disputes(project.pk), _trail(request)
    # Those that were skipped come round again after the last.
    following = [pk for pk in waiting if trail and pk > trail[-1]]
    wanted = _numbers(request.GET.getlist("sentence")) or following or waiting
    back = _address(project, trail[:-1], trail[-1]) if trail else None
    sentence = sentence_in(project, wanted[0]) if wanted else None
    dispute = dispute_over(sentence) if sentence else None
    page = {"waiting": len(waiting), "trail": _joined(trail), "settled": _settled(request, project)}
    if sentence is None:
        context = page | {"back": back, "has_doubled": doubled(project.pk).exists()}
        return render(request, "review/empty.html", context)
    if dispute is None:
        messages.info(request, "The answers to that sentence agree now.")
        return redirect(_address(project, trail))
    onward = _address(project, [*trail, sentence.pk])
    editing = urlencode({"sentence": sentence.pk, "back": onward})
    links = {
        "back": back,
        "skip": onward if waiting != [sentence.pk] else None,
        "edit": f"{reverse('desk', args=[project.pk])}?{editing}",
    }
    return render(request, "review/dispute.html", lay_out(sentence, dispute) | links | page)


@require_POST
def settle_dispute(request: HttpRequest, project_id: int, sentence_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    sentence, form = sentence_in(project, sentence_id), request.POST
    whole = _numbers(form.getlist("side"))
    each = _numbers(form.get(f"difference-{n + 1}", "") for n in range(sentence.length))
    choices = whole[0] if whole else each
    try:
        verdict = settle(sentence, user_of(request), form.get("stamp", ""), choices)
    except InputError as error:
        messages.error(request, str(error))
        return redirect(_address(project, _trail(request), sentence.pk))
    return redirect(_address(project, [*_trail(request), sentence.pk], settled=verdict.pk))


@require_POST
def undo_verdict(request: HttpRequest, project_id: int, sentence_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    sentence = sentence_in(project, sentence_id)
    with errors_as_messages(request):
        undo(sentence, next(iter(_numbers(request.POST.getlist("revision"))), 0))
        messages.success(request, "Undone. Here is the sentence as it was.")
    return redirect(_address(project, _trail(request)[:-1], sentence.pk))


def _settled(request: HttpRequest, project: Project) -> dict[str, Any] | None:
    """The verdict that led to this page, for as long as it can be undone."""
    wanted = _numbers(request.GET.getlist("settled"))
    verdict = Answer.objects.filter(project=project, pk__in=wanted).first()
    if verdict is None or verdict != last_verdict(verdict.sentence):
        return None
    spans = Reader(project.pk).spans(verdict)
    drawn = pieces(verdict.sentence, spans, project.labels.in_bulk())
    return {"revision": verdict.pk, "sentence": verdict.sentence, "pieces": drawn}


def _numbers(texts: Iterable[str]) -> list[int]:
    return [int(text) for text in texts if re.fullmatch(r"[0-9]{1,18}", text)]


def _trail(request: HttpRequest) -> list[int]:
    return _numbers(request.GET.get("trail", "").split("-"))


def _joined(trail: Sequence[int]) -> str:
    return "-".join(map(str, trail[-LONGEST_TRAIL:]))


def _address(
    project: Project,
    trail: Sequence[int],
    sentence_id: int | None = None,
    settled: int | None = None,
) -> str:
    query = {"sentence": sentence_id, "trail": _joined(trail), "settled": settled}
    return reverse("review", args=[project.pk], query={k: v for k, v in query.items() if v})
