"""People, projects, and the labels of a project."""

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone


class User(AbstractUser):
    """A real account is never deleted, only deactivated: answers keep their author."""

    # Reset links are signed, not stored. Raising one of these ends all that were signed with it.
    own_link_version = models.PositiveIntegerField(default=0)  # the links for this account
    made_link_version = models.PositiveIntegerField(default=0)  # those that it made as an admin

    @property
    def is_admin(self) -> bool:
        return self.is_superuser


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)  # the token itself is never stored
    ending = models.CharField(max_length=4)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


class Guess(models.Model):
    """A wrong password, or one that is being checked."""

    account = models.CharField(max_length=64, db_index=True)  # a digest of the name as typed
    address = models.CharField(max_length=64, db_index=True)
    made_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"guess from {self.address}"


class Project(models.Model):
    """Save with `update_fields`: other processes move the two counters."""

    name = models.CharField(max_length=100)
    language = models.CharField(max_length=35, default="en")
    guidelines = models.TextField(blank=True)  # Markdown
    strategy = models.CharField(max_length=30, default="balanced")
    preset = models.CharField(max_length=30, default="default")
    seed = models.PositiveIntegerField(default=0)
    overlap = models.PositiveSmallIntegerField(default=0)  # percent of sentences for two people
    double_sample = models.BooleanField(default=False)  # the whole held-out sample goes to two
    lean = models.FloatField(default=0)  # from -1, fewer false names, to 1, fewer missed
    revision = models.PositiveIntegerField(default=0)  # goes up when text or resources change
    served = models.PositiveBigIntegerField(default=0)  # leases so far; paces the held-out sample
    created_at = models.DateTimeField(default=timezone.now)
    # Once this is set nobody sees the project, and a job removes it.
    deleted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name

    @property
    def numbered_name(self) -> str:
        """For a list to choose from: names repeat, as when an archive returns to its server."""
        return f"{self.name} (project {self.pk})"


class Role(models.TextChoices):
    """Roles within a project. The third, admin, is `User.is_admin` and holds in every project."""

    ANNOTATOR = "annotator"
    LEAD = "lead"


class Membership(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "user"], name="one_role_each")]

    def __str__(self) -> str:
        return f"{self.user} ({self.role})"


class Invitation(models.Model):
    """A link that makes one person a member."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="invitations")
    role = models.CharField(max_length=20, choices=Role)
    note = models.CharField(max_length=100, blank=True)  # whom it is for
    digest = models.CharField(max_length=64, unique=True)  # the link itself is never stored
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    expires_at = models.DateTimeField()
    used_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"invitation as {self.role}"


class ActiveLabels(models.Manager["Label"]):
    def get_queryset(self) -> models.QuerySet["Label"]:
        return super().get_queryset().filter(state=Label.State.ACTIVE)


class Label(models.Model):
    """Spans name a label by its id, so renaming one touches no annotation."""

    class State(models.TextChoices):
        ACTIVE = "active"
        PENDING = "pending"  # found by an import that is not published yet
        PROPOSED = "proposed"  # by an annotator, and waiting for a lead
        DECLINED = "declined"
        ARCHIVED = "archived"  # its spans stay stored, but are not shown, trained on or exported
        MERGED = "merged"

    project = models.ForeignKey(Project, models.CASCADE, related_name="labels")
    name = models.CharField(max_length=100)
    description = models.TextField(blank=True)
    examples = models.TextField(blank=True)  # one a line
    colour = models.PositiveSmallIntegerField(default=0)  # an index; the page wraps it round
    key = models.CharField(max_length=1, blank=True)  # its shortcut on the labelling page
    focus = models.BooleanField(default=False)  # selection is steered toward it
    state = models.CharField(max_length=20, choices=State, default=State.ACTIVE)
    proposed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    # Never a label that is itself merged. Answers keep the old id, and are read through this.
    merged_into = models.ForeignKey("self", models.RESTRICT, null=True, related_name="+")
    # A sentence labelled before this moment says nothing about the label.
    created_at = models.DateTimeField(default=timezone.now)
    archived_at = models.DateTimeField(null=True)  # nor does one labelled while it is archived

    objects = ActiveLabels()
    in_any_state = models.Manager["Label"]()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="one_label_a_name")]

    def __str__(self) -> str:
        return self.name
