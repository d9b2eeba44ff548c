"""Reading an upload with its options, the same for its preview and for its import."""

from collections.abc import Callable, Generator, Iterator
from typing import BinaryIO, cast

from django.core.files import File

from annotator.pool.imports.options import choices_in
from annotator.pool.imports.packing import packed
from annotator.pool.imports.storing import Packed
from annotator.pool.models import Import
from annotator.pool.storage import Metered
from tagger import formats
from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats import BadRow
from tagger.text.notices import Warn


class Reading:
    """Without `skip` to take it, the first bad row ends it."""

    def __init__(self, source: Import, warn: Warn, skip: Callable[[BadRow], None] | None) -> None:
        self.source, self._warn, self._skip = source, warn, skip
        self.findings = formats.Findings()
        self._file: Metered | None = None

    @property
    def done(self) -> float:
        return self._file.done if self._file else 0

    def packed(self) -> Generator[Packed, None, None]:
        yield from packed(self.documents(), self.source.name)

    def documents(self) -> Iterator[Document]:
        with self.source.file.storage.open(str(self.source.file.name), "rb") as stored:
            yield from self.documents_in(stored)

    def documents_in(self, stored: File) -> Iterator[Document]:
        source, options = self.source, self.source.options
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
                skip=self._skip,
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
    how = f"choose under “How to read it” in the preview, or with “{question.choice}” in the API"
    return f"{question.asks.rstrip('.')} ({done}{how})"
