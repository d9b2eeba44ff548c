"""A project's latest comparison of setups, drawing of the trade-off, and counts of labels."""

from django.db import models
from django.utils import timezone

from annotator.pool.models import storage_name
from annotator.projects.models import Project
from annotator.training.models import Source

PLAIN = "plain"  # the baseline: the source's own model, as the project runs it unadapted
JOINT = "joint-clusters"  # the library's baseline, which in a project is a change like any other


class Comparison(models.Model):
    """All but its first fields are written by its preparation, which freezes the data."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="+")
    everything = models.BooleanField()  # all methods, not only the default set
    preparation = models.OneToOneField("jobs.Job", models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    snapshot = models.FileField(upload_to=storage_name, blank=True)
    options = models.JSONField(default=dict)  # preset, language and seed
    labels = models.JSONField(default=dict)  # a label's name then: its id
    mapping = models.JSONField(default=dict)  # the source's label: our name for it then
    development = models.JSONField(default=list)  # numbers of sentences in the snapshot's pool
    training = models.JSONField(default=list)  # likewise, the answers that models go on with
    basis = models.JSONField(default=dict)  # a development.Basis
    left_out = models.JSONField(default=dict)  # a method: why it does not apply
    learnt = models.BinaryField(default=b"")  # see Adoption

    def __str__(self) -> str:
        return f"comparison {self.pk}"


class Candidate(models.Model):
    """One method in a comparison, with all its seeds."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="candidates")
    method = models.CharField(max_length=100)
    job = models.OneToOneField("jobs.Job", models.SET_NULL, null=True, related_name="+")
    # The start that it gave with the project's own seed, before it went on with any answers.
    file = models.FileField(upload_to=storage_name, blank=True)
    trials = models.JSONField(default=list)  # for each seed, with its counts for each sentence
    summary = models.JSONField(null=True)  # against the baseline; null until it is done

    def __str__(self) -> str:
        return self.method


class TradeOff(models.Model):
    project = models.OneToOneField(Project, models.CASCADE, related_name="+")
    points = models.JSONField()  # [lean, correct, predicted, gold]
    basis = models.JSONField()  # a development.Basis, and under "start" what it went on from
    trained_on = models.PositiveBigIntegerField()  # the words that were labelled then
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"trade-off of project {self.project_id}"


class LabelCounts(models.Model):
    """How a source's labels went with the project's answers: the evidence for a mapping."""

    source = models.OneToOneField(Source, models.CASCADE, primary_key=True, related_name="+")
    counts = models.JSONField()  # its label: [found, no entity, {our label's id: same span}]
    sentences = models.PositiveIntegerField()  # that were labelled then
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"label counts of source {self.pk}"
