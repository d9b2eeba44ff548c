"""Importing an archive as a new project: a job that leaves all of it or nothing."""

import secrets
from collections.abc import Iterable
from typing import IO, cast

from django.core.files import File
from django.db import transaction

from annotator.database.pacing import Pace
from annotator.jobs.models import Job
from annotator.jobs.orphans import ARRIVED
from annotator.jobs.requests import request_job, request_server_jobs
from annotator.jobs.running import Run
from annotator.pool.clusterings import index_ready_clusters
from annotator.pool.index.building import index_after_change
from annotator.pool.storage import delete_after_commit, display_name
from annotator.projects.models import Label, Project, Role, User
from annotator.transfer.archive.files import delete_folder
from annotator.transfer.archive.loading import Loader
from annotator.transfer.archive.reading import Archive
from annotator.transfer.archive.tables import CONTENTS
from annotator.transfer.models import Arrival
from annotator.transfer.people import chosen_accounts, remove_unused_stand_ins, seat_people

KIND = "import-project"


def start_arrival(
    lead: User, upload: File, people: Iterable[str] = (), *, trusted: bool = False
) -> Job:
    """`people` are pairs such as "tom=thomas". A wrong pair, or no archive, is refused at once."""
    name = display_name(upload)
    archive = Archive(cast(IO[bytes], upload), name)
    arrival = Arrival(
        lead=lead, accounts=chosen_accounts(archive, people, None if trusted else lead)
    )
    arrival.file.save("upload", upload, save=False)
    with transaction.atomic():
        (arrival.job,) = request_server_jobs(KIND, [name], by=lead)
        arrival.save()
    return arrival.job


def run_arrival(run: Run) -> None:
    arrival = Arrival.objects.get(job=run.job)
    _take_back(arrival)  # what an attempt that was cut off has left
    arrival.folder = f"{ARRIVED}/{secrets.token_hex(16)}"
    with arrival.file.open("rb") as file:
        archive = Archive(file, run.job.subject)
        loader = Loader(run, archive, arrival.folder)
        project = loader.project()
        with run.publishing():
            project.save()
            stand_ins = seat_people(archive, project, arrival.accounts)
            arrival.project = project
            arrival.save()
        loader.fill(project)
    names = dict(
        User.objects.filter(pk__in=arrival.accounts.values()).values_list("pk", "username")
    )
    for name, pk in arrival.accounts.items():
        run.warn(f"The work of {name} is credited to the account {names[pk]}.")
    if stand_ins:
        listed = ", ".join(person.username for person in stand_ins)
        run.warn(f"These came in as placeholder accounts, which cannot sign in: {listed}.")
    counts = archive.counts
    with run.publishing(f"{counts['sentences']:,} sentences, {counts['answers']:,} answers"):
        project.memberships.create(user=arrival.lead, role=Role.LEAD)
        run.row.update(project=project)
        delete_after_commit(arrival.file)
        arrival.delete()
        request_job("retrain", project.pk)  # fills the queue; the same data adds no version
    index_after_change(project.pk)
    index_ready_clusters(project)


def discard_arrival(job: Job) -> None:
    for arrival in Arrival.objects.filter(job=job):
        _take_back(arrival)
        with transaction.atomic():
            delete_after_commit(arrival.file)
            arrival.delete()


def _take_back(arrival: Arrival) -> None:
    if arrival.project_id is None:
        return
    Label.in_any_state.filter(project_id=arrival.project_id).update(merged_into=None)
    with Pace() as pace:
        for table in reversed(CONTENTS):
            pace.delete(table.stored(arrival.project_id))
    delete_folder(arrival.folder)
    with transaction.atomic():
        Project.objects.filter(pk=arrival.project_id).delete()
        remove_unused_stand_ins()
