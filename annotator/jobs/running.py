"""Claiming a job and seeing it through."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db import IntegrityError, InterfaceError, OperationalError, connection, transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Now
from django.utils.module_loading import import_string

from annotator.jobs import recovery
from annotator.jobs.kinds import KINDS, LIVE, QUEUES
from annotator.jobs.models import OPEN, Job, Worker
from tagger.errors import InputError

logger = logging.getLogger(__name__)

MOST_WARNINGS = 50
SILENT_AFTER = timedelta(seconds=20)
HELP_AFTER_SECONDS = 1

_active: set["Run"] = set()
_last_chance = threading.Lock()


class Stopped(Exception):
    """The job was cancelled, or given to another worker."""


class Run:
    """One attempt at a job. Nothing that it publishes counts once the job is no longer its own."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._warnings: list[str] = []
        self._unlisted = 0
        self._reported = time.monotonic()

    @property
    def row(self) -> QuerySet[Job]:
        return recovery.attempt_at(self.job)

    @property
    def warnings(self) -> list[str]:
        return self._warnings + ([f"And {self._unlisted:,} more."] if self._unlisted else [])

    def warn(self, message: str) -> None:
        if len(self._warnings) < MOST_WARNINGS:
            self._warnings.append(storable(message))
        else:
            self._unlisted += 1

    def progress(self, stage: str, done: float) -> None:
        if time.monotonic() - self._reported >= 0.5:
            self._reported = time.monotonic()
            self._update(stage=stage[:1].upper() + stage[1:100], progress=done)

    @contextmanager
    def publishing(self, summary: str = "") -> Iterator[None]:
        """A transaction for results. With a summary, the job has succeeded once it commits."""
        with transaction.atomic():
            self._update(summary=storable(summary), warnings=self.warnings)
            yield

    def wait_for(self, other: Job, stage: str, seconds: float) -> None:
        """Wait for a job of the other queue, while its worker is alive or may be starting.

        A live job holds its project's next retrain back, so it never waits for a bulk worker that
        is busy with long work. It does the other job itself.
        """
        self._update(stage=stage, progress=0)
        started = time.monotonic()
        unfinished = Job.objects.filter(pk=other.pk, state__in=OPEN)
        while settings.REDIS_URL and unfinished.exists():
            if (
                KINDS[self.job.kind].queue == LIVE
                and time.monotonic() - started > HELP_AFTER_SECONDS
            ):
                execute(other.pk, self.job.worker)
            staffed = KINDS[other.kind].queue in queues_with_a_worker()
            if time.monotonic() - started > (seconds if staffed else SILENT_AFTER.total_seconds()):
                return
            time.sleep(0.1)

    def _update(self, **fields: object) -> None:
        if not self.row.filter(cancelling=False).update(heartbeat_at=Now(), **fields):
            raise Stopped


def execute(job_id: int, worker: str) -> None:
    """Run the job if it is waiting and its turn has come. A repeated message does nothing."""
    # A crash counts against every job of the worker. Last attempts take turns, so that only the
    # job that causes it fails.
    is_last = Job.objects.filter(pk=job_id, crashes__gte=recovery.MOST_CRASHES - 1).exists()
    if is_last and not _last_chance.acquire(blocking=False):
        return  # it is sent again
    try:
        if job := claim(job_id, worker):
            _see_through(job)
    finally:
        if is_last:
            _last_chance.release()


def _see_through(job: Job) -> None:
    run = Run(job)
    _active.add(run)
    try:
        import_string(KINDS[job.kind].handler)(run)
    except Stopped:
        recovery.finish(job, Job.State.CANCELLED)
    except InputError as error:
        recovery.finish(job, Job.State.FAILED, storable(str(error)))
    except (OperationalError, InterfaceError) as error:
        logger.exception("Job %s lost the database", job.pk)
        connection.close_if_unusable_or_obsolete()
        recovery.retry(job, f"The database failed: {error}")
    except MemoryError:
        recovery.finish(job, Job.State.FAILED, "The worker ran out of memory.")
    except Exception as error:
        logger.exception("Job %s failed", job.pk)
        cause = f"{type(error).__name__}: {error}. The server's log has the details."
        recovery.finish(job, Job.State.FAILED, storable(cause))
    else:
        recovery.finish(job, Job.State.DONE)
    finally:
        _active.discard(run)


def claim(job_id: int, worker: str) -> Job | None:
    job = Job.objects.filter(pk=job_id, state=Job.State.QUEUED).first()
    if job is None:
        return None
    ahead = Job.objects.filter(lane=OuterRef("lane"), state__in=OPEN, pk__lt=OuterRef("pk"))
    waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED, attempts=job.attempts)
    try:
        with transaction.atomic():
            claimed = waiting.filter(~Exists(ahead)).update(
                state=Job.State.RUNNING,
                attempts=job.attempts + 1,
                folds=False,
                worker=worker,
                started_at=Now(),
                heartbeat_at=Now(),
            )
            return Job.objects.get(pk=job_id) if claimed else None
    except IntegrityError:  # its lane is busy
        return None


def heartbeat(worker: str, queues: list[str]) -> None:
    """In no transaction: it would hold SQLite's write lock while waiting for a busy job's GIL."""
    if not Worker.objects.filter(name=worker).update(queues=queues, seen_at=Now()):
        Worker.objects.create(name=worker, queues=queues)
    for run in list(_active):
        run.row.update(heartbeat_at=Now())


def jobs_in_hand() -> int:
    return len(_active)


def forget_old_workers() -> None:
    Worker.objects.filter(seen_at__lt=Now() - timedelta(days=1)).delete()


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(seen_at__gt=Now() - SILENT_AFTER).order_by("name")


def queues_with_a_worker() -> set[str]:
    """Of those that projects depend on."""
    return {queue for worker in live_workers() for queue in worker.queues if queue in QUEUES}


def storable(message: str) -> str:
    """Messages quote users' files, which may hold what a database refuses."""
    return message[:2000].replace("\0", "\\0").encode(errors="backslashreplace").decode()
