"""Ending jobs, and picking up those that a worker or the broker dropped."""

from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Now

from annotator.jobs.clean_ups import clean_up, clean_up_of
from annotator.jobs.kinds import EXPERIMENTS, KINDS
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
    return Job.objects.filter(state__in=OPEN, kind__in=_kinds_of(queues))


def _kinds_of(queues: Collection[str]) -> list[str]:
    return [name for name, kind in KINDS.items() if kind.queue in queues]


def finish(job: Job, state: Job.State, error: str = "") -> None:
    with transaction.atomic():
        if current := attempt_at(job).select_for_update().first():
            _end(current, state, error)
    if current and state != Job.State.DONE:
        clean_up(current)


def retry(job: Job, cause: str, crashed: bool = True) -> None:
    """Queue a running job again, unless it has crashed too often."""
    _take_back(attempt_at(job), cause, crashed)
    clean_up(job)


def cancel(job: Job) -> None:
    """A waiting job ends at once, and a running one when it next reports its progress."""
    if job.can_be_cancelled:
        Job.objects.filter(pk=job.pk, state__in=OPEN, summary="").update(cancelling=True)
        if job.state == Job.State.QUEUED:
            finish(job, Job.State.CANCELLED)


def worker_gone(name: str, crashed: bool) -> None:
    """For the server, which knows of a worker's end before its heartbeat is missed."""
    Worker.objects.filter(name=name).delete()
    its_jobs = Job.objects.filter(state=Job.State.RUNNING, worker=name)
    _take_back(its_jobs, "The worker died, perhaps for lack of memory.", crashed)


def take_from_silent_workers() -> None:
    stale = Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__lt=Now() - STALE_AFTER)
    # A machine that has vanished keeps its locks until PostgreSQL notices. Others must not wait.
    _take_back(stale, "The worker stopped answering.", crashed=True, skip_locked=True)


def resend(queues: Collection[str]) -> None:
    """Send again the jobs that should have started."""
    ahead = Q(state=Job.State.RUNNING) | Q(state=Job.State.QUEUED, pk__lt=OuterRef("pk"))
    overdue = open_jobs_of(queues).filter(
        ~Exists(Job.objects.filter(ahead, lane=OuterRef("lane"))),
        state=Job.State.QUEUED,
        sent_at__lt=Now() - RESEND_AFTER,
    )
    for job in overdue.order_by("id"):
        Job.objects.filter(pk=job.pk).update(sent_at=Now())
        send(job)


def _take_back(
    running: QuerySet[Job], cause: str, crashed: bool, skip_locked: bool = False
) -> None:
    """Clean-ups can take minutes, and are left to `clean_up_overdue`."""
    for pk in list(running.values_list("pk", flat=True)):
        with transaction.atomic():
            # Read again under the lock: its worker may have been publishing its result.
            job = running.filter(pk=pk).select_for_update(skip_locked=skip_locked).first()
            if job is None:
                continue
            if job.summary:
                _end(job, Job.State.DONE)
            elif job.cancelling:
                _end(job, Job.State.CANCELLED)
            elif job.crashes + crashed >= MOST_CRASHES:
                _end(job, Job.State.FAILED, f"{cause} It was tried {MOST_CRASHES} times.")
            else:  # `resend` wakes a worker for it
                attempt_at(job).update(
                    state=Job.State.QUEUED, crashes=job.crashes + crashed, stage="", progress=0
                )


def _end(job: Job, state: Job.State, error: str = "") -> None:
    """For a row that is locked."""
    if job.summary and state != Job.State.DONE:  # its result is out, and stays
        state, job.warnings = Job.State.DONE, [*job.warnings, *filter(None, [error])]
        error = ""
    attempt_at(job).update(
        state=state,
        error=error,
        warnings=job.warnings,
        stage="",
        progress=1 if state == Job.State.DONE else F("progress"),
        finished_at=Now(),
        clean_up_at=Now() if state != Job.State.DONE and clean_up_of(job) else None,
    )
    _prune(job)
    waiting = Job.objects.filter(lane=job.lane, state=Job.State.QUEUED)
    if following := waiting.order_by("id").first():
        send(following)


def _prune(job: Job) -> None:
    if job.project_id is None and job.kind in _kinds_of([EXPERIMENTS]):
        return  # an experiment keeps its own
    alike = Q(project_id=job.project_id, kind=job.kind)
    finished = Job.objects.filter(alike, clean_up_at=None).exclude(state__in=OPEN)
    automatic = finished.filter(requested_by=None).order_by("-id").values_list("id", flat=True)
    surplus = list(automatic[AUTOMATIC_JOBS_KEPT:])
    finished.filter(Q(pk__in=surplus) | Q(finished_at__lt=Now() - JOBS_KEPT_FOR)).delete()
