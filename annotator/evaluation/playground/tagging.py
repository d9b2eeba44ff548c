"""The job that tags an upload, or the pool's unlabelled sentences, into a file."""

import json
import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import IO, Any, BinaryIO, cast

from django.core.files import File
from django.db import transaction
from django.http import FileResponse, Http404

from annotator.database.bulk import among
from annotator.evaluation.models import Tagging
from annotator.evaluation.playground.columns import with_column_named, without_column_questions
from annotator.evaluation.playground.live import LiveModel, live_model
from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.pool.documents import library_sentence, live_imports, load_text
from annotator.pool.exporting import file_stem
from annotator.pool.models import Document, Sentence, Split
from annotator.pool.storage import Metered, delete_after_commit, display_name
from annotator.pool.walking import document_batches
from annotator.projects.models import Project, User
from tagger import corpus, formats
from tagger.errors import InputError
from tagger.explaining import Rated
from tagger.formats.common.choices import Choices, Findings
from tagger.formats.jsonl import pieces_of

RESULTS_KEPT = 10
REST_OF_POOL = "The rest of the pool"


def start_tagging(
    project: Project, user: User, upload: File | None, encoding: str | None = None, column: str = ""
) -> Job:
    """With no upload, the rest of the pool. `column` holds the text of a table or of JSON."""
    if not project.versions.exists():
        raise InputError("There is no model yet. Label a few sentences, or import training data.")
    tagging = Tagging(project=project, name=display_name(upload) if upload else REST_OF_POOL)
    if upload:
        tagging.upload.save("upload", upload, save=False)
    with transaction.atomic():
        tagging.job = request_job(
            "tag", project.pk, by=user, subject=tagging.name, encoding=encoding, column=column
        )
        tagging.save()
    return tagging.job


def tag(run: Run) -> None:
    tagging = Tagging.objects.select_related("project").get(job=run.job)
    model = live_model(tagging.project)
    tagging.version = model.version.number
    rated = _tag_upload(run, tagging, model) if tagging.upload else _tag_pool(run, tagging, model)
    with tempfile.TemporaryFile() as file:
        _write(tagging, rated, file)
        if not tagging.words:
            raise InputError("there is no text to tag in it", tagging.name)
        tagging.result.save("result", File(file), save=False)
    try:
        with run.publishing(f"{tagging.entities:,} names in {tagging.words:,} words"):
            delete_after_commit(tagging.upload)
            tagging.upload = ""
            tagging.save()
            for old in finished(tagging.project)[RESULTS_KEPT:]:
                _delete(old)
    except BaseException:
        tagging.result.delete(save=False)
        raise


def discard(job: Job) -> None:
    for tagging in Tagging.objects.filter(job=job):
        _delete(tagging)


def finished(project: Project) -> list[Tagging]:
    return list(Tagging.objects.filter(project=project).exclude(result="").order_by("-id"))


def result_response(tagging: Tagging | None) -> FileResponse:
    if tagging is None or not tagging.result:
        raise Http404("There is no such result. The job may be unfinished, or its file pruned.")
    return FileResponse(
        tagging.result.open("rb"),
        as_attachment=True,
        filename=result_name(tagging),
        content_type="application/x-ndjson; charset=utf-8",
    )


def result_name(tagging: Tagging) -> str:
    """After the uploaded file and its chosen column, or else after the project."""
    stem = file_stem(tagging.project)
    if tagging.name != REST_OF_POOL:
        column = tagging.job.arguments.get("column", "") if tagging.job else ""
        bare = re.sub(r"(?<=.)\.\w{1,10}(\.(gz|bz2|xz))?$", "", tagging.name)
        stem = re.sub(r'[\s\\/:*?"<>|]+', "-", f"{bare[:60]} {column[:20]}".strip())
    return f"{stem}-tagged-by-v{tagging.version}.jsonl"


def _delete(tagging: Tagging) -> None:
    with transaction.atomic():
        delete_after_commit(tagging.upload)
        delete_after_commit(tagging.result)
        tagging.delete()


def _write(tagging: Tagging, rated: Iterable[Rated], file: IO[bytes]) -> None:
    for document, confidences in rated:
        given = document.meta.get("forenoon_origin")
        marks = {"model_labelled": True, "model_version": tagging.version}
        document.meta["forenoon_origin"] = (given if isinstance(given, dict) else {}) | marks
        sure = [each for sentence in confidences for each in sentence]
        pieces = pieces_of(document, sure if document.sentences else None)
        file.writelines(map(str.encode, pieces))
        tagging.words += sum(len(sentence.words) for sentence in document.sentences)
        tagging.entities += len(sure)


def _tag_upload(run: Run, tagging: Tagging, model: LiveModel) -> Iterator[Rated]:
    with tagging.upload.storage.open(str(tagging.upload.name), "rb") as stored:
        file, findings = Metered(stored), Findings()
        documents = formats.read(
            cast(BinaryIO, file),
            encoding=run.job.arguments["encoding"],
            language=tagging.project.language,
            name=tagging.name,
            warn=without_column_questions(run.warn, findings),
            choices=Choices(column=run.job.arguments.get("column") or None),
            findings=findings,
        )
        for rated in model.rate(with_column_named(documents, findings, run.warn)):
            run.progress("Tagging", file.done)
            yield rated


def _tag_pool(run: Run, tagging: Tagging, model: LiveModel) -> Iterator[Rated]:
    """Whole documents are read, but only their unlabelled runs go out: no person's work does.

    Nor does the held-out sample, or importing the result would train on them.
    """
    sentences = Sentence.objects.of(tagging.project_id)
    sample = sentences.filter(split=Split.SAMPLE).values("fingerprint")
    unlabelled = sentences.filter(split=Split.POOL, annotation=None).exclude(fingerprint__in=sample)
    done, total = 0, sum(source.sentence_count for source in live_imports(tagging.project_id))
    for batch in document_batches(unlabelled):
        run.progress("Tagging", min(done / max(total, 1), 1))
        wanted = set(among(unlabelled, document__in=batch).values_list("id", flat=True))
        text = load_text(Sentence.objects.filter(document__in=batch), uncut=True)
        done += len(text.sentence_ids)
        stored = Document.objects.filter(pk__in=batch).select_related("source").order_by("id")
        sentence_ids = iter(text.sentence_ids)
        for row, rated in zip(stored, model.rate(text.documents), strict=True):
            is_wanted = [next(sentence_ids) in wanted for _ in rated.confidences]
            for keep, indices in groupby(range(len(is_wanted)), is_wanted.__getitem__):
                if keep:
                    yield _excerpt(row, rated, list(indices))


def _excerpt(row: Document, rated: Rated, indices: list[int]) -> Rated:
    whole = len(indices) == len(rated.confidences)
    run = [rated.document.sentences[index] for index in indices]
    start, end = (0, len(row.text)) if whole else (run[0].start, run[-1].end)
    text, sentences = row.text[start:end], []
    for old in run:
        sentences.append(library_sentence(text, -start, old.offsets, old.columns))
        sentences[-1].spans = old.spans
    origin: dict[str, Any] = {"file": row.source.name, "document": row.pk, "start": start}
    meta = json.loads(row.meta) | {"forenoon_origin": origin | {"whole": whole}}
    return Rated(corpus.Document(text, sentences, meta), [rated.confidences[i] for i in indices])
