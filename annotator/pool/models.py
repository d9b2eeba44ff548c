"""A project's text, its accepted annotations, and the resources that help to tag it."""

import secrets
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.db import models
from django.utils import timezone

from annotator.projects.models import Label, Project, User


class LabelSpan(NamedTuple):
    """An entity as it is stored: token indices, end exclusive, and the label's id."""

    start: int
    end: int
    label_id: int


def storage_name(owner: models.Model, filename: str) -> str:
    """Users' file names never reach the storage."""
    return f"{owner._meta.model_name}s/{secrets.token_hex(16)}"


class Import(models.Model):
    """One uploaded file. Its rows are written in batches, and count only while it is live."""

    class Role(models.TextChoices):
        POOL = "pool", "Text to label"
        TRAIN = "train", "Training data"
        TEST = "test", "Test set"
        SUGGESTIONS = "suggestions", "Suggestions to correct"

    class State(models.TextChoices):
        DRAFT = "draft"  # uploaded for a preview, or back from a failed import; it has no rows
        PENDING = "pending"
        LIVE = "live"
        UNDONE = "undone"

    project = models.ForeignKey(Project, models.CASCADE, related_name="imports")
    role = models.CharField(max_length=20, choices=Role)
    state = models.CharField(max_length=20, choices=State, default=State.PENDING)
    name = models.CharField(max_length=255)
    file = models.FileField(upload_to=storage_name)
    sha256 = models.CharField(max_length=64)
    options = models.JSONField(default=dict)  # how to read it: see imports/options.py
    bad_rows = models.FileField(upload_to=storage_name, blank=True)  # those skipped, as CSV
    model_labelled = models.BooleanField(default=False)
    document_count = models.PositiveIntegerField(default=0)
    sentence_count = models.PositiveIntegerField(default=0)
    word_count = models.PositiveBigIntegerField(default=0)
    warnings = models.JSONField(default=list)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    published_at = models.DateTimeField(null=True)
    # The number of the latest model when it was undone. No later model takes a number up to it.
    last_version = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return self.name


class AddedLabel(models.Model):
    """A label that an import put to use, with the state and dates that it had before."""

    source = models.ForeignKey(Import, models.CASCADE, related_name="+")
    label = models.ForeignKey(Label, models.CASCADE, related_name="+")
    state = models.CharField(max_length=20)
    created_at = models.DateTimeField()
    archived_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"label {self.label_id} added by import {self.source_id}"


class Preview(models.Model):
    """What a draft was found to hold, when read with its present options."""

    source = models.OneToOneField(Import, models.CASCADE, primary_key=True)
    reading = models.PositiveIntegerField(default=0)  # counts up, so that a stale job stops
    survey = models.TextField(default="{}")  # JSON as text, since jsonb refuses some strings
    job = models.ForeignKey("jobs.Job", models.SET_NULL, null=True, related_name="+")
    failure = models.TextField(blank=True)  # of the last attempt to import it
    touched_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"preview of import {self.pk}"


class Document(models.Model):
    source = models.ForeignKey(Import, models.CASCADE, related_name="documents")
    text = models.TextField()
    meta = models.TextField(default="{}")  # JSON as text, since PostgreSQL's jsonb reorders keys

    def __str__(self) -> str:
        return self.text[:60]


class Split(models.TextChoices):
    POOL = "pool"  # trained on once it is labelled
    SAMPLE = "sample"  # held out at random, and labelled without suggestions
    TEST = "test"  # held out by upload


class SentenceQuerySet(models.QuerySet["Sentence"]):
    def of(self, project_id: int) -> "SentenceQuerySet":
        """The project's sentences, without those of unfinished and undone imports."""
        return self.filter(project_id=project_id, source__state=Import.State.LIVE)

    def labelled_in(self, project_id: int) -> "SentenceQuerySet":
        """Found from the annotations. SQLite would walk the whole pool for a filter on `of`."""
        accepted = Annotation.objects.filter(project_id=project_id).values("pk")
        return self.filter(pk__in=accepted, source__state=Import.State.LIVE)


class Sentence(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="+", db_index=False)
    source = models.ForeignKey(Import, models.CASCADE, related_name="sentences")
    document = models.ForeignKey(Document, models.CASCADE, related_name="sentences")
    position = models.PositiveIntegerField()  # among the document's sentences, from 0
    start = models.PositiveIntegerField()  # of `text` in the document's text
    text = models.TextField()
    offsets = models.JSONField()  # [start, end] of each token in `text`, in code points
    # The index of each token that was cut in two, in order. Their count is the "tokenisation".
    cuts = models.JSONField(default=list)
    columns = models.JSONField(default=dict)
    length = models.PositiveIntegerField()  # in tokens
    fingerprint = models.BigIntegerField()  # equal for sentences imported with the same words
    split = models.CharField(max_length=10, choices=Split)
    draw = models.PositiveIntegerField()  # its place in a seeded random order

    objects = SentenceQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["project", "split", "draw"]),
            models.Index(fields=["fingerprint", "project"]),
        ]

    def __str__(self) -> str:
        return self.text[:60]

    @property
    def words(self) -> list[str]:
        return [self.text[start:end] for start, end in self.offsets]

    def recut(self, spans: Iterable[Sequence[int]], tokenisation: int) -> list[LabelSpan]:
        """Spans that were drawn after that many cuts, in the tokens of today."""
        moved = [LabelSpan(*span) for span in spans]
        for cut in self.cuts[tokenisation:]:
            moved = [LabelSpan(a + (a > cut), b + (b > cut), label) for a, b, label in moved]
        return moved


class FormerSample(models.Model):
    """A sentence of the sample that a test set replaced. An undo holds it out again."""

    sentence = models.OneToOneField(Sentence, models.CASCADE, primary_key=True, related_name="+")
    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    until = models.DateTimeField()  # when the test set came

    def __str__(self) -> str:
        return f"former sample sentence {self.pk}"


class AnnotationQuerySet(models.QuerySet["Annotation"]):
    def of(self, project_id: int) -> "AnnotationQuerySet":
        return self.filter(project_id=project_id, sentence__source__state=Import.State.LIVE)


class Annotation(models.Model):
    """The accepted spans of a sentence. No row is "not labelled"; no spans is "no entities"."""

    sentence = models.OneToOneField(Sentence, models.CASCADE, primary_key=True)
    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    spans = models.JSONField()  # LabelSpans
    # Null for an annotation that came with its file; the time too, unless it predates a label.
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    answered_at = models.DateTimeField(null=True)

    objects = AnnotationQuerySet.as_manager()

    def __str__(self) -> str:
        return f"annotation of sentence {self.pk}"


class Suggestion(models.Model):
    """Spans that a file proposes. They are shown to annotators, and are never labels."""

    sentence = models.OneToOneField(Sentence, models.CASCADE, primary_key=True)
    spans = models.JSONField()  # LabelSpans, in the tokens that were imported

    def __str__(self) -> str:
        return f"suggestion for sentence {self.pk}"


class Segment(models.Model):
    """The search index of a stretch of a project's sentences: see index/postings.py."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    sources = models.JSONField()  # the ids of the imports that were live when it was made
    last = models.BigIntegerField()  # the id of its last sentence
    size = models.PositiveIntegerField()  # in sentences
    is_full = models.BooleanField()  # those imports have more sentences after it
    ids = models.BinaryField()  # the steps from each sentence's to the next
    lengths = models.BinaryField()
    vocabulary = models.TextField()

    def __str__(self) -> str:
        return f"segment up to sentence {self.last}"


class SegmentPage(models.Model):
    segment = models.ForeignKey(Segment, models.CASCADE, related_name="+", db_index=False)
    number = models.PositiveIntegerField()
    places = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["segment", "number"], name="one_segment_page_a_number")
        ]

    def __str__(self) -> str:
        return f"page {self.number}"


class Stock(models.Model):
    """The words of a large pool, labelled or not: see index/stock.py."""

    project = models.OneToOneField(Project, models.CASCADE, primary_key=True, related_name="+")
    digest = models.CharField(max_length=64)  # of the pool that was counted
    words = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"{self.words} words"


class Resource(models.Model):
    """An upload that gives the model knowledge of words, and is never labelled."""

    class Kind(models.TextChoices):
        TEXT = "text", "Unlabelled text"
        PATHS = "paths", "Word clusters"
        WORD_LISTS = "word-lists", "Word lists"
        WORDNET = "wordnet", "WordNet"

    project = models.ForeignKey(Project, models.CASCADE, related_name="resources")
    kind = models.CharField(max_length=20, choices=Kind)
    name = models.CharField(max_length=255)
    file = models.FileField(upload_to=storage_name)
    options = models.JSONField(default=dict)
    ready = models.BooleanField(default=False)
    summary = models.CharField(max_length=255, blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name


class WordList(models.Model):
    resource = models.ForeignKey(Resource, models.CASCADE, related_name="word_lists")
    name = models.TextField()
    entries = models.JSONField()  # each a list of words
    size = models.PositiveIntegerField()
    examples = models.TextField()
    label = models.ForeignKey(Label, models.SET_NULL, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name


class Clustering(models.Model):
    """Word clusters: of a project's pool, of a resource, or ready-made for a language."""

    class Origin(models.TextChoices):
        POOL = "pool"
        RESOURCE = "resource"
        READY = "ready"

    origin = models.CharField(max_length=20, choices=Origin)
    project = models.ForeignKey(Project, models.CASCADE, null=True, related_name="clusterings")
    resource = models.ForeignKey(Resource, models.CASCADE, null=True, related_name="clusterings")
    language = models.CharField(max_length=35, blank=True)  # of a ready-made one
    live = models.BooleanField(default=False)
    file = models.FileField(upload_to=storage_name, blank=True)  # paths; none if ready-made
    word_count = models.PositiveIntegerField()
    class_count = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"{self.class_count} classes of {self.word_count} words"


class ClusterPage(models.Model):
    """One hash bucket of a clustering's index, so that a look-up reads two small rows."""

    clustering = models.ForeignKey(Clustering, models.CASCADE, related_name="pages")
    number = models.PositiveSmallIntegerField()
    paths = models.JSONField()  # word: path
    members = models.JSONField()  # path: its most frequent words

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["clustering", "number"], name="one_page_a_number")
        ]

    def __str__(self) -> str:
        return f"page {self.number}"
