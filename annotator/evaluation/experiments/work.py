"""An experiment's jobs: one that freezes its data, and then one for each setup and seed."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from annotator.evaluation.experiments import snapshots
from annotator.evaluation.experiments.models import Experiment, Trial
from annotator.evaluation.experiments.snapshots import Snapshot
from annotator.evaluation.experiments.sources import read_project, read_uploads
from annotator.jobs.requests import request_server_jobs
from annotator.jobs.running import Run, Stopped
from tagger.active import experiments
from tagger.active.setups import Setup
from tagger.active.simulation import Simulation
from tagger.corpus import Document, labels_of, sentences_of
from tagger.errors import InputError
from tagger.features.lexicon import cluster_pool
from tagger.options import ModelOptions
from tagger.progress import Progress

# The latest run's data and features. Runs that share them stand together in the queue.
_snapshots: dict[str, Snapshot] = {}
_simulations: dict[tuple[str, str, bool], Simulation] = {}


def prepare(run: Run) -> None:
    experiment = Experiment.objects.filter(preparation=run.job).first()
    if experiment is None:
        raise Stopped
    snapshot = _freeze(run, experiment)
    _warn(run, snapshot)
    experiment.sizes = {"pool": _size(snapshot.pool), "test": _size(snapshot.test)}
    experiment.model_labelled = snapshot.model_labelled
    plan = list(product(enumerate(experiment.plan), range(experiment.seeds)))
    subjects = [f"{setup.name}, seed {seed}" for (_, setup), seed in plan]
    author = experiment.created_by
    snapshots.save(snapshot, experiment.snapshot)
    try:
        with run.publishing("The data is frozen"):
            experiment.save(update_fields=["snapshot", "sizes", "model_labelled"])
            jobs = request_server_jobs("experiment-run", subjects, by=author)
            Trial.objects.bulk_create(
                Trial(experiment=experiment, setup=number, seed=seed, job=job)
                for ((number, _), seed), job in zip(plan, jobs, strict=True)
            )
    except Exception:
        experiment.snapshot.delete(save=False)
        raise


def _freeze(run: Run, experiment: Experiment) -> Snapshot:
    if experiment.project_id is not None:
        return read_project(run, experiment.project_id)
    if not experiment.uploads:
        raise InputError("the project is gone", experiment.project_name)
    snapshot = read_uploads(run, experiment)
    clustered = {setup.model for setup in experiment.plan if setup.clusters}
    if snapshot.resources.clusters:
        clustered.discard("miller")  # it then takes only the given ones
    if not clustered:
        return snapshot
    options = ModelOptions(language=experiment.language)
    return replace(snapshot, pool_clusters=cluster_pool(snapshot.pool, options, run.progress))


def _warn(run: Run, snapshot: Snapshot) -> None:
    if unlearnt := sorted(set(labels_of(snapshot.test)) - set(labels_of(snapshot.pool))):
        run.warn(f"The pool has no example of these test labels: {', '.join(unlearnt)}.")
    pooled = {tuple(s.words) for s in sentences_of(snapshot.pool) if s.spans is not None}
    scored = (s for s in sentences_of(snapshot.test) if s.spans is not None)
    if copies := sum(tuple(sentence.words) in pooled for sentence in scored):
        run.warn(f"Test sentences that also stand in the pool, and may be trained on: {copies:,}.")


def _size(documents: Sequence[Document]) -> dict[str, int]:
    labelled = [sentence for sentence in sentences_of(documents) if sentence.spans is not None]
    return {
        "words": sum(len(sentence.words) for sentence in labelled),
        "sentences": len(labelled),
        "entities": sum(len(sentence.spans or ()) for sentence in labelled),
    }


def simulate(run: Run) -> None:
    trial = Trial.objects.select_related("experiment").filter(job=run.job).first()
    if trial is None:
        raise Stopped
    experiment = trial.experiment
    setup = experiment.plan[trial.setup]
    budgets = [budget or sys.maxsize for budget in experiment.budgets]
    simulation = _simulation(experiment, setup, lambda stage, _: run.progress(stage, 0))
    points = simulation.run(setup.strategy, budgets, trial.seed, run.progress, corrections=False)
    trial.points = [
        [p.words, p.sentences, p.entities, p.score.correct, p.score.predicted, p.score.gold]
        for p in points
    ]
    with run.publishing(f"F1 {points[-1].score.f1:.1f} at {points[-1].words:,} words"):
        trial.save(update_fields=["points"])


def _simulation(experiment: Experiment, setup: Setup, progress: Progress) -> Simulation:
    name = str(experiment.snapshot.name)
    key = name, setup.model, setup.clusters
    if simulation := _simulations.get(key):
        return simulation
    _simulations.clear()  # frees the old features before the new ones are built
    snapshot = _snapshots.get(name)
    if snapshot is None:
        _snapshots.clear()
        snapshot = _snapshots[name] = snapshots.load(experiment.snapshot)
    simulation = _simulations[key] = experiments.prepare(
        setup,
        snapshot.pool,
        snapshot.test,
        ModelOptions(language=experiment.language),
        snapshot.resources,
        pool_clusters=snapshot.pool_clusters,
        progress=progress,
    )
    return simulation
