"""A preset is a choice of features, tags and training recipe."""

from collections.abc import Callable
from dataclasses import dataclass

from tagger.features.bundles import Features
from tagger.features.ciaramita import model_b_features, model_bg_features
from tagger.features.lexicon import Lexicon
from tagger.features.miller import REDUCED_SLOT, miller_features
from tagger.features.rich import rich_features
from tagger.features.tokens import Tokens
from tagger.learn.perceptron import Recipe
from tagger.learn.tags import Bilou, Bio, StartContinue, TagSet


@dataclass(frozen=True)
class Preset:
    """Stored models name their `feature_set`. To change released features, add a new one."""

    feature_set: str
    tag_set: type[TagSet]
    recipe: Recipe


FEATURE_SETS: dict[str, Callable[[Tokens, Lexicon], Features]] = {
    "ciaramita-b-1": model_b_features,
    "ciaramita-bg-1": model_bg_features,
    "miller-1": miller_features,
    "rich-1": rich_features,
}

PRESETS = {
    "default": Preset(
        "rich-1",
        Bilou,
        Recipe(
            epochs=20,
            runs=2,
            cost=140,
            dropout=0.1,
            slot_dropout=0.2,
            label_sharing=0.25,
            role_sharing=0.25,
            consistency=120,
        ),
    ),
    "miller": Preset(
        "miller-1",
        StartContinue,
        Recipe(epochs=5, reduced_slots=(REDUCED_SLOT,), supported_only=True),
    ),
    "ciaramita-b": Preset("ciaramita-b-1", Bio, Recipe(epochs=10)),
    "ciaramita-bg": Preset("ciaramita-bg-1", Bio, Recipe(epochs=10)),
}


def extract(feature_set: str, tokens: Tokens, lexicon: Lexicon) -> Features:
    return FEATURE_SETS[feature_set](tokens, lexicon)
