"""What a user may choose about a model and its training."""

from collections.abc import Collection
from dataclasses import dataclass

from tagger.errors import InputError

PRESETS = ("default", "miller", "ciaramita-b", "ciaramita-bg")
# The presets that have features for clusters, and for word lists and WordNet.
CLUSTER_PRESETS = ("default", "miller")
LIST_PRESETS = ("default", "ciaramita-bg")
STRATEGY_NAMES = ("balanced", "margin", "random")
DEFAULT_STRATEGY = "balanced"
# Each label has up to four tags. Training holds a weight for every feature and tag, and tries every
# pair of tags at each word. A stored model may have more, and still tags.
MOST_LABELS = 200


@dataclass(frozen=True)
class ModelOptions:
    preset: str = "default"
    language: str = "en"
    epochs: int | None = None  # None leaves it to the preset
    seed: int = 0
    columns: tuple[str, ...] = ()  # token columns of the corpus to use as features

    def __post_init__(self) -> None:
        if self.preset not in PRESETS:
            raise InputError(f"unknown preset {self.preset!r}; choose from {', '.join(PRESETS)}")
        if self.epochs is not None and self.epochs < 1:
            raise InputError(f"epochs must be 1 or more, not {self.epochs}")
        if self.seed < 0:
            raise InputError(f"the seed must be 0 or more, not {self.seed}")
        if self.columns and self.preset == "miller":
            raise InputError("the miller preset has the paper's features only, so no token columns")


def check_label_count(labels: Collection[str], source: str | None = None) -> None:
    """Refuse to train on too many labels. Call it before any slow work."""
    if len(labels) > MOST_LABELS:
        raise InputError(
            f"there are {len(labels):,} labels, and a model can learn at most {MOST_LABELS}; "
            "merge or drop some, such as with: forenoon convert --map OLD=NEW",
            source,
        )
