"""Reading an experiment's data, from its uploads or from a project as it stands."""

from collections.abc import Collection, Iterable, Sequence

from annotator.evaluation.experiments.models import Experiment
from annotator.evaluation.experiments.snapshots import Snapshot
from annotator.jobs.running import Run
from annotator.pool.changes import at_one_revision
from annotator.pool.clusterings import load_clusters
from annotator.pool.cuts import rewound
from annotator.pool.documents import (
    Labelled,
    Text,
    batches,
    has_test_set,
    library_sentence,
    live_imports,
    load_labelled,
    load_text,
)
from annotator.pool.models import Annotation, Clustering, Sentence, Split
from annotator.pool.resources import load_resources
from annotator.pool.sampling import bounded_training_text
from annotator.pool.storage import local_copy
from annotator.projects.models import Label, Project
from tagger import formats
from tagger.corpus import Document, TokenSpan, labels_of, sentences_of
from tagger.errors import InputError
from tagger.features.lexicon import Resources
from tagger.lexicon.clusters import read_paths
from tagger.options import check_label_count

MOST_WORDS = 2_000_000  # in one uploaded file


def read_uploads(run: Run, experiment: Experiment) -> Snapshot:
    pool, test = (_read_labelled(run, experiment, role) for role in ("pool", "test"))
    clusters = []
    if name := experiment.file_names.get("paths"):
        with local_copy(experiment.paths_file, name) as path:
            clusters.append(read_paths(path, name=name, warn=run.warn))
    return Snapshot(pool, test, Resources(clusters), model_labelled=experiment.model_labelled)


def _read_labelled(run: Run, experiment: Experiment, role: str) -> list[Document]:
    name, documents, words = experiment.file_names[role], [], 0
    encoding, language = experiment.encoding or None, experiment.language
    with local_copy(experiment.uploads[role], name) as path:
        for document in formats.read(
            path, encoding=encoding, language=language, name=name, warn=run.warn
        ):
            run.progress("Reading", 0)
            documents.append(document)
            words += sum(len(sentence.words) for sentence in document.sentences)
            if words > MOST_WORDS:
                raise InputError(f"an experiment takes at most {MOST_WORDS:,} words a file", name)
    check_label_count(labels_of(documents), name)
    if not labels_of(documents):
        raise InputError("no name is labelled in it, and an experiment needs the answers", name)
    return documents


def read_project(run: Run, project_id: int) -> Snapshot:
    def read(project: Project) -> tuple[Project, Snapshot]:
        if project.deleted_by_id is not None:
            raise Project.DoesNotExist
        return project, _read_project(run, project)

    try:
        project, snapshot = at_one_revision(project_id, read)
    except Project.DoesNotExist:
        raise InputError("the project is gone") from None
    if not labels_of(snapshot.pool):
        raise InputError("no name is labelled in it yet. Label some sentences first", project.name)
    if not labels_of(snapshot.test):
        cause = "no held-out name is labelled yet. Label more, or upload a test set"
        raise InputError(cause, project.name)
    return snapshot


def _read_project(run: Run, project: Project) -> Snapshot:
    """Unlabelled sentences stay in, as the context that the project's own model has."""
    run.progress("Reading the project", 0)
    sources, labels = live_imports(project.pk), list(project.labels.all())
    split = Split.TEST if has_test_set(sources) else Split.SAMPLE
    annotations = Annotation.objects.of(project.pk)
    gold = annotations.filter(sentence__split=split)
    scored = load_labelled(gold, labels)
    barred = {sentence.fingerprint for sentence in scored}
    answers = load_labelled(annotations.filter(sentence__split=Split.POOL), labels)
    answers = [sentence for sentence in answers if sentence.fingerprint not in barred]
    held_out = load_text(Sentence.objects.of(project.pk).filter(split=split), uncut=True)
    clusterings = project.clusterings.filter(origin=Clustering.Origin.POOL, live=True)
    text = bounded_training_text(sources, project.seed, run.warn)
    return Snapshot(
        _without_open_copies(answered(text, answers, labels)),
        answered(held_out, scored, labels),
        load_resources(project),
        [load_clusters(clustering) for clustering in clusterings.order_by("id")],
        gold.filter(author=None, sentence__source__model_labelled=True).exists(),
    )


def answered(text: Text, answers: Iterable[Labelled], labels: Collection[Label]) -> list[Document]:
    """The uncut `text` with its answers, each in the tokens that its spans count."""
    names = {label.pk: label.name for label in labels}
    places = [(d, index) for d in text.documents for index in range(len(d.sentences))]
    place_of = dict(zip(text.sentence_ids, places, strict=True))
    for batch in batches((each for each in answers if each.sentence_id in place_of), 500):
        cut = Sentence.objects.in_bulk([each.sentence_id for each in batch if each.cuts])
        for answer in batch:
            document, index = place_of[answer.sentence_id]
            if row := cut.get(answer.sentence_id):
                then = rewound(row, len(answer.cuts))
                document.sentences[index] = library_sentence(
                    document.text, row.start, then.offsets, then.columns
                )
            sentence = document.sentences[index]
            sentence.spans = [TokenSpan(start, end, names[pk]) for start, end, pk in answer.spans]
            sentence.unknown = tuple(names[pk] for pk in sorted(answer.unknown))
    return text.documents


def _without_open_copies(documents: Sequence[Document]) -> list[Document]:
    """A simulation never chooses an unlabelled sentence, nor any sentence that reads the same."""
    labelled = {tuple(s.words) for s in sentences_of(documents) if s.spans is not None}
    for document in documents:
        document.sentences = [
            s for s in document.sentences if s.spans is not None or tuple(s.words) not in labelled
        ]
    return [document for document in documents if document.sentences]
