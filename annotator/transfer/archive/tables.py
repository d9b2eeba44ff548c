"""The archive's tables, each after those that it refers to, and where their rows are stored.

To add one: declare its line in `rows`, list it here with `since`, and raise VERSION.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Model, Q, QuerySet

from annotator.evaluation.models import Measurement, Suspect
from annotator.labelling.models import Answer, Request, Skip
from annotator.pool import models as pool
from annotator.projects.models import Label, Project, User
from annotator.training.models import Adoption, ModelVersion, Source, TrainedOn
from annotator.transfer.archive import rows

FORMAT = "forenoon-project"
VERSION = 2
MANIFEST = "manifest.json"
MB = 2**20


@dataclass(frozen=True)
class Table:
    name: str
    row: type[rows.Row]  # its fields are named as the model's
    model: type[Model]
    project: str = "project"  # the look-up that leads from the model to its project
    only: Q = field(default_factory=Q)  # leaves out what unfinished jobs have written
    fixed: Mapping[str, Any] = field(default_factory=dict)  # values that all archived rows have
    since: int = 1
    most_rows: int = 50_000_000
    longest_line: int = 16 * MB

    @property
    def member(self) -> str:
        return f"{self.name}.jsonl"

    def columns_of(self, kind: type, to: type[Model] | None = None) -> list[str]:
        """The archived fields that are of a class of model field, and perhaps lead to a model."""
        fields = [self.model._meta.get_field(name) for name in self.row.model_fields]
        return [f.name for f in fields if isinstance(f, kind) and to in (None, f.related_model)]

    def stored(self, project_id: int) -> QuerySet[Any]:
        return self.model._base_manager.filter(**{self.project: project_id}).order_by("pk")

    def archived(self, project_id: int) -> QuerySet[Any]:
        return self.stored(project_id).filter(self.only, **self.fixed)


def _finished(path: str) -> Q:
    return Q(**{f"{path}state__in": [pool.Import.State.LIVE, pool.Import.State.UNDONE]})


_OF_SENTENCE = _finished("sentence__source__")
_LONG = 128 * MB

PEOPLE = Table("people", rows.Person, User, most_rows=10_000, longest_line=4096)
PROJECT = Table("project", rows.Project, Project, "pk", most_rows=1)
LABELS = Table("labels", rows.Label, Label, most_rows=10_000, longest_line=MB)
DOCUMENTS = Table(
    "documents",
    rows.Document,
    pool.Document,
    "source__project",
    _finished("source__"),
    most_rows=20_000_000,
    longest_line=_LONG,
)
MEASUREMENTS = Table(
    "measurements", rows.Measurement, Measurement, "version__project", longest_line=_LONG
)
CONTENTS = (
    LABELS,
    Table("imports", rows.Import, pool.Import, only=_finished(""), most_rows=50_000),
    Table("added_labels", rows.AddedLabel, pool.AddedLabel, "source__project", since=2),
    DOCUMENTS,
    # Through their import, whose index has them in the order in which they are stored.
    Table(
        "sentences",
        rows.Sentence,
        pool.Sentence,
        "source__project",
        _finished("source__"),
        most_rows=20_000_000,
    ),
    Table("former_sample", rows.FormerSample, pool.FormerSample, only=_OF_SENTENCE, since=2),
    Table("annotations", rows.Annotation, pool.Annotation, only=_OF_SENTENCE),
    Table(
        "suggestions", rows.Suggestion, pool.Suggestion, "sentence__source__project", _OF_SENTENCE
    ),
    Table("answers", rows.Answer, Answer, only=_OF_SENTENCE),
    Table("skips", rows.Skip, Skip, only=_OF_SENTENCE),
    Table("requests", rows.Request, Request, only=_OF_SENTENCE),
    Table("suspects", rows.Suspect, Suspect, only=_OF_SENTENCE),
    Table("resources", rows.Resource, pool.Resource, fixed={"ready": True}, most_rows=1000),
    Table(
        "word_lists",
        rows.WordList,
        pool.WordList,
        "resource__project",
        Q(resource__ready=True),
        most_rows=100_000,
        longest_line=_LONG,
    ),
    Table("clusterings", rows.Clustering, pool.Clustering, fixed={"live": True}, most_rows=1000),
    Table("sources", rows.Source, Source, fixed={"ready": True}, most_rows=1),
    Table("adoptions", rows.Adoption, Adoption, most_rows=1, longest_line=_LONG),
    Table("versions", rows.Version, ModelVersion, most_rows=10_000),
    Table("trained_on", rows.TrainedOn, TrainedOn, "version__project", longest_line=_LONG),
    MEASUREMENTS,
)
TABLES = (PEOPLE, PROJECT, *CONTENTS)
