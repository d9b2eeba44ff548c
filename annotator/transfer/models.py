"""An archive that is being imported."""

from django.db import models

from annotator.jobs.models import Job
from annotator.pool.models import storage_name
from annotator.projects.models import Project, User


class Arrival(models.Model):
    """It hides its project from everybody, and knows all that must go if the import fails."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    file = models.FileField(upload_to=storage_name)
    lead = models.ForeignKey(User, models.PROTECT, related_name="+")
    accounts = models.JSONField(default=dict)  # a name in the archive: the id of its account here

    project = models.OneToOneField(Project, models.SET_NULL, null=True, related_name="arrival")
    folder = models.CharField(max_length=60, blank=True)  # in the storage, of the project's files

    def __str__(self) -> str:
        return f"arrival by job {self.job_id}"
