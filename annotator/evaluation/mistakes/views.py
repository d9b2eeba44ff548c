from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from annotator.evaluation.mistakes.suspects import Case, case_of, open_cases, reopen, settle
from annotator.jobs.requests import request_job
from annotator.labelling.browse.history import changes_in_words
from annotator.labelling.review.verdicts import last_verdict, replaced_by
from annotator.projects.access import project_for, user_of
from annotator.projects.forms import errors_as_messages
from annotator.projects.models import Role

PAGE = 20


@never_cache
def show_mistakes(request: HttpRequest, project_id: int) -> HttpResponse:
    """A page starts `from` a rank, since settling cases would shift numbered pages.

    The sentence `about` was just acted on. Its card stays in its place, and says what happened.
    """
    project = project_for(request, project_id, Role.LEAD)
    first, about = _number(request.GET.get("from")), _number(request.GET.get("about"))
    waiting = open_cases(project)
    following = [case for case in waiting if case.suspect.rank >= first] or waiting
    cases = {case.suspect.pk: case for case in following[:PAGE]}
    if about and (acted_on := case_of(project, about)):
        cases[about] = acted_on
    job = project.jobs.filter(kind="mistakes").order_by("id").last()
    context = {
        "cases": sorted(cases.values(), key=lambda case: case.suspect.rank),
        "waiting": len(waiting),
        "first": first,
        "next": following[PAGE].suspect.rank if following[PAGE:] else None,
        "about": about,
        "is_gone": about and about not in cases,
        "taken": _taken(cases.get(about)),
        "job": job,
        "open_jobs": [job] if job and job.is_open else [],
    }
    return render(request, "mistakes/mistakes.html", context)


@require_POST
def check_now(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    request_job("mistakes", project.pk, by=user_of(request))
    return redirect("mistakes", project.pk)


@require_POST
def settle_mistake(request: HttpRequest, project_id: int) -> HttpResponse:
    project, form = project_for(request, project_id, Role.LEAD), request.POST
    sentence_id = _number(form.get("take") or form.get("keep") or form.get("undo"))
    with errors_as_messages(request):
        if "undo" in form:
            reopen(project, sentence_id, form.get("stamp"))
            messages.success(request, "Undone. The sentence is as it was.")
        else:
            user = user_of(request)
            settle(project, sentence_id, user, form.get("stamp"), take_proposal="take" in form)
    query = {"from": _number(form.get("from")), "about": sentence_id}
    return redirect(reverse("mistakes", args=[project.pk], query=query))


def _number(text: str | None) -> int:
    return int(text) if text and text.isdecimal() and len(text) < 18 else 0


def _taken(case: Case | None) -> dict[str, Any] | None:
    """Whose answer the model's has replaced, and what that changed."""
    verdict = last_verdict(case.suspect.sentence) if case and case.state == "taken" else None
    if verdict is None:
        return None
    before = replaced_by(verdict)
    return {"author": before.author, "changes": changes_in_words(before, verdict)}
