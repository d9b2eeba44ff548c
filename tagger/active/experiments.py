"""Experiments: simulations of several setups on one corpus, and reading their curves."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from itertools import count, groupby, product
from typing import Any

from tagger.active.hmm_learner import HmmLearner
from tagger.active.learner import Learner
from tagger.active.setups import HMM, MODELS, Setup, combinations
from tagger.active.simulation import Point, Simulation, mean_curve
from tagger.corpus import Document, labels_of
from tagger.features.lexicon import Resources, build_lexicon, cluster_pool
from tagger.lexicon.clusters import Clusters
from tagger.model import Start
from tagger.options import ModelOptions, check_label_count
from tagger.progress import Progress, part_of, silent
from tagger.scoring.exact import Scorer, score

__all__ = ["MODELS", "Setup", "combinations", "curves_of", "prepare", "run_setups", "words_needed"]

# For each setup, each seed's points.
Runs = dict[Setup, list[list[Point]]]


def prepare(
    setup: Setup,
    pool: Sequence[Document],
    test: Sequence[Document],
    options: ModelOptions,
    resources: Resources,
    *,
    pool_clusters: Sequence[Clusters] | None = None,
    start: Start | None = None,
    scorer: Scorer = score,
    progress: Progress = silent,
) -> Simulation:
    """A simulation to `run` with `setup.strategy`. It serves any other strategy as well.

    The setup's model replaces the preset in `options`. Without clusters there are none of any kind.
    With them, `miller` takes those of `resources`, or the pool's if there are none.
    """
    if setup.model in ("miller", HMM):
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
    learner = Learner(pool, lexicon, options, start)
    return Simulation(HmmLearner(learner) if setup.model == HMM else learner, pool, test, scorer)


def run_setups(
    setups: Sequence[Setup],
    pool: Sequence[Document],
    test: Sequence[Document],
    options: ModelOptions,
    resources: Resources,
    *,
    budgets: Sequence[int],
    seeds: int,
    corrections: bool,
    start: Start | None = None,
    scorer: Scorer = score,
    progress: Progress = silent,
) -> Runs:
    """Each setup once for each seed, counting up from that of `options`."""
    check_label_count(labels_of(pool))
    pool_clusters = None
    if any(s.clusters and (s.model == "default" or not resources.clusters) for s in setups):
        pool_clusters = cluster_pool(pool, options, progress)
    runs: Runs = {setup: [] for setup in setups}
    steps = count()
    for _, group in groupby(runs, lambda setup: (setup.model, setup.clusters)):
        alike = list(group)
        simulation = prepare(
            alike[0],
            pool,
            test,
            options,
            resources,
            pool_clusters=pool_clusters,
            start=start,
            scorer=scorer,
        )
        for setup, seed in product(alike, range(options.seed, options.seed + seeds)):
            own = part_of(progress, next(steps), len(runs) * seeds, f"{setup.name}, seed {seed}")
            points = simulation.run(setup.strategy, budgets, seed, own, corrections=corrections)
            runs[setup].append(points)
    return runs


def curves_of(runs: Runs) -> list[dict[str, Any]]:
    """Each setup with its `mean_curve`, as the commands print them."""
    return [{"name": s.name, **asdict(s), "points": mean_curve(own)} for s, own in runs.items()]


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
