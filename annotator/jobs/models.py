"""The record of background work, and of the workers that do it."""

from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils import timezone

from annotator.jobs.kinds import KINDS
from annotator.projects.models import Project, User


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    # A job without a project is shown, cancelled and deleted by whatever asked for it.
    project = models.ForeignKey(Project, models.CASCADE, null=True, related_name="jobs")
    kind = models.CharField(max_length=40)
    subject = models.CharField(max_length=255, blank=True)  # such as a file's name
    arguments = models.JSONField(default=dict)
    lane = models.CharField(max_length=80)  # the jobs of a lane run one at a time, oldest first
    folds = models.BooleanField(default=False)  # later requests join it, until it is claimed
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    state = models.CharField(max_length=20, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)  # also fences off an earlier attempt
    crashes = models.PositiveSmallIntegerField(default=0)
    worker = models.CharField(max_length=255, blank=True)
    cancelling = models.BooleanField(default=False)
    stage = models.CharField(max_length=100, blank=True)
    progress = models.FloatField(default=0)
    summary = models.TextField(blank=True)  # written together with the result
    warnings = models.JSONField(default=list)
    error = models.TextField(blank=True)

    created_at = models.DateTimeField(default=timezone.now)
    # These are by the database's clock, the only one that all machines share.
    sent_at = models.DateTimeField(db_default=Now())
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    clean_up_at = models.DateTimeField(null=True, db_index=True)  # null if there is none to do

    class Meta:
        indexes = [models.Index(fields=["state", "lane"])]
        constraints = [
            models.UniqueConstraint(
                fields=["lane"], condition=Q(state="running"), name="one_running_job_a_lane"
            ),
            models.UniqueConstraint(
                fields=["lane"], condition=Q(state="queued", folds=True), name="one_follow_up"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"

    @property
    def own_project_id(self) -> int:
        """For the kinds that always have a project."""
        assert self.project_id is not None
        return self.project_id

    @property
    def title(self) -> str:
        return KINDS[self.kind].title if self.kind in KINDS else self.kind

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def can_be_cancelled(self) -> bool:
        return self.is_open and not (self.summary or self.cancelling)

    @property
    def seconds(self) -> float | None:
        if self.started_at is None or self.finished_at is None:
            return None
        return (self.finished_at - self.started_at).total_seconds()


OPEN = (Job.State.QUEUED, Job.State.RUNNING)


class Worker(models.Model):
    name = models.CharField(max_length=255, unique=True)
    queues = models.JSONField(default=list)
    seen_at = models.DateTimeField(db_default=Now())

    def __str__(self) -> str:
        return self.name
