"""What a user may say about how to read a file, and what reading tells them in return."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from tagger.errors import InputError

OFFSETS = ("code-points", "utf-16", "crlf-as-one", "utf-16-crlf-as-one")
EMPTY = ("unlabelled", "no-entities")


@dataclass(frozen=True)
class Choices:
    column: str | None = None  # the table column, or JSON key, that holds the text
    offsets: str | None = None  # one of OFFSETS
    tag_names: tuple[str, ...] = ()  # the names of integer tags, in order
    empty: str | None = None  # what an empty list of spans means where the tool does not say
    label_column: str | None = None  # which tag column, layer or from_name holds the entities

    def __post_init__(self) -> None:
        for name, allowed in (("offsets", OFFSETS), ("empty", EMPTY)):
            if (value := getattr(self, name)) and value not in allowed:
                raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        # JSON hands a tuple back as a list.
        object.__setattr__(self, "tag_names", tuple(self.tag_names))


@dataclass(frozen=True)
class Question:
    """An ambiguity, and the choice that settles it."""

    choice: str  # a field of Choices, or "format" or "encoding"
    asks: str  # one plain sentence, with the evidence
    options: tuple[tuple[str, str], ...]  # value and description; empty for free text
    assumed: str | None  # what was done meanwhile; None if reading stopped

    def __str__(self) -> str:
        return self.worded()

    def worded(self, command: str = "") -> str:
        """`command` is the one that has the option, if the running one does not."""
        flag = "--from" if self.choice == "format" else f"--{self.choice.replace('_', '-')}"
        flag = f"{command} {flag}".lstrip()
        values = ", ".join(value for value, _ in self.options[:12])
        how = f"choose with {flag}: {values}" if values else f"say with {flag}"
        done = "" if self.assumed is None else f"assumed {self.assumed}; "
        return f"{self.asks.rstrip('.')} ({done}{how})"


class Ambiguous(InputError):
    """Reading cannot go on until the user has chosen."""

    def __init__(
        self, question: Question, source: str | None = None, line: int | None = None
    ) -> None:
        super().__init__(str(question), source, line)
        self.question = question


class BadRow(NamedTuple):
    source: str
    line: int | None
    cause: str
    raw: str


@dataclass
class Findings:
    """Filled while reading. Formats and encodings are counted by file."""

    formats: Counter[str] = field(default_factory=Counter)
    encodings: Counter[str] = field(default_factory=Counter)
    questions: list[Question] = field(default_factory=list)

    def add(self, question: Question, *, pressing: bool) -> None:
        """Keep one question for each choice. A real doubt takes the place of a routine offer."""
        for index, earlier in enumerate(self.questions):
            if earlier.choice == question.choice:
                if pressing:
                    self.questions[index] = question
                return
        self.questions.append(question)
