"""The calls that preview and import a file."""

import json
from dataclasses import asdict
from typing import Any, Literal

from django.http import HttpRequest
from ninja import Field, File, Form, Router, Schema, UploadedFile

from annotator.api.schemas import JobOut
from annotator.jobs.models import Job
from annotator.pool.imports import previews
from annotator.pool.imports.importing import confirm_import, start_import
from annotator.pool.imports.mapping import guess_label, known_labels
from annotator.pool.imports.options import checked_options, split_names
from annotator.pool.imports.survey import likely_role
from annotator.pool.imports.uploads import as_one_file, twin_of
from annotator.pool.imports.views import import_for
from annotator.pool.models import Import
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Role
from tagger.errors import InputError

router = Router()


class ReadingIn(Schema):
    upload: int | None = Field(None, description="The id of a preview, in place of `file`.")
    format: str | None = None
    encoding: str | None = None
    column: str | None = None
    offsets: str | None = None
    tag_names: str | None = Field(None, description="In order, with commas between them.")
    empty: str | None = None
    label_column: str | None = None

    def options(self, earlier: dict[str, Any]) -> dict[str, Any]:
        """A field that is not sent keeps its earlier value, and an empty one loses it."""
        given = self.dict(exclude={"upload", "role", "model_labelled"}, exclude_none=True)
        if "tag_names" in given:
            given["tag_names"] = split_names(given["tag_names"])
        if "labels" in given:
            given["labels"] = _mapping(given["labels"] or "{}")
        return earlier | given


class ImportIn(ReadingIn):
    role: Literal["pool", "train", "test", "suggestions"] = "pool"
    labels: str | None = Field(None, description='JSON, such as {"PERS": "PER", "MISC": null}.')
    new_labels: Literal["add", "guess", "ignore"] = "add"
    skip_bad_rows: bool = False
    model_labelled: bool = False


class FoundLabel(Schema):
    name: str
    spans: int
    guess: str | None = Field(description="The project's label that it seems to be.")


class QuestionOut(Schema):
    choice: str
    asks: str
    options: dict[str, str]
    assumed: str | None


class PreviewOut(Schema):
    id: int
    name: str
    state: Literal["counting", "done", "failed", "cancelled"]
    error: str
    formats: dict[str, int]
    encodings: list[str]
    documents: int
    sentences: int
    words: int
    labelled: int
    suggested: int
    in_pool: int
    in_test_set: int
    bad_rows: int
    labels: list[FoundLabel]
    first: list[dict[str, Any]]
    questions: list[QuestionOut]
    warnings: list[str]
    role: str
    imported_before: str | None


@router.post("/projects/{int:project_id}/imports", response=JobOut)
def import_file(
    request: HttpRequest,
    project_id: int,
    form: Form[ImportIn],
    file: File[list[UploadedFile] | None] = None,
) -> Job:
    """Once the job is done, `next` serves chosen sentences."""
    project, user = project_for(request, project_id, Role.LEAD), user_of(request)
    if source := _draft_for(request, project_id, form, file):
        source.role, source.model_labelled = form.role, form.model_labelled
        source.options = checked_options(form.options(source.options))
        return confirm_import(source, user)
    with as_one_file(file or []) as upload:
        options = form.options({"model_labelled": form.model_labelled})
        return start_import(project, user, upload, form.role, **options)


@router.post("/projects/{int:project_id}/previews", response=PreviewOut)
def preview_file(
    request: HttpRequest,
    project_id: int,
    form: Form[ReadingIn],
    file: File[list[UploadedFile] | None] = None,
) -> dict[str, Any]:
    """Read a file without importing it. Unless it is imported, it is deleted after a day."""
    project = project_for(request, project_id, Role.LEAD)
    if source := _draft_for(request, project_id, form, file):
        previews.change_options(source, form.options(source.options))
        return _described(source)
    with as_one_file(file or []) as upload:
        source = previews.start_preview(project, user_of(request), upload, **form.options({}))
    return _described(source)


@router.get("/projects/{int:project_id}/previews/{int:upload_id}", response=PreviewOut)
def get_preview(request: HttpRequest, project_id: int, upload_id: int) -> dict[str, Any]:
    return _described(import_for(request, project_id, upload_id, Import.State.DRAFT))


@router.delete("/projects/{int:project_id}/previews/{int:upload_id}", response={204: None})
def discard_preview(request: HttpRequest, project_id: int, upload_id: int) -> None:
    previews.discard_draft(import_for(request, project_id, upload_id, Import.State.DRAFT))


def _draft_for(
    request: HttpRequest, project_id: int, form: ReadingIn, files: list[UploadedFile] | None
) -> Import | None:
    if bool(files) == (form.upload is not None):
        raise InputError("Send either `file`, or the id of a preview as `upload`.")
    if form.upload is None:
        return None
    return import_for(request, project_id, form.upload, Import.State.DRAFT)


def _mapping(text: str) -> dict[str, str | None]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict) or not all(isinstance(v, str | None) for v in found.values()):
        raise InputError('labels must be a JSON object such as {"PERS": "PER", "MISC": null}')
    return found


def _described(source: Import) -> dict[str, Any]:
    preview, survey = previews.preview_of(source)
    known, twin = known_labels(source.project), twin_of(source)
    guesses = {name: guess_label(name, known) for name in sorted(survey.labels)}
    ended = "failed" if survey.problem else "done" if survey.complete else None
    return asdict(survey) | {
        "id": source.pk,
        "name": source.name,
        "state": ended or ("counting" if previews.is_counting(preview) else "cancelled"),
        "error": survey.problem,
        "labels": [
            {"name": name, "spans": survey.labels[name], "guess": to if to in known else None}
            for name, to in guesses.items()
        ],
        "questions": [each | {"options": dict(each["options"])} for each in survey.questions],
        "warnings": survey.warnings + survey.first_bad_rows,
        "role": likely_role(source.name, survey),
        "imported_before": twin.name if twin else None,
    }
