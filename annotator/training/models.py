"""The models that a project has trained."""

from django.db import models
from django.utils import timezone

from annotator.pool.models import storage_name
from annotator.projects.models import Project


class ModelVersion(models.Model):
    """The one with the highest number is the project's current model."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    file = models.FileField(upload_to=storage_name, blank=True)  # empty once pruned
    milestone = models.BooleanField(default=False)  # stays on the curve when it is superseded
    words = models.PositiveBigIntegerField()
    sentences = models.PositiveIntegerField()
    entities = models.PositiveIntegerField()
    labels = models.JSONField()  # the file's name for a label: the label's id
    settings = models.JSONField()
    digest = models.CharField(max_length=64)  # of everything that it was trained from
    seconds = models.FloatField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["project", "number"], name="one_version_a_number")
        ]

    def __str__(self) -> str:
        return f"version {self.number}"
