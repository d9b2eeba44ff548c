"""Reading an upload with its options, the same for its preview and for its import."""

from collections.abc import Iterator
from typing import BinaryIO, cast

from annotator.pool.imports.bad_rows import BadRows
from annotator.pool.imports.options import choices_in
from annotator.pool.models import Import
from annotator.pool.storage import Metered
from tagger import formats
from tagger.corpus import Document
from tagger.errors import InputError
from tagger.text.notices import Warn


class Reading:
    """Without `bad_rows`, the first bad row ends it."""

    def __init__(self, source: Import, warn: Warn, bad_rows: BadRows | None) -> None:
        self.source, self.bad_rows, self._warn = source, bad_rows, warn
        self.findings = formats.Findings()
        self._file: Metered | None = None

    @property
    def done(self) -> float:
        return self._file.done if self._file else 0

    def documents(self) -> Iterator[Document]:
        source, options = self.source, self.source.options
        with source.file.storage.open(str(source.file.name), "rb") as stored:
            self._file = Metered(stored)
            try:
                yield from formats.read(
                    cast(BinaryIO, self._file),
                    format=options.get("format"),
                    encoding=options.get("encoding"),
                    language=source.project.language,
                    name=source.name,
                    warn=self._tell,
                    choices=choices_in(options),
                    findings=self.findings,
                    skip=self.bad_rows.add if self.bad_rows else None,
                )
            except formats.Ambiguous as error:
                self.findings.add(error.question, pressing=True)
                raise InputError(_worded(error.question), error.source, error.line) from None

    def _tell(self, message: str) -> None:
        for question in self.findings.questions:
            message = message.replace(str(question), _worded(question))
        self._warn(message)


def _worded(question: formats.Question) -> str:
    """The library's own wording names a flag of the command line."""
    done = "" if question.assumed is None else f"assumed {question.assumed}; "
    return f"{question.asks.rstrip('.')} ({done}the choice “{question.choice}” settles it)"
