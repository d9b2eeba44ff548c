"""Documents, sentences and spans: the types that every other part speaks in."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Span(NamedTuple):
    """An entity in code points of a document's text, end exclusive."""

    start: int
    end: int
    label: str


class TokenSpan(NamedTuple):
    """An entity in token indices of one sentence, end exclusive."""

    start: int
    end: int
    label: str


@dataclass(slots=True)
class Sentence:
    """One or more tokens, with their place in the document's text.

    `spans` is None when nobody has labelled the sentence, and empty when it has no entities.
    `unknown` names the labels that did not exist when it was labelled: it may hold more of those.
    `columns` holds further values per token that a corpus supplies, such as parts of speech.
    `suggestions` are spans that a file only proposes, or all that it knows of a partly labelled
    sentence. They are never labels.
    """

    words: list[str]
    offsets: Sequence[tuple[int, int]]
    spans: list[TokenSpan] | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)
    unknown: tuple[str, ...] = ()
    suggestions: list[TokenSpan] = field(default_factory=list)

    @property
    def start(self) -> int:
        return self.offsets[0][0]

    @property
    def end(self) -> int:
        return self.offsets[-1][1]

    def in_code_points(self, span: TokenSpan) -> Span:
        return Span(self.offsets[span.start][0], self.offsets[span.end - 1][1], span.label)


@dataclass(slots=True)
class Document:
    """A text that never changes, and the sentences found in it."""

    text: str
    sentences: list[Sentence]
    meta: dict[str, Any] = field(default_factory=dict)

    @property
    def spans(self) -> list[Span] | None:
        """The entities of the labelled sentences; None when no sentence is labelled."""
        if all(sentence.spans is None for sentence in self.sentences):
            return None
        return [s.in_code_points(span) for s in self.sentences for span in s.spans or ()]


def sentences_of(documents: Iterable[Document]) -> Iterator[Sentence]:
    for document in documents:
        yield from document.sentences


def labels_of(documents: Iterable[Document]) -> list[str]:
    """The labels that occur, sorted."""
    return sorted({span.label for s in sentences_of(documents) for span in s.spans or ()})


def check_spans(spans: Sequence[TokenSpan], length: int) -> None:
    """Raise ValueError unless the spans lie apart from each other inside `length` tokens."""
    previous = None
    for span in sorted(spans):
        where = f"span {span.start}-{span.end} ({span.label})"
        if not 0 <= span.start < span.end <= length:
            raise ValueError(f"{where} does not fit a sentence of {length} tokens")
        if previous is not None and span.start < previous.end:
            raise ValueError(f"{where} overlaps span {previous.start}-{previous.end}")
        previous = span
