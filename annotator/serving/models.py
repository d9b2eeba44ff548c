from django.conf import settings
from django.db import models


class Submission(models.Model):
    """The last form that a person sent. `repeats` knows it by this when it comes again."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="+"
    )
    digest = models.CharField(max_length=64)
    sent_at = models.DateTimeField()
    location = models.TextField(blank=True)  # where it led; empty until it has been carried out

    def __str__(self) -> str:
        return self.digest
