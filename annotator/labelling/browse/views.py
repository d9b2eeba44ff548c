"""Browsing and searching the pool, and the page of one sentence."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any, cast
from urllib.parse import urlencode

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from annotator.labelling.answers import is_editable, sentence_in
from annotator.labelling.browse import requesting
from annotator.labelling.browse.concordance import occurrences
from annotator.labelling.browse.forms import SearchForm
from annotator.labelling.browse.history import revert_to, revisions_of
from annotator.labelling.browse.requesting import MOST_AT_ONCE, Outcome
from annotator.labelling.browse.rows import lines_of, rows_of
from annotator.labelling.browse.search import MOST_LISTED, Search
from annotator.labelling.browse.viewer import Viewer
from annotator.labelling.review.disputes import dispute_over
from annotator.pool.documents import labels_unknown_in
from annotator.projects.access import leads, project_for, user_of

PAGE = 50
NEIGHBOURS = 2  # sentences on each side


def browse_sentences(request: HttpRequest, project_id: int) -> HttpResponse:
    viewer = viewer_for(request, project_id)
    form = SearchForm(viewer, request.GET)
    context: dict[str, Any] = {
        "form": form,
        "concordance": request.GET.get("view") == "concordance",
        "most_at_once": MOST_AT_ONCE,
        "has_text": viewer.sentences.exists(),
        "waiting": viewer.revocable_requests.filter(sentence__source__state="live").count(),
    }
    if not form.is_valid():
        return render(request, "browse/sentences.html", context, status=400)
    search, number = form.search(), request.GET.get("page")
    context["search"] = search
    if not context["concordance"]:
        listing = search.listing()
        page = Paginator(cast(Any, listing.ids), PAGE).get_page(number)
        rows = rows_of(search, list(map(int, page))).values()
        context |= {"listing": listing, "page": page, "rows": rows}
    elif search.phrase or search.label:
        listing = search.listing()
        every = occurrences(search, listing.ids.tolist(), form.cleaned_data["order"])
        found = Paginator(every, PAGE).get_page(number)
        context |= {"listing": listing, "page": found, "lines": lines_of(search, list(found))}
    return render(request, "browse/sentences.html", context)


@require_POST
def request_sentences(request: HttpRequest, project_id: int) -> HttpResponse:
    """Send the ticked sentences, or with `all` those of the search in the query string."""
    viewer = viewer_for(request, project_id)
    _report(request, requesting.send_to_front(viewer, _chosen(request, viewer)))
    return _back(request, project_id)


@require_POST
def withdraw_sentences(request: HttpRequest, project_id: int) -> HttpResponse:
    viewer = viewer_for(request, project_id)
    if count := requesting.take_back(viewer, _chosen(request, viewer)):
        messages.success(request, f"Took back {count:,} sentence{pluralize(count)}.")
    else:
        messages.warning(
            request, "None of those is at the front of the queue for you to take back."
        )
    return _back(request, project_id)


def show_sentence(request: HttpRequest, project_id: int, sentence_id: int) -> HttpResponse:
    viewer = viewer_for(request, project_id)
    sentence = get_object_or_404(viewer.sentences.select_related("source"), pk=sentence_id)
    neighbours = viewer.sentences.filter(document=sentence.document_id).only("text")
    labels = viewer.project.labels.in_bulk()
    desk = urlencode({"sentence": sentence.pk, "back": request.path})
    dispute = dispute_over(sentence) if viewer.leads else None
    context = {
        "sentence": sentence,
        "disputed": dispute and not dispute.is_settled,
        "row": rows_of(Search(viewer), [sentence.pk])[sentence.pk],
        "before": list(neighbours.filter(pk__lt=sentence.pk).order_by("-id")[:NEIGHBOURS])[::-1],
        "after": neighbours.filter(pk__gt=sentence.pk).order_by("id")[:NEIGHBOURS],
        "revisions": revisions_of(viewer, sentence),
        "unknown": [labels[pk] for pk in labels_unknown_in(sentence) if viewer.leads],
        "revocable": viewer.revocable_requests.filter(sentence=sentence).exists(),
        "editable": is_editable(sentence),
        "desk": f"{reverse('desk', args=[project_id])}?{desk}",
    }
    return render(request, "browse/sentence.html", context)


@require_POST
def revert_sentence(
    request: HttpRequest, project_id: int, sentence_id: int, answer_id: int
) -> HttpResponse:
    viewer = viewer_for(request, project_id)
    sentence = sentence_in(viewer.project, sentence_id)
    saved, newer = revert_to(
        viewer, get_object_or_404(viewer.answers, sentence=sentence, pk=answer_id)
    )
    if not saved.accepted:
        messages.success(
            request, "Reverted your answer. Another one stays the accepted annotation."
        )
    elif newer:
        names = ", ".join(label.name for label in newer)
        messages.success(
            request, f"Reverted. That revision is older than {names}, whose names stay."
        )
    else:
        messages.success(request, "Reverted, as a new revision.")
    return redirect("sentence", project_id, sentence_id)


def viewer_for(request: HttpRequest, project_id: int) -> Viewer:
    project, user = project_for(request, project_id), user_of(request)
    return Viewer(project, user, leads(user, project.pk))


def _chosen(request: HttpRequest, viewer: Viewer) -> Iterable[int]:
    if "all" in request.POST:
        form = SearchForm(viewer, request.GET)
        matches = form.search().matches() if form.is_valid() else iter(())
        # These nearly always suffice, and are found before the project is locked.
        return chain(list(islice(matches, MOST_LISTED)), matches)
    ticked = request.POST.getlist("sentence")
    return sorted({int(pk) for pk in ticked if pk.isdecimal() and len(pk) < 19})


def _report(request: HttpRequest, outcomes: Counter[Outcome]) -> None:
    sent = outcomes.pop(Outcome.SENT, 0)
    parts = [f"Sent {sent:,} sentence{pluralize(sent)} to the front of the queue."]
    if outcomes:
        left_out = ", ".join(f"{count:,} {why.value}" for why, count in outcomes.items())
        parts.append(f"Left out, themselves or as copies: {left_out}.")
    elif not sent:
        parts = ["Tick the sentences to send first."]
    if sent == MOST_AT_ONCE:
        parts.append("That is the most at one time.")
    messages.add_message(request, messages.SUCCESS if sent else messages.WARNING, " ".join(parts))


def _back(request: HttpRequest, project_id: int) -> HttpResponse:
    back = request.POST.get("back", "")
    if back.startswith("/") and back.isprintable() and url_has_allowed_host_and_scheme(back, None):
        return redirect(back)
    return redirect("sentences", project_id)
