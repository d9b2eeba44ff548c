"""What is waiting to be labelled, who holds it, and what they answered."""

from django.db import models
from django.utils import timezone

from annotator.pool.models import Sentence
from annotator.projects.models import Label, Project, User


class Reason(models.TextChoices):
    """Why a sentence was served, or an answer written."""

    RANDOM = "random"  # no ranking is there yet, or it has run out
    COLD_START = "cold-start"  # chosen without a model; suggestions come from word lists
    RANKED = "ranked"  # chosen by the model, with the project's strategy
    HELD_OUT = "held-out"  # of the random sample that measures the model; never has suggestions
    DEVELOPMENT = "development"  # drawn at random to compare setups on; never has suggestions
    SECOND_OPINION = "second-opinion"  # for a second person, who does not see the first's answer
    REQUESTED = "requested"  # sent to the front of the queue
    SECOND_LOOK = "second-look"  # labelled before a label that it may hold
    # Not served, but written by somebody who saw the answers so far:
    EDIT = "edit"
    REVERT = "revert"
    REVIEW = "review"


# New work, which is served with the model's suggestions.
SUGGESTED = (Reason.RANDOM, Reason.COLD_START, Reason.RANKED, Reason.REQUESTED)


class Offer(models.Model):
    """A sentence with what the model made of it."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    sentence = models.ForeignKey(Sentence, models.CASCADE, related_name="+")
    reason = models.CharField(max_length=20, choices=Reason)
    suggestions = models.JSONField(default=list)  # LabelSpans
    doubts = models.JSONField(default=list)  # from 0 to 1 for each word; empty without a model
    trained_on = models.PositiveBigIntegerField(default=0)  # words that the model had learnt from
    # A hash of all that shaped the model but for the answers, such as its base model.
    setup = models.PositiveBigIntegerField(default=0)

    class Meta:
        abstract = True


class QueueEntry(Offer):
    """The head of the latest ranking. A retrain replaces all of a project's entries at once."""

    # Without an index of its own, by which PostgreSQL would check every entry and then sort them.
    project = models.ForeignKey(Project, models.CASCADE, related_name="+", db_index=False)
    rank = models.PositiveIntegerField()

    class Meta:
        indexes = [models.Index(fields=["project", "rank"])]

    def __str__(self) -> str:
        return f"sentence {self.sentence_id} at rank {self.rank}"


class Request(models.Model):
    """A sentence to serve before the ranking's. It outlives retrains, until it is answered."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+", db_index=False)
    sentence = models.OneToOneField(Sentence, models.CASCADE, related_name="request")
    reason = models.CharField(max_length=20, choices=Reason)  # REQUESTED, SECOND_LOOK, DEVELOPMENT
    label = models.ForeignKey(Label, models.CASCADE, null=True, related_name="+")  # to look for
    suggestions = models.JSONField(default=list)  # LabelSpans; of a second look, that label's only
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["project", "id"])]  # the order in which they are served

    def __str__(self) -> str:
        return f"request for sentence {self.sentence_id}"


class Lease(Offer):
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sentence"], name="one_lease_a_sentence")]

    def __str__(self) -> str:
        return f"sentence {self.sentence_id} held by {self.user}"


class StandingAnswers(models.Manager["Answer"]):
    def get_queryset(self) -> models.QuerySet["Answer"]:
        return super().get_queryset().filter(undone=False)


class Answer(models.Model):
    """One revision of a person's answer. Rows are only ever added, or marked as undone.

    Read its spans through `revisions.Reader`, which follows later cuts and merged labels.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="+", db_index=False)
    sentence = models.ForeignKey(Sentence, models.CASCADE, related_name="answers")
    # Null for the annotation that came with the file, kept here when a lead replaces it.
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    spans = models.JSONField()  # LabelSpans
    suggestions = models.JSONField(null=True)  # as shown; null if the sentence was not leased
    tokenisation = models.PositiveSmallIntegerField(default=0)  # see Sentence.cuts
    reason = models.CharField(max_length=20, choices=Reason, blank=True)
    accepted = models.BooleanField(default=False)  # it became the annotation when it was written
    settles = models.BooleanField(default=False)  # a lead's verdict, whatever their role is now
    undone = models.BooleanField(default=False)  # it counts for nothing; only the history shows it
    seconds = models.FloatField(null=True)
    edit_session = models.CharField(max_length=32, blank=True, default="")  # see conflicts.Basis
    created_at = models.DateTimeField(default=timezone.now)

    objects = StandingAnswers()
    with_undone = models.Manager["Answer"]()

    class Meta:
        indexes = [models.Index(fields=["project", "author", "created_at"])]

    def __str__(self) -> str:
        return f"answer to sentence {self.sentence_id}"


class Skip(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    sentence = models.ForeignKey(Sentence, models.CASCADE, related_name="skips")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.CharField(max_length=500, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sentence", "user"], name="one_skip_each")]

    def __str__(self) -> str:
        return f"skip of sentence {self.sentence_id}"
