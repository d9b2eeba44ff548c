"""The calls that follow and cancel background work."""

from datetime import datetime
from typing import Any, Literal

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from annotator.api.bodies import Text
from annotator.api.paging import Page, Paging
from annotator.api.schemas import JobOut
from annotator.jobs import recovery
from annotator.jobs.models import Job
from annotator.jobs.views import job_for
from annotator.projects.access import project_for
from annotator.projects.models import Role
from tagger.errors import InputError

router = Router()


class JobFilters(Schema):
    state: Literal["queued", "running", "done", "failed", "cancelled"] | None = None
    kind: Text | None = None


class JobDetail(JobOut):
    subject: str = Field(description="Such as a file's name.")
    cancellable: bool = Field(validation_alias="can_be_cancelled")
    created_at: datetime
    finished_at: datetime | None


@router.get("/projects/{int:project_id}/jobs", response=Page[JobDetail])
def list_jobs(
    request: HttpRequest, project_id: int, filters: Query[JobFilters], paging: Query[Paging]
) -> dict[str, Any]:
    jobs = project_for(request, project_id, Role.LEAD).jobs
    return paging.of_rows(jobs.filter(**filters.dict(exclude_none=True)))


@router.get("/jobs/{int:job_id}", response=JobOut)
def get_job(request: HttpRequest, job_id: int) -> Job:
    return job_for(request, job_id)


@router.post("/jobs/{int:job_id}/cancel", response=JobOut)
def cancel_job(request: HttpRequest, job_id: int) -> Job:
    """A waiting job ends at once, and a running one soon. One that has ended stays as it is."""
    job = job_for(request, job_id)
    if job.is_open and not (job.can_be_cancelled or job.cancelling):
        raise InputError("This job cannot be cancelled: it has stored its result.")
    recovery.cancel(job)
    job.refresh_from_db()
    return job
