"""How well each model version does on held-out sentences."""

from django.db import models
from django.utils import timezone

from annotator.pool.models import Split
from annotator.training.models import ModelVersion


class Measurement(models.Model):
    version = models.OneToOneField(ModelVersion, models.CASCADE, primary_key=True)
    # Sentence id: LabelSpans, for every held-out sentence that has an entity by the model,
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
    scored_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"measurement of {self.version}"
