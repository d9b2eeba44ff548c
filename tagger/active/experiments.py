"""Experiments: simulations of several setups on one corpus, and reading their curves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from tagger.active.learner import Learner
from tagger.active.setups import HMM, MODELS, Setup, combinations
from tagger.active.simulation import Simulation
from tagger.corpus import Document
from tagger.errors import InputError
from tagger.features.lexicon import Resources, build_lexicon, cluster_pool
from tagger.lexicon.clusters import Clusters
from tagger.options import ModelOptions
from tagger.progress import Progress, silent

__all__ = ["MODELS", "Setup", "combinations", "prepare", "words_needed"]


def prepare(
    setup: Setup,
    pool: Sequence[Document],
    test: Sequence[Document],
    options: ModelOptions,
    resources: Resources,
    *,
    pool_clusters: Sequence[Clusters] | None = None,
    progress: Progress = silent,
) -> Simulation:
    """A simulation to `run` with `setup.strategy`. It serves any other strategy as well.

    The setup's model replaces the preset in `options`. Without clusters there are none of any kind.
    With them, `miller` takes those of `resources`, or the pool's if there are none.
    """
    if setup.model == HMM:
        raise InputError("this version has no HMM")
    if setup.model != "default":
        options = replace(options, preset="miller", columns=())
    else:
        options = replace(options, preset=setup.model)
    if not setup.clusters:
        resources, pool_clusters = replace(resources, clusters=()), ()
    elif setup.model == "miller" and not resources.clusters:
        clusters = pool_clusters or cluster_pool(pool, options, progress)
        resources = replace(resources, clusters=clusters)
    lexicon = build_lexicon(
        pool, options, resources, pool_clusters=pool_clusters, progress=progress
    )
    if not setup.clusters:
        lexicon = replace(lexicon, clusters={})
    progress("Building features", 0)
    return Simulation(Learner(pool, lexicon, options), pool, test)


def words_needed(points: Sequence[Mapping[str, Any]], f1: float) -> float | None:
    """Where a `mean_curve` first reaches `f1`, or None if it never does.

    Between two points, F1 is taken to be straight in the logarithm of words. If the first point
    is high enough already, its words are returned, though fewer might do.
    """
    for number, point in enumerate(points):
        if point["f1"] >= f1:
            if number == 0:
                return float(point["words"])
            before = points[number - 1]
            share = (f1 - before["f1"]) / (point["f1"] - before["f1"])
            return float(before["words"] * (point["words"] / before["words"]) ** share)
    return None
