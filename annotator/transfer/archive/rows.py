"""What a line of each table holds. This is the format, and it is promised for ever.

Never remove, rename or narrow anything here. A new field needs a default, which older archives
get, and a new field, table or choice needs a higher `tables.VERSION`.
"""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from annotator.transfer.archive import values as v

Split = Literal["pool", "sample", "test"]
ResourceKind = Literal["text", "paths", "word-lists", "wordnet"]
Reason = Literal[
    "",
    "random",
    "cold-start",
    "ranked",
    "held-out",
    "second-opinion",
    "requested",
    "second-look",
    "edit",
    "revert",
    "review",
    "development",
]
CURRENT = "current"  # in place of a digest of the held-out set as it stands in the archive


class Row(BaseModel):
    model_config = ConfigDict(
        strict=True, extra="forbid", val_json_bytes="base64", protected_namespaces=()
    )


class Person(Row):
    id: v.Id
    username: Annotated[str, Field(max_length=150, pattern=r"^[^\x00-\x1f\x7f]+$")]


class Project(Row):
    name: str
    language: Annotated[str, Field(max_length=35)]
    guidelines: str
    strategy: str
    preset: str
    seed: v.Count
    overlap: Annotated[int, Field(ge=0, le=100)]
    double_sample: bool
    revision: Annotated[int, Field(ge=0, lt=2**30)]
    served: v.Total
    created_at: v.Time
    lean: v.Lean


class Label(Row):
    id: v.Id
    name: str
    description: str
    examples: str
    colour: v.Small
    key: Annotated[str, Field(max_length=1)]
    focus: bool
    state: Literal["active", "pending", "proposed", "declined", "archived", "merged"]
    proposed_by: v.PersonId | None
    merged_into: v.Id | None  # may be a later line, so it is followed once all are read
    created_at: v.Time
    archived_at: v.Time | None


class Import(Row):
    id: v.Id
    role: Literal["pool", "train", "test", "suggestions"]
    state: Literal["live", "undone"]
    name: v.Title
    file: v.FileName
    sha256: v.Digest
    bad_rows: v.FileName | None
    options: v.Keyed[str, JsonValue]
    model_labelled: bool
    document_count: v.Count
    sentence_count: v.Count
    word_count: v.Total
    warnings: v.Many[str]
    created_by: v.PersonId
    created_at: v.Time
    published_at: v.Time
    last_version: Annotated[int, Field(ge=0, lt=2**30)] = 0


class AddedLabel(Row):
    source: v.ImportId
    label: v.LabelId
    state: Literal["pending", "proposed", "declined", "archived"]
    created_at: v.Time
    archived_at: v.Time | None


class Document(Row):
    id: v.Id
    source: v.ImportId
    text: str
    meta: str


class Sentence(Row):
    id: v.Id
    document: v.DocumentId
    position: v.Count
    start: v.Count
    text: str
    offsets: v.Many[tuple[v.Count, v.Count]]
    cuts: v.Many[v.Count]
    columns: v.Keyed[str, v.Many[str]]
    split: Split
    draw: v.Count


class FormerSample(Row):
    sentence: v.SentenceId
    until: v.Time


class Annotation(Row):
    sentence: v.SentenceId
    spans: v.Spans
    author: v.PersonId | None
    answered_at: v.Time | None


class Suggestion(Row):
    sentence: v.SentenceId
    spans: v.Spans


class Answer(Row):
    sentence: v.SentenceId
    author: v.PersonId | None
    spans: v.Spans
    suggestions: v.Spans | None
    tokenisation: v.Small
    reason: Reason
    accepted: bool
    settles: bool = False
    undone: bool = False
    seconds: v.Number | None
    created_at: v.Time


class Skip(Row):
    sentence: v.SentenceId
    user: v.PersonId
    reason: Annotated[str, Field(max_length=500)]
    created_at: v.Time


class Request(Row):
    sentence: v.SentenceId
    reason: Literal["requested", "second-look", "development"]
    label: v.LabelId | None
    suggestions: v.Spans
    created_by: v.PersonId


class Suspect(Row):
    sentence: v.SentenceId
    rank: v.Count
    tokenisation: v.Small
    checked: v.Spans
    proposed: v.Spans
    oddities: v.Many[tuple[v.Count, v.Count, v.LabelId | None, v.Count, v.Count]]
    kept: bool


class Resource(Row):
    id: v.Id
    kind: ResourceKind
    name: v.Title
    file: v.FileName
    options: v.Keyed[str, JsonValue]
    summary: v.Title
    created_by: v.PersonId
    created_at: v.Time


class WordList(Row):
    resource: v.ResourceId
    name: str
    entries: v.Many[Annotated[v.Many[str], Field(min_length=1)]]
    size: v.Count
    examples: str
    label: v.LabelId | None


class Clustering(Row):
    origin: Literal["pool", "resource"]
    resource: v.ResourceId | None
    file: v.FileName


class Source(Row):
    kind: Literal["project", "corpus", "model"]
    name: v.Title
    file: v.FileName
    words: v.Total
    names: v.Keyed[str, v.Count | None]
    mapping: v.Keyed[str, v.LabelId]
    created_by: v.PersonId
    created_at: v.Time


class Adoption(Row):
    method: Annotated[str, Field(max_length=100)]
    file: v.FileName
    labels: v.Keyed[str, v.LabelId]
    learnt: bytes
    set_aside: bool
    created_at: v.Time


class Settings(Row):
    preset: str
    strategy: str
    seed: v.Count
    language: str
    resources: v.Many[tuple[Literal["pool", "ready", ResourceKind], str]] | None
    lean: v.Lean = 0
    start: str | None = None
    method: str | None = None


class Version(Row):
    id: v.Id
    number: Annotated[int, Field(ge=1, lt=2**30)]
    file: v.FileName | None
    milestone: bool
    pinned: bool
    words: v.Total
    sentences: v.Count
    entities: v.Count
    labels: v.Keyed[str, v.LabelId]
    settings: Settings
    digest: v.Digest
    seconds: v.Number
    created_at: v.Time


class TrainedOn(Row):
    version: v.VersionId
    names: bytes
    sentences: bytes


class Measurement(Row):
    version: v.VersionId
    predictions: v.Keyed[v.SentenceKey, v.Spans]
    predicted_on: v.Digest
    scored_on: v.Digest
    split: Split
    model_labelled: bool
    sentences: v.Count
    words: v.Total
    seen: v.Count
    counts: v.Keyed[v.LabelKey, tuple[v.Count, v.Count, v.Count]]
    bands: v.Keyed[v.LabelKeyOrAll, tuple[v.Interval, v.Interval, v.Interval]]
    by_document: bool
    seconds_worked: v.Number | None
    scored_at: v.Time
