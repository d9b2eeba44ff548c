"""Removing what a failed or cancelled job has left. The job's row says that it is still to do."""

from datetime import timedelta

from django.db.models import Exists, OuterRef
from django.db.models.functions import Now
from django.utils.module_loading import import_string

from annotator.jobs.kinds import KINDS
from annotator.jobs.models import OPEN, Job

AGAIN_AFTER = timedelta(minutes=10)  # if whoever began it has not ended it by then


def clean_up_of(job: Job) -> str | None:
    return KINDS[job.kind].clean_up if job.kind in KINDS else None


def clean_up(job: Job) -> None:
    row = Job.objects.filter(pk=job.pk)
    if row.filter(clean_up_at__lte=Now()).update(clean_up_at=Now() + AGAIN_AFTER):
        if function := clean_up_of(job):
            import_string(function)(job)
        row.update(clean_up_at=None)


def clean_up_overdue() -> None:
    """Not in a busy lane, where a later job may be at work on the same rows."""
    busy = Job.objects.filter(lane=OuterRef("lane"), state__in=OPEN)
    overdue = Job.objects.filter(~Exists(busy), clean_up_at__lte=Now()).order_by("id")
    while job := overdue.first():
        clean_up(job)
