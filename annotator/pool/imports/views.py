"""The preview of an upload."""

from contextlib import suppress

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from annotator.pool.imports import previews
from annotator.pool.imports.bad_rows import bad_rows_response
from annotator.pool.imports.drawing import drawn_sentences
from annotator.pool.imports.forms import PreviewForm
from annotator.pool.imports.importing import confirm_import
from annotator.pool.imports.survey import obstacle_to
from annotator.pool.imports.uploads import NoDraft, twin_of
from annotator.pool.models import Import
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Role
from tagger.errors import InputError


def import_for(request: HttpRequest, project_id: int, import_id: int, *states: str) -> Import:
    imports = project_for(request, project_id, Role.LEAD).imports.all()
    return get_object_or_404(imports.filter(state__in=states) if states else imports, pk=import_id)


def preview_upload(request: HttpRequest, project_id: int, import_id: int) -> HttpResponse:
    source = import_for(request, project_id, import_id)
    with suppress(NoDraft):  # after a second click, or the Back button
        try:
            if request.method != "POST" or not _settle(request, source):
                return _show(request, source)
        except InputError as error:
            return _show(request, source, str(error))
    response = redirect("data", project_id)
    is_part = "HX-Request" in request.headers
    return HttpResponse(headers={"HX-Redirect": response.url}) if is_part else response


@require_POST
def discard_upload(request: HttpRequest, project_id: int, import_id: int) -> HttpResponse:
    source = import_for(request, project_id, import_id)
    if source.state == Import.State.DRAFT:
        previews.discard_draft(source)
        messages.info(request, f"{source.name} was discarded.")
    return redirect("data", project_id)


def download_bad_rows(request: HttpRequest, project_id: int, import_id: int) -> FileResponse:
    return bad_rows_response(import_for(request, project_id, import_id))


def _settle(request: HttpRequest, source: Import) -> bool:
    """Keep what was chosen. True if the import has begun: only ever of what the page showed."""
    _, survey = previews.preview_of(source)
    form, asked = PreviewForm(source, survey, request.POST), "import" in request.POST
    if not form.is_valid():
        raise InputError("A choice is no longer on offer. Please look at the preview again.")
    data = form.cleaned_data
    if asked or data["role"] != data["offered_role"]:  # otherwise it goes on following the file
        source.role = data["role"]
    source.model_labelled = data["model_labelled"]
    if previews.change_options(source, form.options()) or not asked:
        return False
    if obstacle := obstacle_to(source, survey):
        raise InputError(obstacle)
    confirm_import(source, user_of(request))
    return True


def _show(request: HttpRequest, source: Import, refusal: str = "") -> HttpResponse:
    preview, survey = previews.preview_of(source)
    form, counting = PreviewForm(source, survey), previews.is_counting(preview)
    role = form.initial["role"]
    phase = "done" if not counting else "head" if survey.sentences else "waiting"
    context = {
        "source": source,
        "preview": preview,
        "survey": survey,
        "form": form,
        "role": role,
        "refusal": refusal,
        "counting": counting,
        "phase": phase,
        "twin": twin_of(source),
        "sentences": drawn_sentences(source, survey, role),
    }
    response = render(request, "pool/preview.html", context)
    if request.method == "GET" and request.GET.get("phase", phase) != phase:
        response["HX-Trigger"] = "surveyed"  # the form then refreshes, with what it holds
    return response
