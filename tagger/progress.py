"""How long work reports on itself."""

from collections.abc import Callable

# Called with the stage's name and how much of it is done, from 0 to 1, always on the caller's
# thread. It may raise to cancel the work.
Progress = Callable[[str, float], None]


def silent(stage: str, done: float) -> None:
    """Report nothing."""
