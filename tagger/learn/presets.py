"""A preset is a choice of features, tags and training recipe."""

from collections.abc import Callable
from dataclasses import dataclass

from tagger.features.bundles import Features, Slot, join_slots
from tagger.features.lexicon import Lexicon
from tagger.features.miller import REDUCED_SLOT, miller_slots
from tagger.features.rich import rich_slots
from tagger.features.tokens import Tokens
from tagger.learn.perceptron import Recipe
from tagger.learn.tags import Bilou, StartContinue, TagSet


@dataclass(frozen=True)
class Preset:
    """Stored models name their `feature_set`. To change released features, add a new one."""

    feature_set: str
    tag_set: type[TagSet]
    recipe: Recipe


FEATURE_SETS: dict[str, Callable[[Tokens, Lexicon], list[Slot]]] = {
    "miller-1": miller_slots,
    "rich-1": rich_slots,
}

PRESETS = {
    "default": Preset("rich-1", Bilou, Recipe(epochs=10, runs=2, cost=60, dropout=0.2)),
    "miller": Preset("miller-1", StartContinue, Recipe(epochs=5, reduced_slots=(REDUCED_SLOT,))),
}


def extract(feature_set: str, tokens: Tokens, lexicon: Lexicon) -> Features:
    return join_slots(FEATURE_SETS[feature_set](tokens, lexicon), tokens.starts)
