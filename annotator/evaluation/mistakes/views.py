from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from annotator.evaluation.mistakes.suspects import open_cases, settle
from annotator.jobs.requests import request_job
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Role
from tagger.errors import InputError

PAGE = 20


def show_mistakes(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    context = {
        "page": Paginator(open_cases(project), PAGE).get_page(request.GET.get("page")),
        "job": project.jobs.filter(kind="mistakes").order_by("id").last(),
    }
    return render(request, "mistakes/mistakes.html", context)


@require_POST
def check_now(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    request_job("mistakes", project.pk, by=user_of(request))
    return redirect("mistakes", project.pk)


@require_POST
def settle_mistake(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    chosen = request.POST.get("take") or request.POST.get("keep", "")
    try:
        sentence_id = int(chosen) if chosen.isdecimal() and len(chosen) < 18 else 0
        settle(project, sentence_id, user_of(request), take_proposal="take" in request.POST)
    except InputError as error:
        messages.error(request, str(error))
    page = urlencode({"page": request.POST.get("page", 1)})
    return redirect(f"{reverse('mistakes', args=[project.pk])}?{page}")
