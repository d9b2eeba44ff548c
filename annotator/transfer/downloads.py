"""Annotations as a file, and what that file will and will not hold."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field

from django.db.models import Exists, OuterRef, QuerySet
from django.http import StreamingHttpResponse

from annotator.database.bulk import among, id_batches
from annotator.evaluation.shared import shared_in
from annotator.labelling.models import Answer
from annotator.pool.exporting import SPLITS, file_stem, labelled_documents, labelled_sentences
from annotator.pool.models import Annotation, Split
from annotator.projects.choices import check_choice
from annotator.projects.models import Project
from annotator.transfer.answers import answered_documents
from annotator.transfer.archive.snapshot import at_one_moment
from annotator.transfer.archive.writing import archive_of
from annotator.transfer.docbins import docbin_of
from annotator.transfer.streams import attachment, started
from tagger import formats
from tagger.corpus import Document

CONTENTS = {"accepted": "Accepted annotations", "answers": "Every person’s answers"}
QUICK_SENTENCES = 500  # what can be written in the time that a page has


@dataclass(frozen=True)
class Export:
    project: Project
    format: str = "jsonl"
    split: str = "labelled"
    content: str = "accepted"

    def __post_init__(self) -> None:
        check_choice("format", self.format, formats.WRITABLE)
        check_choice("split", self.split, SPLITS)
        check_choice("content", self.content, CONTENTS)

    def all_ids(self) -> Iterator[list[int]]:
        """Of its sentences, in ascending batches. Each is looked at only when its turn comes."""
        sentences = labelled_sentences(self.project, self.split)
        if self.content == "answers":
            candidates = id_batches(self._answers(), field="sentence")
        else:
            candidates = id_batches(Annotation.objects.filter(project=self.project))
        unscored = self._unscored()
        for ids in candidates:
            found = among(sentences, pk__in=ids).values_list("id", flat=True)
            yield [pk for pk in found if pk not in unscored]

    def _unscored(self) -> set[int]:
        return set(shared_in(self.project).ids) if self.split == "held-out" else set()

    def _answers(self) -> QuerySet[Answer]:
        return Answer.objects.filter(project=self.project, author__isnull=False)

    def some_ids(self, count: int) -> list[int]:
        """Of its sentences, found from the side that has few rows, and without sorting them."""
        sentences = labelled_sentences(self.project, self.split)
        chosen = Exists(sentences.filter(pk=OuterRef("sentence")))
        if self.content == "answers":
            answers = self._answers().filter(chosen)
            return list(answers.values_list("sentence", flat=True).distinct()[:count])
        if self.split == "held-out":
            held_out = sentences.filter(split__in=[Split.TEST, Split.SAMPLE])
            unscored = self._unscored()
            found = held_out.values_list("id", flat=True)[: count + len(unscored)]
            return [pk for pk in found if pk not in unscored][:count]
        annotations = Annotation.objects.filter(chosen, project=self.project)
        return list(annotations.values_list("sentence", flat=True)[:count])

    def documents(self, batches: Iterable[list[int]]) -> Iterator[Document]:
        read = answered_documents if self.content == "answers" else labelled_documents
        return read(self.project, batches)

    @property
    def file_name(self) -> str:
        chosen = formats.WRITABLE[self.format]
        suffix = ".zip" if chosen.write_files else chosen.suffixes[0]
        parts = [file_stem(self.project), self.split]
        parts += ["answers"] * (self.content == "answers")
        parts += [self.format] * (suffix != f".{self.format}")  # many formats share a suffix
        return "-".join(parts) + suffix

    @property
    def media_type(self) -> str:
        chosen = formats.WRITABLE[self.format]
        if chosen.write_files:
            return "application/zip"
        plain = chosen.binary or "charset" in chosen.media_type
        return chosen.media_type if plain else f"{chosen.media_type}; charset=utf-8"


@dataclass
class Summary:
    """With every person's answers, a sentence counts once for each person."""

    file_name: str
    complete: bool = True  # or else all that follows is of the first part
    bytes: int = 0
    documents: int = 0
    sentences: int = 0
    words: int = 0
    entities: int = 0
    labels: dict[str, int] = field(default_factory=dict)  # entities
    people: dict[str, int] = field(default_factory=dict)  # sentences
    warnings: list[str] = field(default_factory=list)


def summarise(export: Export, *, whole: bool = False) -> Summary:
    """Writes the file and throws it away: only its writer knows what a format cannot hold."""
    summary, labels, people = Summary(export.file_name), Counter[str](), Counter[str]()
    batches: Iterable[list[int]] = export.all_ids()
    if not whole:
        first = export.some_ids(QUICK_SENTENCES + 1)
        summary.complete = len(first) <= QUICK_SENTENCES
        batches = [first[:QUICK_SENTENCES]]

    def counted() -> Iterator[Document]:
        for document in export.documents(batches):
            summary.documents += 1
            summary.sentences += len(document.sentences)
            for sentence in document.sentences:
                summary.words += len(sentence.words)
                labels.update(span.label for span in sentence.spans or ())
            if person := document.meta["forenoon_origin"].get("annotator"):
                people[person] += len(document.sentences)
            yield document

    pieces = formats.serialise(counted(), export.format, warn=summary.warnings.append)
    summary.bytes, summary.entities = sum(map(len, pieces)), labels.total()
    summary.labels, summary.people = dict(labels.most_common()), dict(people.most_common())
    return summary


def export_response(export: Export) -> StreamingHttpResponse:
    def pieces() -> Generator[bytes, None, None]:
        documents = export.documents(export.all_ids())
        if export.format == "spacy":
            yield from docbin_of(documents)
        else:  # the summary has the warnings; they are not for the server's log
            yield from formats.serialise(documents, export.format, warn=lambda warning: None)

    return attachment(started(at_one_moment(pieces())), export.file_name, export.media_type)


def archive_response(project: Project) -> StreamingHttpResponse:
    return attachment(archive_of(project), f"{file_stem(project)}.forenoon.zip", "application/zip")
