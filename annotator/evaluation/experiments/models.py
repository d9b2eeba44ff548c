"""An experiment and its runs. Their jobs hold their state, and are deleted with them."""

from django.db import models
from django.db.models.fields.files import FieldFile
from django.utils import timezone

from annotator.jobs.models import Job
from annotator.pool.models import storage_name
from annotator.projects.models import Project, User
from tagger.active.setups import Setup


class Experiment(models.Model):
    name = models.CharField(max_length=100)
    language = models.CharField(max_length=35)
    setups = models.JSONField()  # [model, clusters, strategy] of each
    budgets = models.JSONField()  # in words, ascending; null, at the end, is the whole pool
    seeds = models.PositiveSmallIntegerField()  # how many, counting from 0

    # The data comes from a project or from uploads.
    project = models.ForeignKey(Project, models.SET_NULL, null=True, related_name="+")
    project_name = models.CharField(max_length=100, blank=True)
    pool_file = models.FileField(upload_to=storage_name, blank=True)
    test_file = models.FileField(upload_to=storage_name, blank=True)
    paths_file = models.FileField(upload_to=storage_name, blank=True)
    file_names = models.JSONField(default=dict)  # by "pool", "test" and "paths"
    encoding = models.CharField(max_length=40, blank=True)

    preparation = models.OneToOneField(Job, models.PROTECT, related_name="+")
    snapshot = models.FileField(upload_to=storage_name, blank=True)  # all that a run reads
    sizes = models.JSONField(default=dict)  # of "pool" and "test": words, sentences, entities
    model_labelled = models.BooleanField(default=False)  # the test set, or a part of it

    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name

    @property
    def plan(self) -> list[Setup]:
        return [Setup(*setup) for setup in self.setups]

    @property
    def run_count(self) -> int:
        return len(self.setups) * self.seeds

    @property
    def uploads(self) -> dict[str, FieldFile]:
        files = {"pool": self.pool_file, "test": self.test_file, "paths": self.paths_file}
        return {role: files[role] for role in self.file_names}


class Trial(models.Model):
    """One setup with one seed. Pages call it a run; in code, a Run is an attempt at a job."""

    experiment = models.ForeignKey(Experiment, models.CASCADE, related_name="trials")
    setup = models.PositiveSmallIntegerField()  # an index into the experiment's
    seed = models.PositiveSmallIntegerField()
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    # For each budget: words, sentences, entities, and the test's correct, predicted and gold.
    points = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"setup {self.setup} with seed {self.seed}"
