"""Accepted annotations as a file."""

import json
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q
from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from annotator.pool.documents import batches, library_sentence
from annotator.pool.models import Document, Sentence, SentenceQuerySet, Split
from annotator.projects.choices import check_choice
from annotator.projects.models import Label, Project
from tagger import corpus, formats

FORMATS = {"jsonl": "application/x-ndjson", "conll": "text/plain"}
# The default leaves out only the uploaded test set: its owner has it, and must not train on it.
SPLITS = {
    "labelled": "All but the uploaded test set",
    "train": "What the model is trained on",
    "held-out": "What the model is measured on",
    "all": "Everything",
}
_MARKS = {Split.POOL: "train", Split.SAMPLE: "sample", Split.TEST: "test"}


def export_response(project: Project, format: str, split: str) -> StreamingHttpResponse:
    check_choice("format", format, FORMATS)
    check_choice("split", split, SPLITS)
    pieces = formats.serialise(labelled_documents(project, split), format)
    response = StreamingHttpResponse(
        (b"".join(batch) for batch in batches(pieces, 100)),
        content_type=f"{FORMATS[format]}; charset=utf-8",
    )
    name = f"{file_stem(project)}-{split}.{format}"
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response


def file_stem(project: Project) -> str:
    return slugify(project.name, allow_unicode=True) or "project"


def labelled_sentences(project: Project, split: str) -> SentenceQuerySet:
    sentences = Sentence.objects.of(project.pk)
    held_out = Q(split=Split.TEST) | Q(split=Split.SAMPLE, annotation__isnull=False)
    copies = sentences.filter(held_out, fingerprint=OuterRef("fingerprint"))
    chosen = {
        "labelled": ~Q(split=Split.TEST),
        "train": Q(~Exists(copies)),
        "held-out": held_out,
        "all": Q(),
    }
    return sentences.filter(chosen[split], annotation__isnull=False)


def labelled_documents(project: Project, split: str) -> Iterator[corpus.Document]:
    """Unlabelled text never goes out, where it would read as having no entities.

    A partly labelled document becomes a document for each run of labelled sentences.
    """
    labels = project.labels.in_bulk()
    rows = labelled_sentences(project, split).select_related("annotation").order_by("id")
    grouped = (list(group) for _, group in groupby(rows.iterator(), lambda row: row.document_id))
    for batch in batches(grouped, 200):
        documents = (
            Document.objects.select_related("source")
            .annotate(size=Count("sentences"))
            .in_bulk([group[0].document_id for group in batch])
        )
        for group in batch:
            document = documents[group[0].document_id]
            # Position less index stays the same for as long as no sentence is missing.
            runs = groupby(
                enumerate(group), lambda item: (item[1].position - item[0], item[1].split)
            )
            for _, numbered in runs:
                run = [sentence for _, sentence in numbered]
                yield _excerpt(document, run, labels, whole=len(run) == document.size)


def _excerpt(
    document: Document, run: list[Sentence], labels: Mapping[int, Label], whole: bool
) -> corpus.Document:
    start, end = (
        (0, len(document.text)) if whole else (run[0].start, run[-1].start + len(run[-1].text))
    )
    text = document.text[start:end]
    sentences = []
    for row in run:
        sentence = library_sentence(text, row.start - start, row.offsets, row.columns)
        spans = [span for span in row.annotation.spans if span[2] in labels]
        sentence.spans = [corpus.TokenSpan(a, b, labels[pk].name) for a, b, pk in spans]
        at = row.annotation.answered_at or document.source.published_at
        sentence.unknown = tuple(x.name for x in labels.values() if at and x.created_at > at)
        sentences.append(sentence)
    origin: dict[str, Any] = {
        "split": _MARKS[Split(run[0].split)],
        "file": document.source.name,
        "document": document.pk,
        "start": start,
        "whole": whole,
    }
    if document.source.model_labelled and any(row.annotation.author_id is None for row in run):
        origin["model_labelled"] = True
    return corpus.Document(text, sentences, json.loads(document.meta) | {"forenoon_origin": origin})
