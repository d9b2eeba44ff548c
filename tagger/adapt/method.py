"""What an adaptation method is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tagger.adapt.setting import Setting
from tagger.adapt.task import Task
from tagger.model import Tagger
from tagger.progress import Progress


class Fitted(NamedTuple):
    tagger: Tagger
    tuned: dict[str, float | str]  # what was chosen on development data


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    default: bool  # in the set that runs when none is named
    lacks: Callable[[Task], str | None]  # why it does not apply, in a user's words
    fit: Callable[[Setting, int, Progress], Fitted]  # the int is the seed
    seeded: bool = True  # if not, every seed gives the same model, and it runs once
    biased: bool = False  # it can trade missed entities against false ones, as a recall bias does
