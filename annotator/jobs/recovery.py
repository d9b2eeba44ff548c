"""Ending jobs, and picking up those that a worker or the broker dropped."""

from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from annotator.jobs.kinds import KINDS
from annotator.jobs.models import OPEN, Job, Worker
from annotator.jobs.requests import send

MOST_CRASHES = 3
STALE_AFTER = timedelta(seconds=40)
RESEND_AFTER = timedelta(seconds=4)
AUTOMATIC_JOBS_KEPT = 20
JOBS_KEPT_FOR = timedelta(days=90)


def attempt_at(job: Job) -> QuerySet[Job]:
    """The job's row, for as long as nobody else has moved it on."""
    return Job.objects.filter(pk=job.pk, state=job.state, attempts=job.attempts)


def open_jobs_of(queues: Collection[str]) -> QuerySet[Job]:
    kinds = [name for name, kind in KINDS.items() if kind.queue in queues]
    return Job.objects.filter(state__in=OPEN, kind__in=kinds)


def finish(job: Job, state: Job.State, error: str = "") -> None:
    with transaction.atomic():
        current = attempt_at(job).select_for_update().first()
        if current is None:
            return
        if current.summary and state != Job.State.DONE:  # its result is out, and stays
            state, current.warnings = Job.State.DONE, [*current.warnings, *filter(None, [error])]
            error = ""
        attempt_at(job).update(
            state=state,
            error=error,
            warnings=current.warnings,
            stage="",
            progress=1 if state == Job.State.DONE else F("progress"),
            finished_at=timezone.now(),
        )
        _prune(job)
        waiting = Job.objects.filter(lane=job.lane, state=Job.State.QUEUED)
        if following := waiting.order_by("id").first():
            send(following)
    if state != Job.State.DONE and job.kind in KINDS and (clean_up := KINDS[job.kind].clean_up):
        import_string(clean_up)(job)


def retry(job: Job, cause: str, crashed: bool = True) -> None:
    """Queue a running job again, unless it has crashed too often."""
    job = attempt_at(job).first() or job
    if job.summary:
        finish(job, Job.State.DONE)
    elif job.cancelling:
        finish(job, Job.State.CANCELLED)
    elif job.crashes + crashed >= MOST_CRASHES:
        finish(job, Job.State.FAILED, f"{cause} It was tried {MOST_CRASHES} times.")
    else:  # `recover` sends it again
        attempt_at(job).update(
            state=Job.State.QUEUED, crashes=job.crashes + crashed, stage="", progress=0
        )


def cancel(job: Job) -> None:
    """A waiting job ends at once, and a running one when it next reports its progress."""
    if job.can_be_cancelled:
        Job.objects.filter(pk=job.pk, summary="").update(cancelling=True)
        if job.state == Job.State.QUEUED:
            finish(job, Job.State.CANCELLED)


def worker_gone(name: str, crashed: bool) -> None:
    """For the server, which knows of a worker's end before its heartbeat is missed."""
    Worker.objects.filter(name=name).delete()
    for job in Job.objects.filter(state=Job.State.RUNNING, worker=name):
        retry(job, "The worker died, perhaps for lack of memory.", crashed)


def recover(queues: Collection[str]) -> None:
    """Take back the jobs of silent workers, and send again those that should have started."""
    now = timezone.now()
    for job in Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__lt=now - STALE_AFTER):
        retry(job, "The worker stopped answering.")
    ahead = Q(state=Job.State.RUNNING) | Q(state=Job.State.QUEUED, pk__lt=OuterRef("pk"))
    overdue = open_jobs_of(queues).filter(
        ~Exists(Job.objects.filter(ahead, lane=OuterRef("lane"))),
        state=Job.State.QUEUED,
        sent_at__lt=now - RESEND_AFTER,
    )
    for job in overdue:
        Job.objects.filter(pk=job.pk).update(sent_at=now)
        send(job)


def _prune(job: Job) -> None:
    if job.project_id is None:
        return
    finished = Job.objects.filter(project_id=job.project_id, kind=job.kind).exclude(state__in=OPEN)
    automatic = finished.filter(requested_by=None).order_by("-id").values_list("id", flat=True)
    surplus = list(automatic[AUTOMATIC_JOBS_KEPT:])
    finished.filter(Q(pk__in=surplus) | Q(finished_at__lt=timezone.now() - JOBS_KEPT_FOR)).delete()
