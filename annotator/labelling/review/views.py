"""The review page. Its address holds the sentence, and the trail of those seen before it."""

import re
from collections.abc import Iterable, Sequence
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from annotator.labelling.answers import sentence_in
from annotator.labelling.review.disputes import dispute_over, open_disputes, settle
from annotator.labelling.review.histories import doubled
from annotator.labelling.review.sheet import lay_out
from annotator.projects.access import project_for, user_of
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
    if sentence is None:
        context = {"back": back, "has_doubled": doubled(project.pk).exists()}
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
    page = {"waiting": len(waiting), "trail": _joined(trail)}
    return render(request, "review/dispute.html", lay_out(sentence, dispute) | links | page)


@require_POST
def settle_dispute(request: HttpRequest, project_id: int, sentence_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    sentence, form = sentence_in(project, sentence_id), request.POST
    whole = _numbers(form.getlist("side"))
    each = _numbers(form.get(f"difference-{n + 1}", "") for n in range(sentence.length))
    try:
        settle(sentence, user_of(request), form.get("stamp", ""), whole[0] if whole else each)
    except InputError as error:
        messages.error(request, str(error))
        return redirect(_address(project, _trail(request), sentence.pk))
    return redirect(_address(project, [*_trail(request), sentence.pk]))


def _numbers(texts: Iterable[str]) -> list[int]:
    return [int(text) for text in texts if re.fullmatch(r"[0-9]{1,18}", text)]


def _trail(request: HttpRequest) -> list[int]:
    return _numbers(request.GET.get("trail", "").split("-"))


def _joined(trail: Sequence[int]) -> str:
    return "-".join(map(str, trail[-LONGEST_TRAIL:]))


def _address(project: Project, trail: Sequence[int], sentence_id: int | None = None) -> str:
    query = {"sentence": sentence_id, "trail": _joined(trail)}
    return reverse("review", args=[project.pk], query={k: v for k, v in query.items() if v})
