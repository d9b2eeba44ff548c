"""The calls that take annotations and whole projects out, and projects in."""

from django.http import HttpRequest, HttpResponseBase
from ninja import Field, File, Form, Query, Router, Schema, UploadedFile

from annotator.api.schemas import JobOut, download
from annotator.jobs.models import Job
from annotator.projects.access import project_for, user_of
from annotator.projects.models import Role
from annotator.transfer import downloads
from annotator.transfer.arrivals import start_arrival
from tagger.formats import WRITABLE

router = Router()


class ExportOptions(Schema):
    format: str = Field(default="jsonl", description=", ".join(WRITABLE))
    split: str = Field(default="labelled", description="labelled, train, held-out or all")
    content: str = Field(default="accepted", description="accepted, or every person's answers")


class SummaryOut(Schema):
    file_name: str
    complete: bool = Field(description="If false, the rest is of the first part; send `whole`.")
    bytes: int
    documents: int
    sentences: int
    words: int
    entities: int
    labels: dict[str, int]
    people: dict[str, int]
    warnings: list[str]


class ArchiveOptions(Schema):
    person: list[str] = Field(default=[], description="NAME=ACCOUNT credits NAME's work to it.")


@router.get("/projects/{int:project_id}/export", openapi_extra=download())
def export_annotations(
    request: HttpRequest, project_id: int, options: Query[ExportOptions]
) -> HttpResponseBase:
    project = project_for(request, project_id, Role.LEAD)
    return downloads.export_response(downloads.Export(project, **options.dict()))


@router.get("/projects/{int:project_id}/export/summary", response=SummaryOut)
def summarise_export(
    request: HttpRequest, project_id: int, options: Query[ExportOptions], whole: bool = False
) -> downloads.Summary:
    """What the export would hold, and in `warnings` what its format cannot."""
    project = project_for(request, project_id, Role.LEAD)
    return downloads.summarise(downloads.Export(project, **options.dict()), whole=whole)


@router.get("/projects/{int:project_id}/archive", openapi_extra=download("application/zip"))
def download_archive(request: HttpRequest, project_id: int) -> HttpResponseBase:
    """The whole project with its history, as a zip."""
    return downloads.archive_response(project_for(request, project_id, Role.LEAD))


@router.post("/projects/import", response=JobOut)
def import_project(
    request: HttpRequest, file: File[UploadedFile], options: Form[ArchiveOptions]
) -> Job:
    """Makes a project of an archive. The caller leads it, and the done job has its id."""
    return start_arrival(user_of(request), file, options.person)
