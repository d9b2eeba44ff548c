"""A worker's features for a project's pool, kept between retrains.

The lexicon is always built from the imported tokens, so a cut never changes it, and a worker that
has followed the cuts one by one has the same features as one that starts afresh.
"""

import threading
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from annotator.pool.changes import model_options
from annotator.pool.clusterings import load_clusters
from annotator.pool.cuts import rewound
from annotator.pool.documents import (
    Labelled,
    batches,
    library_sentence,
    live_imports,
    training_text,
)
from annotator.pool.models import Clustering, Sentence
from annotator.pool.resources import load_resources
from annotator.projects.models import Project
from annotator.training.starts import Footing, open_footing
from tagger.active.learner import Learner
from tagger.corpus import Document
from tagger.features.lexicon import build_lexicon
from tagger.progress import Progress

PROJECTS_KEPT = 4


@dataclass
class Workspace:
    learner: Learner
    sentence_ids: list[int]  # by the learner's number for a sentence
    numbers: dict[int, int]  # and back
    documents: list[Document]
    footing: Footing | None
    tokenisations: dict[int, int] = field(default_factory=dict)  # by sentence id, where not 0

    def follow_cuts(self, labelled: Iterable[Labelled]) -> None:
        """Bring these sentences to exactly the tokens that their spans count."""
        wanted = {
            s.sentence_id: len(s.cuts)
            for s in labelled
            if len(s.cuts) != self.tokenisations.get(s.sentence_id, 0)
        }
        if not wanted:
            return
        documents = [replace(d, sentences=list(d.sentences)) for d in self.documents]
        places = [(d, index) for d in documents for index in range(len(d.sentences))]
        for batch in batches(wanted, 500):
            for row in Sentence.objects.filter(pk__in=batch):
                then = rewound(row, wanted[row.pk])  # it may have been cut again since
                document, index = places[self.numbers[row.pk]]
                document.sentences[index] = library_sentence(
                    document.text, row.start, then.offsets, then.columns
                )
        old = self.learner
        self.learner = Learner(documents, old.lexicon, old.options, old.start)
        self.documents, self.tokenisations = documents, self.tokenisations | wanted


_kept: OrderedDict[int, tuple[object, Workspace | None]] = OrderedDict()
_lock = threading.Lock()


def workspace_for(project: Project, progress: Progress) -> Workspace | None:
    """None while the project has nothing to train on or to rank."""
    key = (project.created_at, project.revision, model_options(project))
    with _lock:
        kept_key, workspace = _kept.pop(project.pk, (None, None))
    if kept_key != key:
        workspace = None  # frees the old features before the new ones are built
        workspace = _build(project, progress)
    with _lock:
        _kept[project.pk] = key, workspace
        while len(_kept) > PROJECTS_KEPT:
            _kept.popitem(last=False)
    return workspace


def _build(project: Project, progress: Progress) -> Workspace | None:
    text = training_text(live_imports(project.pk))
    if not text.documents:
        return None
    progress("Building features", 0)
    options = model_options(project)
    stored = project.clusterings.filter(origin=Clustering.Origin.POOL, live=True).order_by("id")
    lexicon = build_lexicon(
        text.documents,
        options,
        load_resources(project),
        pool_clusters=[load_clusters(clustering) for clustering in stored],
        progress=progress,
    )
    numbers = {pk: number for number, pk in enumerate(text.sentence_ids)}
    footing = open_footing(project, progress)
    learner = Learner(text.documents, lexicon, options, footing.start if footing else None)
    return Workspace(learner, text.sentence_ids, numbers, text.documents, footing)
