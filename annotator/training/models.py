"""The models that a project has trained."""

from django.db import models
from django.utils import timezone

from annotator.pool.models import storage_name
from annotator.projects.models import Project


class ModelVersion(models.Model):
    """The highest number is the current one, which ranks. A pinned one is handed out instead."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    file = models.FileField(upload_to=storage_name, blank=True)  # empty once pruned
    milestone = models.BooleanField(default=False)  # stays on the curve when it is superseded
    pinned = models.BooleanField(default=False)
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
            models.UniqueConstraint(fields=["project", "number"], name="one_version_a_number"),
            models.UniqueConstraint(
                fields=["project"], condition=models.Q(pinned=True), name="one_pinned_version"
            ),
        ]

    def __str__(self) -> str:
        return f"version {self.number}"


class TrainedOn(models.Model):
    """What was in a version's training data. A row apart, so that lists of versions stay light."""

    version = models.OneToOneField(ModelVersion, models.CASCADE, primary_key=True, related_name="+")
    names = models.BinaryField()  # tagger.scoring.seen.SeenNames, 8 bytes a distinct name
    sentences = models.BinaryField()  # their fingerprints, as little-endian 64-bit integers

    def __str__(self) -> str:
        return f"training data of {self.version}"
