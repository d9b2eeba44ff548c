"""The job that makes a project's own copy of its source, and maps its labels as proposed."""

import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator

from django.core.files import File
from django.db.models import Sum

import tagger
from annotator.evaluation.experiments.sources import answered
from annotator.evaluation.starting import losses, proposing
from annotator.evaluation.starting.control import delete_source, label_ids, remove_source
from annotator.evaluation.starting.models import LabelCounts
from annotator.jobs.models import Job
from annotator.jobs.running import Run, Stopped
from annotator.labelling.turns import lock_project
from annotator.pool.changes import note_change
from annotator.pool.documents import load_labelled, load_text
from annotator.pool.imports.mapping import known_labels
from annotator.pool.models import Annotation, Sentence, Split
from annotator.pool.storage import delete_after_commit, local_copy
from annotator.projects.access import projects_led_by
from annotator.projects.creation import MOST_LABELS, checked_name
from annotator.training.models import Source
from annotator.training.starts import plain_model, source_of, source_text
from tagger import corpus, formats
from tagger.active.leaning import lean_of, without_lean
from tagger.corpus import Document, sentences_of
from tagger.errors import InputError
from tagger.model import Start, Tagger

MOST_WORDS = 2_000_000
MOST_MODEL_BYTES = 512 * 2**20
RETRAIN_SECONDS = 300
# The job's notes that the page leaves out, since it shows how things stand. The last is 0.2.0's.
UNMATCHED, SAVED_LEAN = (
    "These labels matched none of the project's",
    "It was saved with a recall bias",
)
PASSING_NOTES = (UNMATCHED, SAVED_LEAN, "Labels that are ignored until")


def copy_source(run: Run) -> None:
    source = Source.objects.filter(pk=run.job.arguments["source"]).first()
    if source is None:
        raise Stopped
    project = source.project
    model: Tagger | None
    if source.kind == Source.Kind.MODEL:
        model = _checked_model(run, source)
    else:
        if not source.names:  # or else an earlier attempt has made the copy
            _copy_text(run, source)
        if (model := plain_model(project, source, source_text(source), run.progress)) is None:
            raise InputError("all its names stand in this project's held-out set", source.name)
    counts = proposing.count(source, model)
    mapping = _first_mapping(run, source, counts)
    if old := source_of(project):
        lost = losses.of_source(old) + losses.of_results(project)
        run.warn(f"It replaced the earlier start.{losses.deleted(lost)}")
    with run.publishing(f"The project starts from {source.name}"):
        lock_project(project.pk)
        remove_source(project)
        source.mapping, source.ready = label_ids(project, mapping), True
        source.save(update_fields=["names", "mapping", "ready"])
        if counts:
            counts.save()
        retrain = note_change(project.pk)
    run.wait_for(retrain, "Ranking", RETRAIN_SECONDS)


def discard_source(job: Job) -> None:
    for source in Source.objects.filter(pk=job.arguments["source"], ready=False):
        delete_source(source)


def _first_mapping(run: Run, source: Source, counts: LabelCounts | None) -> dict[str, str | None]:
    """A project without labels takes the source's."""
    if not known_labels(source.project):
        return {name: name for name in source.names}
    mapping = {name: p.proposal.label for name, p in proposing.proposals(source, counts).items()}
    if ignored := [name for name, ours in mapping.items() if ours is None]:
        run.warn(f"{UNMATCHED} when it was read: {', '.join(ignored)}.")
    return mapping


def _checked_model(run: Run, source: Source) -> Tagger:
    if source.file.size > MOST_MODEL_BYTES:
        raise InputError(f"a model can have at most {MOST_MODEL_BYTES >> 20} MB", source.name)
    try:
        with source.file.open("rb") as file:
            model = Start(tagger.load(file)).tagger
    except InputError as error:  # it would name our own copy
        raise InputError(error.cause, source.name) from None
    if model.columns:
        cause = f"the model needs token columns, which plain text lacks: {', '.join(model.columns)}"
        raise InputError(cause, source.name)
    _check_labels(source, model.labels)
    if model.language != source.project.language:
        run.warn(f"The model's language is {model.language}, not {source.project.language}.")
    if lean := lean_of(model):
        run.warn(f"{SAVED_LEAN} of {lean:g}, which is left out. The project has its own setting.")
    source.names = dict.fromkeys(model.labels)
    return without_lean(model)


def _check_labels(source: Source, labels: Iterable[str]) -> None:
    if not (labels := list(labels)):
        raise InputError("no name is labelled in it, so there is nothing to learn", source.name)
    if len(labels) > MOST_LABELS:
        raise InputError(f"it has {len(labels):,} labels, and {MOST_LABELS} are most", source.name)
    for label in labels:
        try:
            checked_name(label, "a label's name")
        except InputError as error:
            raise InputError(error.cause, source.name) from None


def _check_size(source: Source, words: int) -> None:
    if words > MOST_WORDS:
        raise InputError(f"a source can have at most {MOST_WORDS:,} words", source.name)


def _copy_text(run: Run, source: Source) -> None:
    given = _of_project(run, source) if source.kind == "project" else _of_file(run, source)
    documents = []
    for document in filter(None, map(_labelled_part, given)):
        run.progress("Reading", 0)
        documents.append(document)
        source.words += sum(len(sentence.words) for sentence in document.sentences)
        _check_size(source, source.words)
    names = Counter(span.label for s in sentences_of(documents) for span in s.spans or ())
    _check_labels(source, names)
    upload = Source.objects.get(pk=source.pk).file
    with tempfile.TemporaryFile() as file:
        file.writelines(formats.serialise(documents, "jsonl", warn=run.warn))
        source.file.save("source", File(file), save=False)
    source.names = dict(names)
    try:
        with run.publishing():
            source.save(update_fields=["file", "words", "names"])
            delete_after_commit(upload)
    except BaseException:
        source.file.delete(save=False)
        raise


def _of_file(run: Run, source: Source) -> Iterator[Document]:
    with local_copy(source.file, source.name) as path:
        yield from formats.read(
            path,
            format=run.job.arguments.get("format") or None,
            encoding=run.job.arguments.get("encoding") or None,
            language=source.project.language,
            name=source.name,
            warn=run.warn,
        )


def _of_project(run: Run, source: Source) -> list[Document]:
    """Its accepted training annotations: nothing held out, and no copy of such a sentence."""
    other = projects_led_by(source.created_by).filter(pk=run.job.arguments["other"]).first()
    if other is None:
        raise InputError("you no longer lead this project", source.name)
    sentences, labels = Sentence.objects.of(other.pk), list(other.labels.all())
    held_out = sentences.exclude(split=Split.POOL).values("fingerprint")
    training = sentences.filter(annotation__isnull=False).exclude(fingerprint__in=held_out)
    _check_size(source, training.aggregate(words=Sum("length", default=0))["words"])
    answers = load_labelled(Annotation.objects.filter(sentence__in=training), labels)
    documents = answered(load_text(training, uncut=True), answers, labels)
    if not projects_led_by(source.created_by).filter(pk=other.pk).exists():
        raise InputError("the project was deleted, or closed to you, meanwhile", source.name)
    return documents


def _labelled_part(document: Document) -> Document | None:
    """With a text of its own, since the old one holds the other sentences too."""
    texts, sentences, place = [], [], 0
    for s in document.sentences:
        if s.spans is not None:
            texts.append(document.text[s.start : s.end])
            offsets = [(a - s.start + place, b - s.start + place) for a, b in s.offsets]
            spans = [span._replace(label=span.label.strip()) for span in s.spans]
            sentences.append(corpus.Sentence(s.words, offsets, spans, unknown=s.unknown))
            place += len(texts[-1]) + 1
    return Document("\n".join(texts), sentences) if sentences else None
