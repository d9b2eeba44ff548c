"""From the rows of an annotation tool to documents, each text once however many answered it."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from tagger.corpus import Document, Span
from tagger.errors import InputError
from tagger.formats.common.base import Input
from tagger.formats.common.choices import Question
from tagger.formats.common.json.rows import good_rows, rows
from tagger.formats.common.json.unread import note_unread
from tagger.formats.common.spans.assembly import assemble
from tagger.formats.common.spans.offsets import OffsetReader
from tagger.formats.common.spans.units import Mark
from tagger.text.tokens import Offsets


class Answer(NamedTuple):
    marks: Sequence[Mark]
    person: str | None = None  # given where one person may answer a label at a time
    rank: int = 0  # answers of a lower rank count only where there are no others
    is_exact: bool = False  # the marks are known to count code points


@dataclass
class Task:
    """What one row says. Making it has no effects, since rows are read more than once."""

    text: str
    answers: list[Answer] = field(default_factory=list)
    proposals: list[Mark] = field(default_factory=list)
    meta: dict[str, Any] = field(default_factory=dict)
    rest: dict[str, Any] = field(default_factory=dict)  # what is neither read nor kept
    tokens: Offsets | None = None
    identity: str | None = None  # rows with the same text and identity are one task
    troubles: list[str] = field(default_factory=list)
    doubt: Question | None = None  # to ask if nobody turns out to have answered


Parse = Callable[[Any], Task]


@dataclass
class _Gathered:
    answers: list[tuple[Answer, frozenset[Span]]] = field(default_factory=list)
    proposals: list[Span] = field(default_factory=list)


def read_tasks(
    files: Sequence[tuple[Input, Parse]],
    *,
    usual: str | None = None,
    mixes: bool = False,
    repeats: bool = False,
) -> Iterator[Document]:
    """`usual` and `mixes` are those of OffsetReader. With `repeats`, a task may have several rows.

    Only their spans are held meanwhile: the document is made at the last of them.
    """
    to_come = Counter(map(_key, _good_tasks(files)) if repeats else ())
    held: dict[bytes | None, _Gathered] = {}
    for source, parse in files:
        offsets = OffsetReader(source, usual=usual, mixes=mixes, survey=partial(_marks, files))
        for row in rows(source):
            task = key = document = None
            with source.row(row.line, row.raw):
                task = parse(row.value)
                key = _key(task) if repeats else None
                found = _in_code_points(task, offsets, row.line)
                gathered = held.setdefault(key, _Gathered())
                gathered.answers += found.answers
                gathered.proposals += found.proposals
                for trouble in task.troubles:
                    source.troubles.note(trouble, row.line)
            if key:
                to_come[key] -= 1
            if task and key in held and (not key or to_come[key] <= 0):
                with source.row(row.line, row.raw):
                    document = _document(task, held.pop(key), source, row.line)
            if document:
                yield document


def _good_tasks(files: Sequence[tuple[Input, Parse]]) -> Iterator[Task]:
    for source, parse in files:
        for row in good_rows(source):
            with suppress(InputError):
                yield parse(row.value)


def _marks(files: Sequence[tuple[Input, Parse]]) -> Iterator[tuple[str, Sequence[Mark]]]:
    for task in _good_tasks(files):
        yield from ((task.text, answer.marks) for answer in task.answers if not answer.is_exact)


def _key(task: Task) -> bytes | None:
    if task.identity is None:
        return None
    return hashlib.blake2b(f"{task.identity}\0{task.text}".encode(), digest_size=16).digest()


def _in_code_points(task: Task, offsets: OffsetReader, line: int) -> _Gathered:
    found = _Gathered()
    for answer in task.answers:
        read = offsets.exact_spans if answer.is_exact else offsets.spans
        spans = read(task.text, answer.marks, line)
        found.answers.append((answer._replace(marks=()), frozenset(spans)))
    if not task.answers:
        found.proposals = offsets.spans(task.text, task.proposals, line)
    return found


def _document(task: Task, gathered: _Gathered, source: Input, line: int) -> Document:
    spans = _settled(gathered.answers, source, line) if gathered.answers else None
    if spans is None and task.doubt:
        source.ask(task.doubt)
    note_unread(task.meta, task.text, source, line)
    note_unread(task.rest, task.text, source, line, is_kept=False)
    proposals = gathered.proposals if spans is None else []
    return assemble(
        task.text, spans, source, line, suggestions=proposals, tokens=task.tokens, meta=task.meta
    )


def _settled(answers: list[tuple[Answer, frozenset[Span]]], source: Input, line: int) -> list[Span]:
    """The answer that most people gave, or else the last."""
    highest = max(answer.rank for answer, _ in answers)
    by_person: dict[str | int, frozenset[Span]] = {}
    is_revised = False
    for index, (answer, spans) in enumerate(answers):
        if answer.rank == highest:
            person = index if answer.person is None else answer.person
            labels, earlier = {span.label for span in spans}, by_person.pop(person, frozenset())
            by_person[person] = spans | {span for span in earlier if span.label not in labels}
            is_revised |= not earlier <= by_person[person]
    votes = Counter(reversed(by_person.values()))
    overruled = any(spans and spans not in votes for a, spans in answers if a.rank < highest)
    if overruled:
        source.troubles.note("answers to one text differ; the ground truth was kept", line)
    elif len(votes) > 1 or is_revised:
        trouble = "answers to one text differ; the commonest was kept, or else the last"
        source.troubles.note(trouble, line)
    elif len(answers) > 1:
        source.troubles.note("a text with several answers came in once", line)
    return sorted(votes.most_common(1)[0][0])
