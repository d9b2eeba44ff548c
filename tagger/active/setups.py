"""What an experiment can compare. Importing this does not load the learners."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

from tagger.errors import InputError
from tagger.options import CLUSTER_PRESETS, PRESETS, STRATEGY_NAMES

HMM = "hmm"
MODELS = (*PRESETS, HMM)


@dataclass(frozen=True)
class Setup:
    """One curve of an experiment. `clusters` is False for a model with no use for them."""

    model: str
    clusters: bool
    strategy: str

    def __post_init__(self) -> None:
        for kind, known in (("model", MODELS), ("strategy", STRATEGY_NAMES)):
            if (name := getattr(self, kind)) not in known:
                raise InputError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")
        if self.model not in CLUSTER_PRESETS:
            object.__setattr__(self, "clusters", False)

    @property
    def name(self) -> str:
        if self.model == HMM:
            return f"HMM, {self.strategy}"
        return f"{self.model} {'with' if self.clusters else 'without'} clusters, {self.strategy}"


def combinations(
    models: Iterable[str], clusters: Iterable[bool], strategies: Iterable[str]
) -> list[Setup]:
    """Every distinct setup that these choices make."""
    return list(dict.fromkeys(Setup(*choice) for choice in product(models, clusters, strategies)))
