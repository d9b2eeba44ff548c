"""The calls that take annotations and whole projects out, and projects in."""

from django.http import HttpRequest, HttpResponseBase
from ninja import Router

from annotator.pool.exporting import export_response
from annotator.projects.access import project_for
from annotator.projects.models import Role

router = Router()


@router.get("/projects/{int:project_id}/export")
def export_annotations(
    request: HttpRequest, project_id: int, format: str = "jsonl", split: str = "labelled"
) -> HttpResponseBase:
    return export_response(project_for(request, project_id, Role.LEAD), format, split)
