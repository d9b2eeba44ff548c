"""How well each model version does on held-out sentences, and which answers it doubts."""

from django.db import models
from django.utils import timezone

from annotator.evaluation.experiments import models as experiments  # noqa: F401 (for Django)
from annotator.evaluation.starting import models as starting  # noqa: F401
from annotator.pool.models import Sentence, Split, storage_name
from annotator.projects.models import Project
from annotator.training.models import ModelVersion


class Measurement(models.Model):
    version = models.OneToOneField(ModelVersion, models.CASCADE, primary_key=True)
    # Sentence id: the LabelSpans that the model gives it, for every held-out sentence,
    # labelled yet or not. So a growing sample is scored again without loading the model.
    predictions = models.JSONField()
    predicted_on = models.CharField(max_length=64)  # digest of the held-out sentences
    scored_on = models.CharField(max_length=64)  # digest of their annotations

    split = models.CharField(max_length=10, choices=Split)
    model_labelled = models.BooleanField()
    sentences = models.PositiveIntegerField()
    words = models.PositiveBigIntegerField()
    seen = models.PositiveIntegerField(default=0)  # trained on before they were held out
    counts = models.JSONField()  # label id: [correct, predicted, gold]
    # Label id, or "all": the 95% bootstrap intervals of precision, recall and F1.
    bands = models.JSONField(default=dict)
    by_document = models.BooleanField(default=False)  # what was resampled; else sentences
    seconds_worked = models.FloatField(null=True)  # by the time of the version; null if unknown
    scored_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"measurement of {self.version}"


class Suspect(models.Model):
    """A likely mistake. It lapses when the sentence's annotation or tokens change."""

    sentence = models.OneToOneField(Sentence, models.CASCADE, primary_key=True, related_name="+")
    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    rank = models.PositiveIntegerField()
    tokenisation = models.PositiveSmallIntegerField()
    checked = models.JSONField()  # LabelSpans: the annotation as it was
    proposed = models.JSONField()  # LabelSpans, by a model that was trained without it
    oddities = models.JSONField()  # [start, end, usual label id or null, its count, all counts]
    kept = models.BooleanField(default=False)  # a lead has found the annotation right

    def __str__(self) -> str:
        return f"suspect sentence {self.pk}"


class Tagging(models.Model):
    """A file of the model's output. It has no result until its job is done."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    job = models.OneToOneField("jobs.Job", models.SET_NULL, null=True, related_name="+")
    name = models.CharField(max_length=255)
    upload = models.FileField(upload_to=storage_name, blank=True)  # until it is tagged
    result = models.FileField(upload_to=storage_name, blank=True)
    version = models.PositiveIntegerField(default=0)  # the model's number
    words = models.PositiveBigIntegerField(default=0)
    entities = models.PositiveBigIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name
