"""Limited-memory BFGS (Nocedal and Wright, algorithms 7.4 and 7.5), for a million weights.

SciPy's keeps its history in doubles, has no preconditioner, and sums through a threaded BLAS,
whose results change with the number of cores.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tagger.arrays import Floats
from tagger.compiled import kernel
from tagger.progress import Progress, silent

HISTORY = 6
# The fall in value is judged over this many steps, since a single one may be short.
WINDOW = 5
SUFFICIENT_FALL = 1e-4
MOST_TRIES = 20

Function = Callable[[Floats], tuple[float, Floats]]


class Effort(NamedTuple):
    """Stop after so many steps, or once a step lowers the value by less than this share."""

    steps: int
    tolerance: float


class _Step(NamedTuple):
    move: Floats
    change: Floats  # of the gradient
    curvature: float  # their dot product


def minimise(
    function: Function, start: Floats, scales: Floats, effort: Effort, progress: Progress = silent
) -> Floats:
    """`function` gives value and gradient; `scales` guesses the inverse Hessian's diagonal."""
    point, (value, gradient) = start, function(start)
    history: deque[_Step] = deque(maxlen=HISTORY)
    values = deque([value], maxlen=WINDOW + 1)
    for number in range(effort.steps):
        progress("Training", number / effort.steps)
        direction = _direction(gradient, history, scales)
        found = _search(function, point, value, direction, dot(gradient, direction))
        if found is None:
            break
        move, change = found[0] - point, found[2] - gradient
        point, value, gradient = found
        if (curvature := dot(move, change)) > 0:
            history.append(_Step(move, change, curvature))
        values.append(value)
        if len(values) > WINDOW and values[0] - value <= WINDOW * effort.tolerance * abs(value):
            break
    progress("Training", 1)
    return point


def _direction(gradient: Floats, history: Sequence[_Step], scales: Floats) -> Floats:
    direction, shares = -gradient, []
    for move, change, curvature in reversed(history):
        shares.append(dot(move, direction) / curvature)
        _add_to(direction, np.float32(-shares[-1]), change)
    direction *= scales
    if history:
        _, change, curvature = history[-1]
        direction *= np.float32(curvature / dot(change, change * scales))
    else:
        direction /= np.float32(max(dot(direction, direction), 1) ** 0.5)
    for move, change, curvature in history:
        _add_to(direction, np.float32(shares.pop() - dot(change, direction) / curvature), move)
    return direction


def _search(
    function: Function, point: Floats, value: float, direction: Floats, slope: float
) -> tuple[Floats, float, Floats] | None:
    """Backtracks to a point that is enough lower. None where rounding hides any further fall."""
    length = 1.0
    for _ in range(MOST_TRIES if slope < 0 else 0):
        tried = point + np.float32(length) * direction
        reached, gradient = function(tried)
        if reached <= value + SUFFICIENT_FALL * length * slope:
            return tried, reached, gradient
        lowest_of_parabola = -slope * length**2 / (2 * (reached - value - slope * length))
        length = max(0.1 * length, lowest_of_parabola)
    return None


@kernel
def dot(left: Floats, right: Floats) -> float:
    # Four sums, so that each addition need not wait for the one before.
    a = b = c = d = 0.0
    whole = len(left) // 4
    for block in range(whole):
        i = np.uint64(4 * block)
        a += left[i] * right[i]
        b += left[i + np.uint64(1)] * right[i + np.uint64(1)]
        c += left[i + np.uint64(2)] * right[i + np.uint64(2)]
        d += left[i + np.uint64(3)] * right[i + np.uint64(3)]
    for rest in range(4 * whole, len(left)):
        a += left[rest] * right[rest]
    return a + b + c + d


@kernel
def _add_to(total: Floats, factor: np.float32, vector: Floats) -> None:
    for i in range(len(total)):
        total[i] += factor * vector[i]
