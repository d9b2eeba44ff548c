"""Telling the user which column of a table was tagged, and which others they could choose."""

from collections.abc import Callable, Iterable, Iterator

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats.common.choices import Ambiguous, Findings, Question

MOST_NAMED = 12
_HOW = (
    "To tag another, upload the file again and give that column’s name under “Column of the text”."
)


def without_column_questions(
    warn: Callable[[str], None], findings: Findings
) -> Callable[[str], None]:
    """The readers' own question names a flag of the command line, so it is held back."""

    def filtered(message: str) -> None:
        if not any(message.endswith(str(question)) for question in _questions(findings)):
            warn(message)

    return filtered


def with_column_named(
    documents: Iterable[Document], findings: Findings, warn: Callable[[str], None]
) -> Iterator[Document]:
    try:
        yield from documents
    except Ambiguous as error:
        if error.question.choice != "column":
            raise
        cause = f"say under “Column of the text” which one holds it: {_listed(error.question)}"
        raise InputError(cause, error.source) from None
    for question in _questions(findings):
        if others := _listed(question):
            warn(f"Tagged the column “{question.assumed}”, and not {others}. {_HOW}")


def _questions(findings: Findings) -> list[Question]:
    return [question for question in findings.questions if question.choice == "column"]


def _listed(question: Question) -> str:
    names = [f"“{name}”" for name, _ in question.options if name != question.assumed]
    return ", ".join(names[:MOST_NAMED]) + (" or others" if names[MOST_NAMED:] else "")
