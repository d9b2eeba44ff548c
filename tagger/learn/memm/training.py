"""Training an MEMM: the most probable weights under a Gaussian prior.

    loss = -sum over words of log P(tag | previous tag, word) + |weights - mean|^2 / (2 variance)

The unknowns are weights - mean, so a weight that the text says nothing about stays at its mean.
"""

import numpy as np
from scipy import sparse

from tagger.arrays import Array, Floats, Indices, take_runs
from tagger.features.bundles import Features
from tagger.features.hashing import number_keys
from tagger.learn.memm.lbfgs import Effort, dot, minimise
from tagger.learn.memm.likelihood import Entries, Examples, loss_and_errors, sum_cells, sum_rows
from tagger.learn.memm.model import Memm
from tagger.learn.perceptron import Gold
from tagger.learn.tags import OUTSIDE, TagSet
from tagger.learn.vectors import padded
from tagger.progress import Progress, silent

VARIANCE = 1.0
EFFORT = Effort(steps=100, tolerance=5e-3)
# The most frequent features share this many weights, one for every tag. Each of the others has
# weights only for the tags that it was seen with.
DENSE_WEIGHTS = 200_000
# With more features than this, those seen once are dropped, and so are weights that end near zero.
MANY_FEATURES = 200_000
NEAR_ZERO = 0.005


def train(
    features: Features,
    gold: Gold,
    tags: TagSet,
    variance: float = VARIANCE,
    *,
    mean: Memm | None = None,
    start: Memm | None = None,
    effort: Effort = EFFORT,
    progress: Progress = silent,
) -> Memm:
    """The prior is centred on `mean`, or on zero. The search begins at `start`, or at the mean."""
    loss = Loss(features, gold, tags, variance, mean)
    point = np.zeros(loss.size, np.float32) if start is None else loss.point_of(start)
    return loss.model_at(minimise(loss, point, loss.scales(), effort, progress))


class Loss:
    """A function of one flat vector: the dense weights, and then the single ones."""

    def __init__(
        self, features: Features, gold: Gold, tags: TagSet, variance: float, mean: Memm | None
    ) -> None:
        self._variance, self._mean = variance, mean
        self._count, self._width = len(tags), padded(len(tags))
        previous = np.roll(gold.tags, 1)
        previous[features.sentence_starts[:-1]] = len(tags)
        fixed = np.zeros((0, self._width), np.float32)
        if mean is not None:
            fixed = mean.votes(features)
            fixed[:, : len(tags)] += mean.moves[previous]
        row_of = self._lay_out(features, gold.tags, previous)
        sentence = np.repeat(np.arange(len(gold.open)), np.diff(features.sentence_starts))
        is_open = gold.open[sentence].any(axis=1) & (tags.label[gold.tags] == OUTSIDE)
        self._examples = Examples(
            row_of, gold.tags, np.where(is_open, sentence, -1), gold.open, fixed
        )
        self._sums, self._errors = np.zeros((2, int(row_of.max()) + 1, self._width), np.float32)

    def _lay_out(self, features: Features, right: Indices, previous: Indices) -> Indices:
        """Chooses the weights, and gives the rows of the sums that each word adds up."""
        count, width = self._count, self._width
        feature, keys = number_keys(features.keys)
        bundle = np.repeat(np.arange(len(features.starts) - 1), np.diff(features.starts))
        uses = np.bincount(features.bundle_of.ravel(), minlength=len(features.starts) - 1)
        seen = np.bincount(feature, uses[bundle], len(keys))
        self._large = np.count_nonzero(seen) > MANY_FEATURES
        order = np.argsort(-seen, kind="stable")[: np.count_nonzero(seen > self._large)]
        self._keys, self._dense = keys[order], min(len(order), DENSE_WEIGHTS // count)
        rank = np.full(len(keys), -1, np.int32)
        rank[order] = np.arange(len(order))
        kept = (rank[feature] >= 0) & (uses[bundle] > 0)
        feature, bundle, values = rank[feature[kept]], bundle[kept], features.values[kept]

        # Row 0 is for bundles left empty, and each previous tag that occurs has a row of its own.
        filled = np.bincount(bundle, minlength=len(uses)) > 0
        row_of_bundle = (np.cumsum(filled) * filled).astype(np.uint32)
        row, first = row_of_bundle[bundle], int(filled.sum()) + 1
        row_of = np.column_stack([row_of_bundle[features.bundle_of], first + previous])
        before, dense = np.unique(previous), feature < self._dense
        self._rows = _entries(
            np.append(row[dense], first + before),
            np.append(feature[dense], self._dense + before),
            np.append(values[dense], np.ones(len(before))),
        )

        # A single weight counts wherever its feature occurs, whatever the right tag is there.
        met = np.zeros((first + count + 1, count), bool)
        met[row_of, right[:, None]] = True
        row, feature, values = row[~dense], feature[~dense], values[~dense]
        rows_of = sparse.csr_array(
            (np.ones(len(row), bool), (feature, row)), (len(order), len(met))
        )
        pairs = (rows_of @ sparse.csr_array(met)).sorted_indices()
        self._pairs = np.repeat(np.arange(len(order)), np.diff(pairs.indptr)), pairs.indices
        single, runs = take_runs(pairs.indptr, feature)
        entry = np.repeat(np.arange(len(row)), np.diff(runs))
        self._cells = _entries(row[entry] * width + pairs.indices[single], single, values[entry])
        self._split = (self._dense + count + 1) * width
        self.size = self._split + pairs.nnz
        return row_of.astype(np.uint32)

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        dense, single = self._parts(point)
        self._sums[:] = self._errors[:] = 0
        sum_rows(self._rows, dense, self._sums)
        sum_cells(self._cells, single, self._sums.reshape(-1))
        loss = loss_and_errors(self._examples, self._sums, self._errors)
        gradient = point / np.float32(self._variance)
        self._carry_back(self._errors, gradient)
        return loss + dot(point, point) / (2 * self._variance), gradient

    def _carry_back(self, of_rows: Floats, total: Floats) -> None:
        dense, single = self._parts(total)
        sum_rows(_swapped(self._rows), of_rows, dense)
        sum_cells(_swapped(self._cells), of_rows.reshape(-1), single)

    def _parts(self, point: Floats) -> tuple[Floats, Floats]:
        return point[: self._split].reshape(-1, self._width), point[self._split :]

    def scales(self) -> Floats:
        """The loss curves most along the weights of features often seen with their tag.

        Far less than in proportion, since most of their words are soon beyond doubt.
        """
        cells = self._examples.row_of * np.int64(self._width) + self._examples.right[:, None]
        met = np.bincount(cells.ravel(), minlength=self._sums.size).astype(np.float32)
        seen = np.zeros(self.size, np.float32)
        self._carry_back(met.reshape(self._sums.shape), seen)
        return 1 / (np.float32(1 / self._variance) + np.float32(0.3) * np.sqrt(seen))

    def point_of(self, model: Memm) -> Floats:
        matrix, moves = model.matrix(self._keys), model.moves
        if self._mean is not None:
            matrix, moves = matrix - self._mean.matrix(self._keys), moves - self._mean.moves
        point = np.zeros(self.size, np.float32)
        dense, single = self._parts(point)
        dense[:, : self._count] = np.vstack([matrix[: self._dense].toarray(), moves])
        if len(single):
            single[:] = matrix[self._pairs]
        return point

    def model_at(self, point: Floats) -> Memm:
        dense, single = self._parts(point * (np.abs(point) >= NEAR_ZERO * self._large))
        rows, moves = np.split(dense[:, : self._count], [self._dense])
        matrix = sparse.csr_array((single, self._pairs), shape=(len(self._keys), self._count))
        matrix = sparse.vstack([sparse.csr_array(rows), matrix[self._dense :]], format="csr")
        change = Memm.of_matrix(self._keys, matrix, moves)
        return change if self._mean is None else self._mean.plus(change)


def _entries(targets: Indices, sources: Indices, values: Array) -> Entries:
    return Entries(targets.astype(np.uint32), sources.astype(np.uint32), values.astype(np.float32))


def _swapped(entries: Entries) -> Entries:
    return Entries(entries.sources, entries.targets, entries.values)
