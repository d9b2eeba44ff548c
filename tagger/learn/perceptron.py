"""The averaged structured perceptron (Collins 2002).

A Recipe with only `epochs` set is that algorithm exactly. Its other fields each regularise it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tagger.arrays import Array, Floats, Indices, Keys, take_runs
from tagger.features.bundles import Features
from tagger.features.hashing import number_keys
from tagger.learn.epoch import Gold, Problem, Run, run_epoch
from tagger.learn.lattice import moves_of
from tagger.learn.tags import OUTSIDE, TagSet
from tagger.learn.vectors import padded
from tagger.learn.weights import Weights
from tagger.progress import Progress, silent
from tagger.threads import map_on_cores

__all__ = ["Gold", "Recipe", "train", "typical_margin"]


@dataclass(frozen=True)
class Recipe:
    epochs: int
    runs: int = 1  # differently shuffled runs, whose weights are averaged
    cost: float = 0  # how far the right tag must beat a wrong one, in training
    miss_cost: float = 0  # the further cost of an outside tag where a name is right
    dropout: float = 0  # the share of a token's features hidden at each visit
    slot_dropout: float = 0  # the share of its slots hidden whole
    label_sharing: float = 0  # how much of an update also goes to the label's other tags
    role_sharing: float = 0  # and to the same role in other labels
    consistency: float = 0  # handed on to Weights
    reduced_slots: tuple[str, ...] = ()  # slots with one weight per label, whatever the role
    supported_only: bool = False  # no weight for a feature and tag that no answer has together

    def with_epochs(self, epochs: int) -> "Recipe":
        """Weights grow with the epochs, so what is measured against them must too."""
        scale = epochs / self.epochs
        cost, consistency = self.cost * scale, self.consistency * scale
        missing = self.miss_cost * scale
        return replace(self, epochs=epochs, cost=cost, miss_cost=missing, consistency=consistency)


def train(
    features: Features,
    gold: Gold,
    tags: TagSet,
    recipe: Recipe,
    rng: np.random.Generator,
    progress: Progress = silent,
    *,
    initial: Weights | None = None,
    after_epoch: Callable[[int, Weights], bool | None] | None = None,
    every: int = 1,
) -> Weights:
    """Training begins at the rows and transitions of `initial`, or at zero.

    `after_epoch` gets the number of epochs done and the average so far. True from it ends training.
    Averaging takes time, so it can be called at only `every` so many epochs.
    """
    known = np.zeros(0, np.uint64) if initial is None else initial.keys
    numbers, keys = number_keys(np.append(known, features.keys) if len(known) else features.keys)
    problem = _pose(features, numbers[len(known) :].view(np.uint32), gold, tags, recipe)
    if recipe.supported_only:
        problem = _restricted(problem, features, tags, recipe, len(keys))
        problem.supported[: len(known)] = True  # a start's weights must stay, and be correctable
    runs = [_start_run(len(keys), tags, initial) for _ in range(recipe.runs)]

    def averaged(epochs: int) -> Weights:
        weights = _average(runs, keys, tags, recipe, epochs / recipe.epochs)
        weights.typical_margin = typical_margin(weights, features, gold)
        return weights

    count = len(features.sentence_starts) - 1
    for epoch in range(recipe.epochs):
        progress("Training", epoch / recipe.epochs)
        left, visits = (recipe.epochs - epoch) * count, recipe.epochs * count
        calls = [
            (problem, run, rng.permutation(count), int(rng.integers(2**62)), left, visits)
            for run in runs
        ]
        map_on_cores(lambda call: run_epoch(*call), calls)
        is_due = (epoch + 1) % every == 0
        if after_epoch and is_due and after_epoch(epoch + 1, so_far := averaged(epoch + 1)):
            return so_far
    progress("Training", 1)
    return averaged(recipe.epochs)


def _average(runs: Sequence[Run], keys: Keys, tags: TagSet, recipe: Recipe, done: float) -> Weights:
    """The mean weights over the share of the visits that is `done`."""
    updated = np.flatnonzero(np.any([run.row_of for run in runs], axis=0))
    rows = np.mean([run.average[run.row_of[updated], : len(tags)] for run in runs], axis=0)
    transitions = np.mean([run.average_moves for run in runs], axis=0)
    if done < 1:
        # The runs' averages count the current weights for all the visits still to come.
        current = np.mean([run.current[run.row_of[updated], : len(tags)] for run in runs], axis=0)
        rows = (rows - (1 - done) * current) / done
        moves = np.mean([run.moves.scores[:, : len(tags)] for run in runs], axis=0)
        into = transitions[:, :-1]
        into[:] = np.where(np.isfinite(moves), (into - (1 - done) * moves) / done, into)
    return Weights(tags, keys[updated], rows, transitions, recipe.consistency * done)


def typical_margin(weights: Weights, features: Features, gold: Gold) -> float:
    """The median margin of the words of names."""
    named = weights.tags.label[gold.tags] != OUTSIDE
    sentences = np.flatnonzero(np.add.reduceat(named, features.sentence_starts[:-1], dtype=int))
    sample = sentences[:: len(sentences) // 200 + 1]
    margins = weights.decode(features.take(sample), margins=True).margins
    margins = margins[named[take_runs(features.sentence_starts, sample)[0]]]
    return max(float(np.median(margins)), 1e-3) if len(margins) else 1.0


def _pose(
    features: Features, numbers: Indices, gold: Gold, tags: TagSet, recipe: Recipe
) -> Problem:
    same_tag = np.eye(len(tags))
    same_label = tags.label[:, None] == tags.label
    same_role = tags.role[:, None] == tags.role
    shared = same_tag + recipe.label_sharing * same_label + recipe.role_sharing * same_role
    outside = tags.label == OUTSIDE
    steps = [same_label if slot in recipe.reduced_slots else shared for slot in features.slots]
    return Problem(
        features.sentence_starts,
        features.bundle_of,
        features.starts,
        numbers,
        features.values,
        gold,
        outside,
        _pad(recipe.cost * (1 - same_tag) + recipe.miss_cost * np.outer(~outside, outside)),
        _pad(np.concatenate(steps)),
        round(recipe.dropout * 256),
        round(recipe.slot_dropout * 256),
        np.ones((0, len(tags)), bool),
        np.ones((len(tags) + 1, len(tags) + 1), bool),
    )


def _restricted(
    problem: Problem, features: Features, tags: TagSet, recipe: Recipe, feature_count: int
) -> Problem:
    """The problem with only the (feature, tag) pairs and transitions that the answers have."""
    right, edge = problem.gold.tags, len(tags)
    supported = np.zeros((feature_count, edge), bool)
    for slot, bundles in zip(features.slots, features.bundle_of.T, strict=True):
        bundle, tag = np.divmod(np.unique(bundles.astype(np.int64) * edge + right), edge)
        entries, starts = take_runs(features.starts, bundle)
        own = problem.features[entries]
        supported[own, np.repeat(tag, np.diff(starts))] = True
        if slot in recipe.reduced_slots:
            supported[own] = supported[own] @ (tags.label[:, None] == tags.label)
    before = np.roll(right, 1)
    before[features.sentence_starts[:-1]] = edge
    moves = np.zeros_like(problem.supported_moves)
    moves[before, right] = True
    return problem._replace(supported=supported, supported_moves=moves)


def _pad(matrix: Array) -> Floats:
    result = np.zeros((len(matrix), padded(matrix.shape[1])), np.float32)
    result[:, : matrix.shape[1]] = matrix
    return result


def _start_run(feature_count: int, tags: TagSet, initial: Weights | None) -> Run:
    """The features of `initial` have the first numbers."""
    shape = (feature_count + 1, padded(len(tags)))
    transitions = np.zeros((len(tags) + 1, len(tags) + 1), np.float32)
    if initial is not None:
        transitions += initial.transitions
    run = Run(
        np.zeros(feature_count, np.uint32),
        np.ones(1, np.int64),
        np.zeros(shape, np.float32),
        np.zeros(shape, np.float32),
        moves_of(transitions, tags.legal_moves()),
        transitions,
    )
    if initial is not None:
        used = run.rows_used[0] = len(initial.keys) + 1
        run.row_of[: used - 1] = np.arange(1, used)
        run.current[1:used, : len(tags)] = run.average[1:used, : len(tags)] = initial.rows
    return run
