"""A worker's features for a project's pool, kept between retrains."""

import threading
from collections import OrderedDict
from dataclasses import dataclass

from annotator.pool.changes import model_options
from annotator.pool.clusterings import load_clusters
from annotator.pool.documents import live_imports, training_text
from annotator.pool.models import Clustering
from annotator.pool.resources import load_resources
from annotator.projects.models import Project
from tagger.active.learner import Learner
from tagger.features.lexicon import build_lexicon
from tagger.progress import Progress

PROJECTS_KEPT = 4


@dataclass(frozen=True)
class Workspace:
    learner: Learner
    sentence_ids: list[int]  # by the learner's number for a sentence
    numbers: dict[int, int]  # and back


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
    return Workspace(Learner(text.documents, lexicon, options), text.sentence_ids, numbers)
