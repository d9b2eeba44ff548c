"""The models that a project has trained, and what it started from."""

from django.db import models
from django.utils import timezone

from annotator.jobs.models import Job
from annotator.pool.models import storage_name
from annotator.projects.models import Project, User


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

    @property
    def recall_bias(self) -> float:
        return float(self.settings.get("lean", 0))


class TrainedOn(models.Model):
    """What was in a version's training data. A row apart, so that lists of versions stay light."""

    version = models.OneToOneField(ModelVersion, models.CASCADE, primary_key=True, related_name="+")
    names = models.BinaryField()  # tagger.scoring.seen.SeenNames, 8 bytes a distinct name
    sentences = models.BinaryField()  # their fingerprints, as little-endian 64-bit integers

    def __str__(self) -> str:
        return f"training data of {self.version}"


class Source(models.Model):
    """What a project starts from: its own copy, which is no part of its text or annotations."""

    class Kind(models.TextChoices):
        PROJECT = "project", "Another project"
        CORPUS = "corpus", "A labelled corpus"
        MODEL = "model", "A model file"

    project = models.ForeignKey(Project, models.CASCADE, related_name="sources")
    kind = models.CharField(max_length=20, choices=Kind)
    name = models.CharField(max_length=255)
    ready = models.BooleanField(default=False)  # until then, `file` is the upload
    file = models.FileField(upload_to=storage_name, blank=True)  # a model, or native JSONL
    words = models.PositiveBigIntegerField(default=0)
    names = models.JSONField(default=dict)  # its label: how many names have it; null in a model
    mapping = models.JSONField(default=dict)  # its label: the id of ours; the others are ignored
    # The model of its text, kept for as long as the digest of what it was trained from holds.
    trained = models.FileField(upload_to=storage_name, blank=True)
    trained_from = models.CharField(max_length=64, blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["project"], condition=models.Q(ready=True), name="one_source_in_use"
            )
        ]

    def __str__(self) -> str:
        return self.name


class Adoption(models.Model):
    """An adapted model, which the project goes on from in place of its source's plain one."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="+")
    method = models.CharField(max_length=100)
    file = models.FileField(upload_to=storage_name)
    labels = models.JSONField()  # the file's name for a label: the label's id
    learnt = models.BinaryField()  # `starts.text_key` of its labelled sentences, 8 bytes each
    set_aside = models.BooleanField(default=False)  # some of those are held out or undone by now
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"adopted {self.method}"


class PoolFile(models.Model):
    """A large pool's tokens at one revision. If it is lost or damaged, it is made again."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="pool_files")
    revision = models.PositiveIntegerField()
    file = models.FileField(upload_to=storage_name)

    def __str__(self) -> str:
        return f"pool at revision {self.revision}"


class Shard(models.Model):
    """A part of a pool that a running retrain wants decoded, by whichever worker claims it.

    Its files last for seconds. They are no FileFields, or a backup would never catch up with them.
    """

    job = models.ForeignKey(Job, models.CASCADE, related_name="+")
    request = models.CharField(max_length=80, db_index=True)  # the weights, and what they apply to
    number = models.PositiveIntegerField()
    worker = models.CharField(max_length=255, blank=True)  # empty until it is claimed
    result = models.CharField(max_length=80, blank=True)  # tags and margins, from another worker

    def __str__(self) -> str:
        return f"shard {self.number}"
