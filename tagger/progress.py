"""How long work reports on itself."""

from collections.abc import Callable

# Called with the stage's name and how much of it is done, from 0 to 1, always on the caller's
# thread. It may raise to cancel the work.
Progress = Callable[[str, float], None]


def silent(stage: str, done: float) -> None:
    """Report nothing."""


def part_of(progress: Progress, number: int, count: int, name: str) -> Progress:
    """Reports for step `number` of `count` equal steps, counted from 0, under its own name."""
    return lambda stage, done: progress(name, (number + done) / count)
