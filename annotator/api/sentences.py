"""The calls that find sentences and change them. Each sees through a Viewer, as the pages do."""

from dataclasses import replace
from typing import Any

from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Query, Router

from annotator.api.bodies import cleaned
from annotator.api.paging import Page, Paging, page
from annotator.api.schemas import CountOut
from annotator.api.sentence_schemas import (
    EditIn,
    Filters,
    FoundSentence,
    RevertIn,
    RevisionOut,
    SentenceDetail,
    SentenceIds,
    SentOut,
)
from annotator.api.spans import Spans, tokens_of
from annotator.labelling.answers import is_editable, save_answer, sentence_in
from annotator.labelling.browse import requesting
from annotator.labelling.browse.forms import SearchForm
from annotator.labelling.browse.history import revert_to, revisions_of
from annotator.labelling.browse.rows import rows_of
from annotator.labelling.browse.search import Search
from annotator.labelling.browse.viewer import Viewer
from annotator.labelling.browse.views import viewer_for
from annotator.labelling.models import Reason
from annotator.pool.documents import labels_unknown_in
from annotator.pool.models import Sentence
from annotator.projects.access import project_for, user_of, visible_projects
from annotator.projects.choices import check_choice
from annotator.projects.models import Project, Role
from tagger.errors import InputError

router = Router()


def project_with(request: HttpRequest, sentence_id: int, role: Role = Role.ANNOTATOR) -> Project:
    """The project that holds the sentence. To an outsider, the sentence does not exist."""
    owner = Sentence.objects.filter(pk=sentence_id).values("project_id")
    project = visible_projects(user_of(request)).filter(pk__in=owner).first()
    if project is None:
        raise Http404("There is no such sentence.")
    return project if role == Role.ANNOTATOR else project_for(request, project.pk, role)


@router.get("/projects/{int:project_id}/sentences", response=Page[FoundSentence])
def search_sentences(
    request: HttpRequest, project_id: int, filters: Query[Filters], paging: Query[Paging]
) -> dict[str, Any]:
    """In the order of the text. A page may be short or empty before the last."""
    search = _search(viewer_for(request, project_id), filters)
    ids, after = replace(search, after=paging.after).first(paging.limit)
    return page(_described(search, ids), after)


@router.get("/sentences/{int:sentence_id}", response=SentenceDetail)
def get_sentence(request: HttpRequest, sentence_id: int) -> dict[str, Any]:
    return _detailed(*_seen(request, sentence_id))


@router.get("/sentences/{int:sentence_id}/history", response=Page[RevisionOut])
def get_history(request: HttpRequest, sentence_id: int, paging: Query[Paging]) -> dict[str, Any]:
    """Oldest first. An annotator gets only their own revisions."""
    viewer, sentence = _seen(request, sentence_id)
    spans = Spans(viewer.project)
    revisions = (
        {
            "id": each.answer.pk,
            "author": each.answer.author and each.answer.author.username,
            "created_at": each.at,
            "reason": each.answer.reason,
            "spans": spans.shown(sentence, each.spans),
            "accepted": each.answer.accepted,
            "current": each.current,
            "undone": each.answer.undone,
        }
        for each in reversed(revisions_of(viewer, sentence))
    )
    return paging.of_keyed(enumerate(revisions))  # they are only ever added to


@router.post("/sentences/{int:sentence_id}/edit", response=SentenceDetail)
def edit_sentence(request: HttpRequest, sentence_id: int, body: EditIn) -> dict[str, Any]:
    """A deliberate correction, which needs no lease. A span's `trim` splits a token."""
    viewer, sentence = _seen(request, sentence_id)
    if not is_editable(sentence):
        raise InputError("A test set is not edited here, and the sample is labelled in its turn.")
    spans, cuts = Spans(viewer.project).drawn(sentence, body.spans)
    save_answer(sentence, viewer.user, spans, reason=Reason.EDIT, tokenisation=0, cuts=cuts)
    return _detailed(viewer, sentence)


@router.post("/sentences/{int:sentence_id}/revert", response=SentenceDetail)
def revert_sentence(request: HttpRequest, sentence_id: int, body: RevertIn) -> dict[str, Any]:
    """Save an earlier revision again, as a new one."""
    viewer = viewer_for(request, project_with(request, sentence_id).pk)
    sentence = sentence_in(viewer.project, sentence_id)
    revert_to(viewer, get_object_or_404(viewer.answers, sentence=sentence, pk=body.revision))
    return _detailed(viewer, sentence)


@router.post("/projects/{int:project_id}/queue", response=SentOut)
def send_to_front(request: HttpRequest, project_id: int, body: SentenceIds) -> dict[str, int]:
    """Serve these before the ranking's. The answer counts what became of them."""
    outcomes = requesting.send_to_front(viewer_for(request, project_id), set(body.sentences))
    return {outcome.name.lower(): outcomes[outcome] for outcome in requesting.Outcome}


@router.post("/projects/{int:project_id}/queue/withdraw", response=CountOut)
def withdraw_from_front(request: HttpRequest, project_id: int, body: SentenceIds) -> dict[str, int]:
    """An annotator can take back only those that they sent."""
    return {"sentences": requesting.take_back(viewer_for(request, project_id), body.sentences)}


def _seen(request: HttpRequest, sentence_id: int) -> tuple[Viewer, Sentence]:
    viewer = viewer_for(request, project_with(request, sentence_id).pk)
    if sentence := viewer.sentences.filter(pk=sentence_id).first():
        return viewer, sentence
    raise Http404("There is no such sentence.")


def _search(viewer: Viewer, filters: Filters) -> Search:
    """The page's form knows what this viewer may ask for. Here labels and people go by name."""
    asked = filters.dict(exclude_none=True)
    offered = SearchForm(viewer, {}).fields
    for name in sorted({"label", "person", "state"} & asked.keys()):
        field: Any = offered[name]
        known = {key if name == "state" else shown: key for key, shown in field.choices if key}
        asked[name] = known[check_choice(name, asked[name], known)]
    cleaned(form := SearchForm(viewer, asked))
    return form.search()


def _described(search: Search, ids: list[int]) -> list[dict[str, Any]]:
    spans, visible = Spans(search.viewer.project), search.spans_of(ids)
    described = []
    # Read after the spans: a cut in between can shift one for a moment, but not out of range.
    for pk, row in rows_of(search, ids).items():
        sentence = row.sentence
        author = row.annotation.author if row.annotation and search.viewer.leads else None
        described.append(
            {
                "id": pk,
                "document": sentence.document_id,
                "upload": sentence.source_id,
                "text": sentence.text,
                "tokens": tokens_of(sentence),
                "split": sentence.split,
                "labelled": row.annotation is not None,
                "labelled_by": author and author.username,
                "spans": spans.shown(sentence, visible[pk]) if pk in visible else None,
                "requested": row.request and row.request.reason,
                "skips": [{"author": s.user.username, "reason": s.reason} for s in row.skips],
            }
        )
    return described


def _detailed(viewer: Viewer, sentence: Sentence) -> dict[str, Any]:
    names = Spans(viewer.project).names
    unknown = [names[pk] for pk in labels_unknown_in(sentence)] if viewer.leads else None
    more = {
        "project_id": sentence.project_id,
        "editable": is_editable(sentence),
        "unknown": unknown,
    }
    return _described(Search(viewer), [sentence.pk])[0] | more
