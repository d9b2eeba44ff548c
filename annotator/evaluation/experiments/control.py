"""Starting, cancelling and deleting an experiment."""

from collections.abc import Mapping

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet

from annotator.evaluation.experiments.models import Experiment
from annotator.jobs import recovery
from annotator.jobs.models import OPEN, Job
from annotator.jobs.requests import request_server_jobs
from annotator.pool.storage import delete_after_commit, display_name


def start(experiment: Experiment, uploads: Mapping[str, File]) -> None:
    """`experiment` is not saved yet. `uploads` are its "pool", "test" and "paths", if any."""
    experiment.file_names = {role: display_name(upload) for role, upload in uploads.items()}
    for role, field in experiment.uploads.items():
        field.save("upload", uploads[role], save=False)
    with transaction.atomic():
        (experiment.preparation,) = request_server_jobs(
            "experiment-data", [experiment.name], by=experiment.created_by
        )
        experiment.save()


def cancel(experiment: Experiment) -> None:
    """Finished runs keep their results."""
    with transaction.atomic():
        # With this row locked, the preparation has either made the runs or never will.
        recovery.cancel(Job.objects.select_for_update().get(pk=experiment.preparation_id))
        for job in _runs(experiment).filter(state__in=OPEN).order_by("-id"):
            recovery.cancel(job)


def delete(experiment: Experiment) -> None:
    """A running job finds its row gone, and stops."""
    with transaction.atomic():
        cancel(experiment)
        experiment.refresh_from_db(fields=["snapshot"])
        jobs = [experiment.preparation_id, *_runs(experiment).values_list("pk", flat=True)]
        for file in (*experiment.uploads.values(), experiment.snapshot):
            delete_after_commit(file)
        experiment.delete()
        Job.objects.filter(pk__in=jobs).delete()


def _runs(experiment: Experiment) -> QuerySet[Job]:
    return Job.objects.filter(pk__in=experiment.trials.values("job"))
