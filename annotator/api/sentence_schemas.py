"""The bodies and answers of the calls for sentences."""

from datetime import datetime
from typing import Literal

from ninja import Field, Schema

from annotator.api.bodies import Id, Strict, Text
from annotator.api.spans import TrimmedSpan
from annotator.labelling.browse.requesting import MOST_AT_ONCE
from annotator.labelling.browse.search import STATES


class Filters(Schema):
    text: Text | None = Field(None, description="A word or phrase, whatever its case and accents.")
    whole_words: bool = False
    label: Text | None = None
    person: Text | None = Field(None, description="A username. `spans` are then their answers.")
    state: Text | None = Field(None, description=", ".join(STATES))


class SkipOut(Schema):
    author: str
    reason: str


class FoundSentence(Schema):
    id: int
    document: int
    upload: int
    text: str
    tokens: list[str]
    split: Literal["pool", "sample", "test"]
    labelled: bool
    labelled_by: str | None = Field(description="Null if its file did, and for annotators.")
    spans: list[TrimmedSpan] | None = Field(
        description="The accepted annotation, or for an annotator their own answer. Null if none."
    )
    requested: str | None = Field(description="The `reason`, if it is at the front of the queue.")
    skips: list[SkipOut]


class SentenceDetail(FoundSentence):
    project_id: int
    editable: bool
    unknown: list[str] | None = Field(description="For leads: labels that it was labelled without.")


class RevisionOut(Schema):
    id: int | None = Field(description="Null for a file's annotation that nobody has replaced.")
    author: str | None = Field(description="Null if it came with the file.")
    created_at: datetime
    reason: str
    spans: list[TrimmedSpan]
    accepted: bool = Field(description="Whether it became the annotation when it was written.")
    current: bool = Field(description="Whether it is the annotation now.")
    undone: bool = Field(description="A lead took this verdict back, so it counts for nothing.")


class EditIn(Strict):
    spans: list[TrimmedSpan]


class RevertIn(Strict):
    revision: Id


class SentenceIds(Strict):
    sentences: list[Id] = Field(max_length=MOST_AT_ONCE)


class SentOut(Schema):
    sent: int
    held_out: int
    labelled: int
    waiting: int = Field(description="At the front already.")
