import os
import threading
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.management import BaseCommand, CommandError
from django.db import connection

from annotator.jobs import recovery
from annotator.jobs.models import Job
from annotator.jobs.running import execute
from annotator.projects.models import User
from annotator.transfer.arrivals import start_arrival
from tagger.errors import InputError

REPORT_SECONDS = 3


class Command(BaseCommand):
    help = "Make a project of an archive, and print its id. The server need not be running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("archive", type=Path)
        parser.add_argument("--lead", required=True, help="the account that will lead it")
        parser.add_argument(
            "--person",
            action="append",
            default=[],
            metavar="NAME=ACCOUNT",
            help="credit the work of a person in the archive to an account here; repeatable",
        )

    def handle(
        self, *arguments: Any, archive: Path, lead: str, person: list[str], **options: Any
    ) -> None:
        user = User.objects.filter(username=lead, is_active=True).first()
        if user is None:
            raise CommandError(f"There is no active account named {lead!r}.")
        try:
            with archive.open("rb") as file:
                job = start_arrival(user, File(file, archive.name), person, trusted=True)
        except (InputError, OSError) as error:
            raise CommandError(error) from None
        with self._reporting(job):
            _see_through(job)
        if job.state != Job.State.DONE:
            raise CommandError(job.error or "The import was cancelled.")
        for line in [job.summary, *job.warnings]:
            self.stderr.write(line, str)
        self.stdout.write(str(job.project_id))

    @contextmanager
    def _reporting(self, job: Job) -> Iterator[None]:
        ended = threading.Event()

        def report() -> None:
            while not ended.wait(REPORT_SECONDS):
                for now in Job.objects.filter(pk=job.pk):
                    self.stderr.write(f"{now.progress:4.0%} {now.stage or 'Waiting'}", str)
            connection.close()

        reporter = threading.Thread(target=report)
        reporter.start()
        try:
            yield
        finally:
            ended.set()
            reporter.join()


def _see_through(job: Job) -> None:
    """Do the job here, and any that is ahead of it, unless a server's worker is quicker."""
    worker = f"import_project {os.getpid()}"
    waiting = Job.objects.filter(lane=job.lane, state=Job.State.QUEUED, pk__lte=job.pk)
    try:
        while True:
            if first := waiting.order_by("id").first():
                execute(first.pk, worker)
            job.refresh_from_db()
            if not job.is_open:
                return
            recovery.take_from_silent_workers()
            time.sleep(0.5)
    except KeyboardInterrupt:
        job.refresh_from_db()
        recovery.cancel(job)
        for own in Job.objects.filter(state=Job.State.RUNNING, worker=worker):
            recovery.retry(own, "It was interrupted.", crashed=False)
        job.refresh_from_db()
