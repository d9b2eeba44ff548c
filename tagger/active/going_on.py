"""How far a start is trusted when training begins."""

from tagger.learn.perceptron import Recipe
from tagger.learn.tags import TagSet
from tagger.learn.weights import Weights
from tagger.model import Start

TRUST = 1.0


def first_weights(start: Start, tags: TagSet, recipe: Recipe) -> Weights:
    weights = start.opinions(type(tags)).followed(tags, TRUST * (recipe.cost or 10))
    return weights
