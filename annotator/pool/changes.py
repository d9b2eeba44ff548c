"""What follows when a project's text, resources or settings change."""

from django.db.models import F

from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.projects.models import Project, User
from tagger.options import ModelOptions


def model_options(project: Project) -> ModelOptions:
    return ModelOptions(preset=project.preset, language=project.language, seed=project.seed)


def note_change(project_id: int, by: User | None = None) -> Job:
    """Call inside the changing transaction. Workers build the pool's features anew."""
    Project.objects.filter(pk=project_id).update(revision=F("revision") + 1)
    return request_job("retrain", project_id, by=by)
