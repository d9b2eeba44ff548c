"""The SVD of a token matrix, and the regression of some of its columns on all the others."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits

from tagger.adapt.projection.matrix import TokenMatrix
from tagger.arrays import Array, Indices
from tagger.progress import Progress, silent

POWER_STEPS = 8
MOST_STEPS = 50
TOLERANCE = 1e-3
# Products are in single precision, so a direction this much weaker than the first is noise.
LEAST_SINGULAR_VALUE = 1e-5

# The limit on threads is the whole process's, so one job must not lift it under another.
_limit_lock = threading.Lock()


@contextmanager
def on_one_thread() -> Iterator[None]:
    """BLAS rounds differently on more threads, and a perceptron makes much of the last bit."""
    with _limit_lock, threadpool_limits(1, "blas"):
        yield


def singular_vectors(matrix: Array, count: int) -> tuple[Array, Array]:
    """The top left singular vectors of a tall matrix, and their values. Fewer if its rank is."""
    matrix = matrix.astype(np.float64, copy=False)
    squares, right = np.linalg.eigh(matrix.T @ matrix)
    least = squares.max(initial=0) * LEAST_SINGULAR_VALUE**2
    top = np.flatnonzero(squares > least)[::-1][:count]
    values = np.sqrt(squares[top])
    return matrix @ (right[:, top] / values), values


def _basis(matrix: Array) -> Array:
    return singular_vectors(matrix, matrix.shape[1])[0]


def principal_directions(
    matrix: TokenMatrix, count: int, rng: np.random.Generator, progress: Progress = silent
) -> Array:
    """[F, count]: X's top right singular vectors, by subspace iteration on twice as many."""
    basis = _basis(rng.standard_normal((matrix.shape[1], 2 * count)))
    for step in range(POWER_STEPS):
        progress("Finding principal directions", step / POWER_STEPS)
        basis = _basis(matrix.gram_times(basis))
    within = np.linalg.eigh(basis.T @ matrix.gram_times(basis))[1]
    directions: Array = basis @ within[:, ::-1][:, :count]
    return directions


def pivot_predictors(
    matrix: TokenMatrix, pivots: Indices, penalty: float, progress: Progress = silent
) -> Array:
    """W [F, pivots]. Column k minimises |X w - X[:, p]|² + penalty |w|², with w[p] = 0.

    If (X'X + penalty I) z is the unit vector of p, then w = -z / z[p] meets the normal equations
    in every other row. So all the pivots share one system, solved by block conjugate gradients.
    """
    own = pivots, np.arange(len(pivots))
    solution = np.zeros((matrix.shape[1], len(pivots)))
    residual = solution.copy()
    residual[own] = 1
    scale = 1 / (matrix.counts(np.ones(matrix.shape[0], bool))[:, None] + penalty)
    search = residual.copy()
    for step in range(MOST_STEPS):
        progress("Predicting pivots", step / MOST_STEPS)
        search = _basis(search)
        image = matrix.gram_times(search) + penalty * search
        inverse = np.linalg.inv(search.T @ image)
        lengths = inverse @ (search.T @ residual)
        solution += search @ lengths
        residual -= image @ lengths
        if np.linalg.norm(residual, axis=0).max(initial=0) < TOLERANCE:
            break
        scaled = scale * residual
        search = scaled - search @ (inverse @ (image.T @ scaled))
    solution /= -solution[own]
    solution[own] = 0
    return solution
