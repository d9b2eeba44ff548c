"""The labelling page, and the calls that its script makes. These are not part of the public API."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import wraps
from typing import Annotated, Any, Literal

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from markdown_it import MarkdownIt
from pydantic import BaseModel, Field, ValidationError

from annotator.labelling import answers, desk, leases
from annotator.labelling.ahead import lease_fresher, suggest_again
from annotator.labelling.conflicts import Basis, ConflictError
from annotator.labelling.models import Reason
from annotator.labelling.pace import pace_of
from annotator.pool.cuts import MOST_CUTS
from annotator.pool.models import Sentence
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Project, User
from tagger.errors import InputError

MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")

Number = Annotated[int, Field(strict=True, ge=0, lt=2**53)]
Ids = Annotated[list[Number], Field(max_length=500)]


class OnScreen(BaseModel):
    sentence: Number
    revision: Number = 0
    setup: Number | None = None  # of its suggestions; None once somebody has touched them


class Sync(BaseModel):
    count: int = Field(0, ge=0, le=2)  # sentences wanted
    holding: Ids = []  # on screen and fetched ahead
    current: OnScreen | None = None
    ahead: Number | None = None
    release: Ids = []
    unsaved: Ids = []


class Save(BaseModel):
    sentence: Number
    spans: list[tuple[Number, Number, Number]] | None  # None is a skip
    reason: str = ""
    seconds: float | None = Field(None, ge=0, le=10**7)
    tokenisation: Number = 0  # of the sentence as the page was sent it
    cuts: list[tuple[Number, Number]] = Field([], max_length=MOST_CUTS)
    labels: list[Number] | None = None  # that the page offered
    served: Literal["second-opinion", "second-look", "edit"] | None = None
    revision: Number | None = None  # answers that have waited since 0.2.0 have none
    edit_session: str = Field("", pattern=r"^[0-9a-f]{0,32}$")


class Pace(BaseModel):
    midnight: int = Field(ge=0, lt=2**35)  # the annotator's own, in seconds since 1970


def desk_call(
    view: Callable[[Project, User, bytes], dict[str, Any]],
) -> Callable[..., HttpResponse]:
    """Authorise a call from the page, and answer in JSON whatever happens."""

    @require_POST
    @wraps(view)
    def call(request: HttpRequest, project_id: int) -> HttpResponse:
        user = user_of(request)
        # A page left open must not send one person's answers under the next person's session.
        if request.headers.get("X-Desk-Owner") != desk.owner_key(user):
            return JsonResponse({"error": "Somebody else is signed in now."}, status=401)
        try:
            project = project_for(request, project_id)
            if request.content_type == "multipart/form-data":  # whose body has been read already
                raise InputError("The body must be JSON.")
            return JsonResponse(view(project, user, request.body))
        except Http404 as error:
            return JsonResponse({"error": str(error)}, status=404)
        except InputError as error:
            return JsonResponse({"error": str(error)}, status=400)
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"])) or "request"
            return JsonResponse({"error": f"{where}: {first['msg']}"}, status=400)

    return call


@require_safe
@never_cache
def open_desk(request: HttpRequest, project_id: int) -> HttpResponse:
    project, user = project_for(request, project_id), user_of(request)
    start: dict[str, Any] = {
        **desk.caller(user),
        "project": project.pk,
        "labels": desk.labels_of(project),
    }
    if wanted := request.GET.get("sentence"):
        if not (wanted.isdecimal() and len(wanted) < 16):
            raise Http404("There is no such sentence.")
        sentence = answers.sentence_in(project, int(wanted))
        if not answers.is_editable(sentence):
            raise Http404("A held-out sentence is labelled when its turn comes.")
        start["opened"] = desk.opened(sentence, user)
        start["back"] = _way_back(request)
    else:
        start["visits"] = [desk.visited(visit) for visit in answers.recent_visits(project, user)]
    context = {
        "project": project,
        "start": start,
        "guidelines": MARKDOWN.render(project.guidelines),
    }
    return render(request, "labelling/desk.html", context)


def _way_back(request: HttpRequest) -> str:
    back = request.GET.get("back", "")
    on_this_site = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
    return back if on_this_site else request.path


@desk_call
def sync(project: Project, user: User, body: bytes) -> dict[str, Any]:
    """Keep the page's leases alive, and top them up."""
    asked = Sync.model_validate_json(body)
    labels = desk.labels_of(project)
    if asked.release:
        leases.release(project, user, asked.release)
    held = leases.renew(project, user, asked.holding)
    known = [*asked.holding, *asked.unsaved]
    leased = []
    if asked.count and labels:
        leased = leases.lease_next(project, user, asked.count, exclude=known)
    elif asked.ahead is not None:
        leased = lease_fresher(project, user, asked.ahead, known)
    return {
        "labels": labels,
        "held": held,
        **(_news_of(project, user, asked.current, held) if asked.current else {}),
        "sentences": [desk.leased(lease) for lease in leased],
        "empty": desk.why_empty(project, user) if asked.count and not leased else None,
    }


def _news_of(project: Project, user: User, current: OnScreen, held: list[int]) -> dict[str, Any]:
    """The answer that the user has given elsewhere, or else newer suggestions."""
    if current.sentence not in held:
        visit = answers.latest_answer(project, user, current.sentence)
        if visit and visit.revision > current.revision:
            return {"answered": desk.visited(visit)}
    elif current.setup is not None and (
        lease := suggest_again(project, user, current.sentence, current.setup)
    ):
        return {"resuggested": desk.leased(lease)}
    return {}


@desk_call
def save(project: Project, user: User, body: bytes) -> dict[str, Any]:
    """Store an answer or a skip. If it conflicts, send back the answer that is stored instead."""
    asked = Save.model_validate_json(body)
    try:
        _store(answers.sentence_in(project, asked.sentence), user, asked)
    except ConflictError as error:
        visit = answers.latest_answer(project, user, asked.sentence)
        if visit and error.own and asked.served != Reason.EDIT:
            return {"conflict": str(error), "stored": desk.visited(visit)}
        stored = desk.opened(answers.sentence_in(project, asked.sentence), user)
        return {"conflict": str(error), "stored": stored}
    return {"saved": asked.sentence}


def _store(sentence: Sentence, user: User, asked: Save) -> None:
    basis = None if asked.revision is None else Basis(asked.revision, asked.edit_session)
    if asked.spans is None:
        answers.skip(sentence, user, asked.reason, basis)
    else:
        answers.save_answer(
            sentence,
            user,
            asked.spans,
            asked.seconds,
            reason=Reason(asked.served) if asked.served else None,
            tokenisation=asked.tokenisation,
            cuts=asked.cuts,
            seen_labels=asked.labels,
            basis=basis,
        )


@desk_call
def show_pace(project: Project, user: User, body: bytes) -> dict[str, Any]:
    midnight = datetime.fromtimestamp(Pace.model_validate_json(body).midnight, UTC)
    return pace_of(project, user, midnight)
