"""Mohit et al. (2012): the recall-oriented perceptron, self-training with it, and its rival."""

from dataclasses import replace

import numpy as np

from tagger.adapt.baselines import lacks_any_source
from tagger.adapt.method import Fitted, Method
from tagger.adapt.parts import Part, f1_on, join, self_labelled
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_source, lacks_target
from tagger.learn.perceptron import Recipe
from tagger.learn.tags import OUTSIDE
from tagger.learn.weights import Weights
from tagger.model import Tagger
from tagger.progress import Progress

# Beta is the cost of a missed word, where any other error costs one. The paper's one is tiny
# beside the weights, so it needs a large beta. A recipe with a cost of its own has that for one.
BETAS = (2, 4, 8, 16, 32, 64)
PAPER_BETAS = (12, 25, 50, 100, 200, 400, 800)
# Further weights for the outside tag, in typical margins, the nearest to none first.
BIASES = sorted(np.round(np.arange(-1.5, 1.01, 0.05), 2).tolist(), key=abs)


def recall_oriented(recipe: Recipe, beta: float) -> Recipe:
    """Equation 3."""
    one = recipe.cost or 1
    return replace(recipe, cost=one, miss_cost=(beta - 1) * one)


def _trained(setting: Setting, beta: float | None, seed: int) -> Weights:
    """On the source. No beta is the regular perceptron."""
    if beta is None:
        return setting.plain(seed)
    source, recipe = setting.source, recall_oriented(setting.recipe, beta)
    return setting.once(
        ("recall", beta, seed), lambda: setting.fit(source.features, source.gold, seed, recipe)
    )


def _best_beta(setting: Setting) -> float:
    """F1 rises with beta and then falls, so the search ends once it is clearly past the top."""
    f1: dict[float, float] = {}
    for beta in BETAS if setting.recipe.cost else PAPER_BETAS:
        f1[beta] = setting.dev_f1(_trained(setting, beta, setting.task.options.seed))
        if f1[beta] < max(f1.values()) - 1:
            break
    return max(f1, key=f1.__getitem__)


def _recall(setting: Setting, seed: int, progress: Progress) -> Fitted:
    beta = _best_beta(setting)
    return Fitted(setting.tagger(_trained(setting, beta, seed)), {"beta": beta})


def with_names(part: Part) -> Part:
    """Sentences in which the model found nothing would only teach it to find less."""
    return part.take(np.flatnonzero([bool(spans) for spans in part.spans]))


def _self_trained(setting: Setting, first: float | None, second: float | None, seed: int) -> Weights:
    """Algorithm 1, with one round. `first` and `second` are the betas of the two phases."""

    def train() -> Weights:
        guessed = with_names(self_labelled(_trained(setting, first, seed), setting.target))
        both = join(setting.source, guessed)
        recipe = None if second is None else recall_oriented(setting.recipe, second)
        return setting.fit(both.features, both.gold, seed, recipe)

    return setting.once(("recall-self-training", first, second, seed), train)


def _recall_self_training(setting: Setting, seed: int, progress: Progress) -> Fitted:
    beta, tuning_seed = _best_beta(setting), setting.task.options.seed
    phases = {"supervised": (beta, None), "self-training": (None, beta), "both": (beta, beta)}
    best = max(phases, key=lambda p: setting.dev_f1(_self_trained(setting, *phases[p], tuning_seed)))
    weights = _self_trained(setting, *phases[best], seed)
    return Fitted(setting.tagger(weights), {"beta": beta, "phase": best})


def _outside_bias(setting: Setting, seed: int, progress: Progress) -> Fitted:
    """Minkov et al.'s way, as section 4.1 gives it: after training, tune that one weight."""
    model = setting.unadapted(seed)
    dev, tags = setting.dev_for(model), model.weights.tags
    step = (tags.label == OUTSIDE).astype(np.float32) * np.float32(model.weights.typical_margin)
    f1 = {}
    for number, bias in enumerate(BIASES):
        progress("Tuning the outside tag", number / len(BIASES))
        f1[bias] = f1_on(dev, model.weights.biased(bias * step))
    best = max(f1, key=f1.__getitem__)
    weights = model.weights.biased(best * step)
    return Fitted(Tagger(weights, model.feature_set, model.lexicon, model.options), {"bias": best})


RECALL = Method("recall", "Trained to fear a missed name more", True, lacks_source, _recall)
RECALL_SELF_TRAINING = Method(
    "recall-self-training",
    "Trained again with the target sentences in which it finds names",
    False,
    lambda task: lacks_source(task) or lacks_target(task),
    _recall_self_training,
)
OUTSIDE_BIAS = Method(
    "outside-bias", "The weight of the outside tag, tuned", True, lacks_any_source, _outside_bias
)
