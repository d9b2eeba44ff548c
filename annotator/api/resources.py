"""The calls for resources: text to cluster, clusters, word lists and WordNet."""

from datetime import datetime
from typing import Any, Literal

from django.http import HttpRequest
from ninja import Field, File, Form, Query, Router, Schema, UploadedFile

from annotator.api.bodies import Strict, Text, cleaned, defaults_of, label_named
from annotator.api.paging import Page, Paging
from annotator.api.schemas import JobOut
from annotator.jobs.models import Job
from annotator.pool import resources
from annotator.pool.clusterings import clusterings_of, neighbours_in
from annotator.pool.forms import ResourceForm
from annotator.pool.models import WordList
from annotator.pool.resource_views import resource_for
from annotator.projects.access import project_for, user_of
from annotator.projects.choices import check_choice
from annotator.projects.models import Role

router = Router()
RESOURCE = "/projects/{int:project_id}/resources/{int:resource_id}"
Kind = Literal["text", "paths", "word-lists", "wordnet"]


class NewResource(Schema):
    kind: Kind
    encoding: str | None = None
    classes: int | None = Field(None, description="For text, like the next two.")
    min_count: int | None = None
    pretokenized: bool = False


class ResourceOut(Schema):
    id: int
    kind: Kind
    name: str
    summary: str
    created_at: datetime


class WordListOut(Schema):
    name: str
    entries: int
    label: str | None


class WordListLabels(Strict):
    labels: dict[Text, Text | None] = Field(description="A list's name: its label, or null.")


class ClusterOut(Schema):
    origin: Literal["pool", "resource", "ready"]
    resource: int | None
    word: str = Field(description="In the letter case in which it was found.")
    path: str
    neighbours: list[str]


class NeighboursOut(Schema):
    clusters: list[ClusterOut]


@router.get("/projects/{int:project_id}/resources", response=Page[ResourceOut])
def list_resources(request: HttpRequest, project_id: int, paging: Query[Paging]) -> dict[str, Any]:
    return paging.of_rows(project_for(request, project_id, Role.LEAD).resources.filter(ready=True))


@router.post("/projects/{int:project_id}/resources", response=JobOut)
def add_resource(
    request: HttpRequest, project_id: int, form: Form[NewResource], file: File[UploadedFile]
) -> Job:
    """It is listed once the job is done."""
    project = project_for(request, project_id, Role.LEAD)
    given = defaults_of(ResourceForm) | form.dict(exclude_none=True)
    options = cleaned(ResourceForm(given, request.FILES))
    return resources.start_resource(project, user_of(request), options.pop("file"), **options)


@router.delete(RESOURCE, response={204: None})
def remove_resource(request: HttpRequest, project_id: int, resource_id: int) -> None:
    resources.delete_resource(resource_for(request, project_id, resource_id))


@router.get(f"{RESOURCE}/word-lists", response=Page[WordListOut])
def list_word_lists(
    request: HttpRequest, project_id: int, resource_id: int, paging: Query[Paging]
) -> dict[str, Any]:
    resource = resource_for(request, project_id, resource_id)
    names = dict(resource.project.labels.values_list("id", "name"))

    def described(each: WordList) -> dict[str, Any]:
        return {"name": each.name, "entries": each.size, "label": names.get(each.label_id or 0)}

    return paging.of_rows(resource.word_lists.defer("entries"), described, "id")


@router.patch(f"{RESOURCE}/word-lists", response={204: None})
def label_word_lists(
    request: HttpRequest, project_id: int, resource_id: int, body: WordListLabels
) -> None:
    """A list's matches are suggested with its label until there is a model."""
    resource = resource_for(request, project_id, resource_id)
    lists = list(resource.word_lists.defer("entries"))
    for name in body.labels:
        check_choice("list", name, [each.name for each in lists])
    changed = [each for each in lists if each.name in body.labels]
    for each in changed:
        label = body.labels[each.name]
        each.label = None if label is None else label_named(resource.project, label)
    resources.save_labels_of(changed, project_id)


@router.get("/projects/{int:project_id}/neighbours", response=NeighboursOut)
def find_neighbours(request: HttpRequest, project_id: int, word: Query[Text]) -> dict[str, Any]:
    """The word's class in each clustering that has it."""
    clusters = [
        vars(found)
        | {"origin": each.origin, "resource": each.resource_id, "neighbours": found.words}
        for each in clusterings_of(project_for(request, project_id, Role.LEAD))
        if (found := neighbours_in(each, word.strip()))
    ]
    return {"clusters": clusters}
