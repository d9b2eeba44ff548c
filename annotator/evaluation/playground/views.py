from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from annotator.evaluation.models import Tagging
from annotator.evaluation.playground import tagging, trying
from annotator.evaluation.playground.live import LiveModel, live_model
from annotator.pool.forms import UploadForm
from annotator.pool.views import jobs_to_show
from annotator.projects.access import project_for, user_of
from annotator.projects.forms import errors_shown_on
from annotator.projects.models import Role
from annotator.training.versions import live_version
from tagger.corpus import Document
from tagger.errors import InputError

REASONS_SHOWN = 10


class TextForm(forms.Form):
    text = forms.CharField(
        label="Text to tag",
        max_length=trying.MOST_CHARACTERS,
        widget=forms.Textarea({"rows": 5, "dir": "auto", "autofocus": True}),
    )

    def clean_text(self) -> str:
        return self.cleaned_data["text"].replace("\r\n", "\n")


class WordForm(TextForm):
    offset = forms.IntegerField()
    version = forms.IntegerField(min_value=1, max_value=2**31 - 1)


class TaggingForm(UploadForm):
    column = forms.CharField(
        label="Column of the text",
        required=False,
        max_length=200,
        help_text="For a table or JSON: the heading or key of the text to tag.",
        widget=forms.TextInput({"placeholder": "Detect", "dir": "auto"}),
    )

    field_order = ["file", "column"]


def try_text(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = TextForm(request.POST or None)
    context: dict[str, Any] = {"form": form, "version": live_version(project)}
    if form.is_valid():
        with errors_shown_on(form):
            model = live_model(project)
            document = trying.document_of(model, form.cleaned_data["text"])
            entities = trying.find_entities(model, document)
            context |= {"version": model.version, "text": document.text}
            context["stretches"] = _stretches(model, document, entities)
    return render(request, "playground/playground.html", context)


@require_POST
def explain_word(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = WordForm(request.POST)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        with errors_shown_on(form):
            model = live_model(project, form.cleaned_data["version"])
            document = trying.document_of(model, form.cleaned_data["text"])
            why = trying.why(model, document, form.cleaned_data["offset"])
            context |= {"why": why, "version": model.version, "asked": form.cleaned_data["version"]}
            context["shown"], rest = why.reasons[:REASONS_SHOWN], why.reasons[REASONS_SHOWN:]
            context["rest"] = {"count": len(rest), "weight": sum(each.weight for each in rest)}
            context["longest"] = max((abs(reason.weight) for reason in why.reasons), default=1)
    return render(request, "playground/why.html", context)


def tag_file(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    form = TaggingForm(request.POST or None, request.FILES or None)
    if form.is_valid():
        with errors_shown_on(form):
            upload = form.cleaned_data.pop("file")
            tagging.start_tagging(project, user_of(request), upload, **form.cleaned_data)
            return redirect("tagging", project.pk)
    context = {
        "form": form,
        "version": live_version(project),
        "results": tagging.finished(project),
        "kept": tagging.RESULTS_KEPT,
        **jobs_to_show(project, ["tag"]),
    }
    return render(request, "playground/tagging.html", context)


@require_POST
def tag_pool(request: HttpRequest, project_id: int) -> HttpResponse:
    project = project_for(request, project_id, Role.LEAD)
    try:
        tagging.start_tagging(project, user_of(request), None)
    except InputError as error:
        messages.error(request, str(error))
    return redirect("tagging", project.pk)


def download_tagged(request: HttpRequest, project_id: int, tagging_id: int) -> FileResponse:
    project = project_for(request, project_id, Role.LEAD)
    return tagging.result_response(Tagging.objects.filter(project=project, pk=tagging_id).first())


def _stretches(
    model: LiveModel, document: Document, entities: list[trying.Found]
) -> list[dict[str, Any]]:
    """The text in runs of words, each run one name or none, with the space before each word."""
    labels = {label.name: label for label in model.labels.values()}
    starting = {entity.start: entity for entity in entities}
    stretches: list[dict[str, Any]] = []
    done = name_end = 0
    for start, end in (offset for sentence in document.sentences for offset in sentence.offsets):
        gap, done = document.text[done:start], end
        if start >= name_end:
            entity = starting.get(start)
            name_end = entity.end if entity else end
            label = entity and labels[entity.label]
            stretches.append({"gap": gap, "entity": entity, "label": label, "words": []})
            gap = ""
        stretches[-1]["words"].append((gap, start, document.text[start:end]))
    return stretches
