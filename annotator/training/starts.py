"""The model that a project's training goes on from, if it has a source."""

import hashlib
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models.fields.files import FieldFile

import tagger
from annotator.labelling.revisions import Reader
from annotator.pool.changes import model_options
from annotator.pool.imports.storing import fingerprint
from annotator.pool.models import Import, Sentence, SentenceQuerySet, Split
from annotator.pool.resources import load_resources
from annotator.pool.storage import delete_after_commit, local_copy
from annotator.projects.models import Project
from annotator.training.models import Adoption, ModelVersion, Source
from tagger import formats
from tagger.active.leaning import inherited_lean, lean_of, without_lean
from tagger.active.learner import Learner
from tagger.corpus import Document, labels_of, sentences_of
from tagger.features.lexicon import build_lexicon
from tagger.model import Start, Tagger
from tagger.progress import Progress


@dataclass(frozen=True)
class Footing:
    """A start, and what a version says of it."""

    start: Start
    name: str
    method: str | None  # None for the source's plain model
    identity: object  # without ids, for a version's digest
    learnt: frozenset[int]  # an adopted model may know some of our answers
    # Of the source's text, as far as the model has learnt it.
    names: set[tuple[str, ...]]
    fingerprints: set[int]


def source_of(project: Project) -> Source | None:
    return project.sources.filter(ready=True).first()


def adoption_of(project: Project) -> Adoption | None:
    return Adoption.objects.filter(project=project).first()


def text_key(words: Iterable[str]) -> int:
    """Equal for sentences that read the same, however two corpora cut them into tokens."""
    return fingerprint(["".join("".join(words).split())])


def held_out_keys(project: Project) -> set[int]:
    """A sample sentence with a labelled copy in training is never served, so it does not count."""
    sentences = Sentence.objects.of(project.pk)
    trained = sentences.filter(split=Split.POOL, annotation__isnull=False).values("fingerprint")
    held_out = sentences.exclude(split=Split.POOL).exclude(
        split=Split.SAMPLE, annotation=None, fingerprint__in=trained
    )
    return _keys_of(held_out)


def _keys_of(sentences: SentenceQuerySet) -> set[int]:
    return {text_key([text]) for text in sentences.values_list("text", flat=True).iterator()}


def _undone_keys(project: Project) -> set[int]:
    """Of the labelled sentences that went with an undone import, and have no labelled copy."""
    labelled = Sentence.objects.filter(project=project, split=Split.POOL, annotation__isnull=False)
    undone = _keys_of(labelled.filter(source__state=Import.State.UNDONE))
    return undone and undone - _keys_of(labelled.filter(source__state=Import.State.LIVE))


def keys_in(documents: Iterable[Document]) -> set[int]:
    return {text_key(sentence.words) for sentence in sentences_of(documents)}


def names_for(project: Project, ids: Mapping[str, int]) -> dict[str, str]:
    """Today's name in place of each label id. Merges are followed, and archived labels left out."""
    names, reader = dict(project.labels.values_list("id", "name")), Reader(project.pk)
    followed = ((theirs, reader.relabel([(0, 0, pk)])) for theirs, pk in ids.items())
    return {
        theirs: names[span.label_id]
        for theirs, spans in followed
        for span in spans
        if span.label_id in names
    }


def has_start(project: Project) -> bool:
    source = source_of(project)
    return bool(source and names_for(project, source.mapping))


def source_text(source: Source) -> list[Document]:
    """With its own labels. A model file has none."""
    if source.kind == Source.Kind.MODEL:
        return []
    with local_copy(source.file, "source.jsonl") as path:
        return list(formats.read(path, format="jsonl", encoding="utf-8", name=source.name))


def without(documents: Sequence[Document], keys: Collection[int]) -> list[Document]:
    kept = (
        replace(d, sentences=[s for s in d.sentences if text_key(s.words) not in keys])
        for d in documents
    )
    return [document for document in kept if document.sentences]


def load_model(field: FieldFile) -> Tagger:
    with field.storage.open(str(field.name), "rb") as file:
        return tagger.load(file)


def saved_lean(source: Source | None) -> float:
    """The lean that a model file was saved with, which the project leaves out."""
    return (
        _leans_in(str(source.file.name))[0] if source and source.kind == Source.Kind.MODEL else 0.0
    )


def lean_inherited_by(version: ModelVersion | None, source: Source | None) -> float:
    """A version of 0.2.0 kept the lean of a model file, and so may a file's own start have."""
    if not (version and source and source.kind == Source.Kind.MODEL):
        return 0.0
    return _leans_in(str(version.file.name))[1]


def _leans_in(name: str) -> tuple[float, float]:
    try:
        return _read_leans(name)
    except FileNotFoundError:  # it was pruned or removed this moment
        return 0.0, 0.0


@lru_cache(maxsize=256)
def _read_leans(name: str) -> tuple[float, float]:
    """A stored model's own lean, and the one that it inherits. Stored files never change."""
    with default_storage.open(name, "rb") as file:
        model = tagger.load(file)
    return lean_of(model), inherited_lean(model)


def store_model(model: Tagger, field: FieldFile) -> None:
    """Stores the file, but not the row that names it."""
    with tempfile.TemporaryFile() as file:
        model.save(file)
        field.save("model", File(file), save=False)


def start_from(model: Tagger, mapping: Mapping[str, str]) -> Start | None:
    """None if none of the model's labels is in use."""
    complete = {label: mapping.get(label) for label in model.labels}
    return Start(model, complete) if any(complete.values()) else None


def open_footing(project: Project, progress: Progress) -> Footing | None:
    if (source := source_of(project)) is None:
        return None
    documents, held_out = source_text(source), held_out_keys(project)
    adoption = adoption_of(project)
    learnt = frozenset(np.frombuffer(adoption.learnt if adoption else b"", "<i8").tolist())
    if adoption:
        barred = held_out | (_undone_keys(project) - keys_in(documents))
        adoption.set_aside = not learnt.isdisjoint(barred)
        Adoption.objects.filter(pk=adoption.pk).update(set_aside=adoption.set_aside)
    made: object
    if adoption and not adoption.set_aside:
        start = start_from(load_model(adoption.file), names_for(project, adoption.labels))
        method, left_out = adoption.method, keys_in(documents) - learnt
        made = adoption.created_at.timestamp()
    else:
        model = plain_model(project, source, documents, progress)
        start = start_from(model, names_for(project, source.mapping)) if model else None
        method, left_out, learnt = None, held_out, frozenset()
        made = source.created_at.timestamp()
        if saved_lean(source):  # a version that inherited it is not up to date
            made = (made, "without its lean")
    if start is None:
        return None
    sentences = list(sentences_of(without(documents, left_out)))
    names = {tuple(s.words[span.start : span.end]) for s in sentences for span in s.spans or ()}
    fingerprints = {fingerprint(sentence.words) for sentence in sentences}
    return Footing(start, source.name, method, made, learnt, names, fingerprints)


def plain_model(
    project: Project, source: Source, documents: Sequence[Document], progress: Progress
) -> Tagger | None:
    """Of `source_text`, in its labels, so a new mapping needs no training. None if no name is left.

    It is trained again when other sentences of it are held out, or resources or settings change.
    A model file loses the lean that it was saved with, so that the project's is the only one.
    """
    if source.kind == Source.Kind.MODEL:
        return without_lean(load_model(source.file))
    options, barred = model_options(project), held_out_keys(project) & keys_in(documents)
    resources = project.resources.filter(ready=True).order_by("id").values_list("id", flat=True)
    digest = hashlib.sha256(repr((sorted(barred), list(resources), options)).encode()).hexdigest()
    if source.trained_from == digest:
        with suppress(FileNotFoundError):  # another worker has just replaced it
            return load_model(source.trained)
    documents = without(documents, barred)
    if not (labels := labels_of(documents)):
        return None
    lexicon = build_lexicon(documents, options, load_resources(project), progress=progress)
    answers = {n: s for n, s in enumerate(sentences_of(documents)) if s.spans is not None}
    model = Learner(documents, lexicon, options).train(
        {number: sentence.spans or [] for number, sentence in answers.items()},
        labels,
        unknown={number: s.unknown for number, s in answers.items() if s.unknown},
        progress=lambda _, done: progress("Learning from the source", done),
    )
    store_model(model, source.trained)
    source.trained_from = digest
    with transaction.atomic():
        row = Source.objects.filter(pk=source.pk)
        before = row.select_for_update().first()
        delete_after_commit((before or source).trained)
        row.update(trained=source.trained.name, trained_from=digest)
    return model
