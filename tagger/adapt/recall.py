"""Mohit et al. (2012): the recall-oriented perceptron, self-training with it, and its rival."""

from copy import copy
from dataclasses import replace

import numpy as np

from tagger.adapt.baselines import lacks_any_source
from tagger.adapt.method import Fitted, Method
from tagger.adapt.parts import Part, f1_on, join, self_labelled
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_either_text, lacks_source
from tagger.learn.perceptron import Recipe
from tagger.learn.tags import OUTSIDE
from tagger.learn.weights import Weights
from tagger.progress import Progress

# Beta is the cost of a missed word, where any other error costs one. The paper's one is tiny
# beside the weights, so it needs a large beta. A recipe with a cost of its own has that for one.
BETAS = (3, 6, 12, 24)
PAPER_BETAS = (12, 25, 50, 100, 200, 400, 800)
SEED_NOISE = 0.3  # a fall in F1 of less than this does not end the search
PHASES = ("supervised", "self-training", "both")
# Further weights for the outside tag, in typical margins, the nearest to none first.
BIASES = sorted((step / 20 for step in range(-30, 21)), key=abs)


def recall_oriented(recipe: Recipe, beta: float) -> Recipe:
    """Equation 3."""
    one = recipe.cost or 1
    return replace(recipe, cost=one, miss_cost=(beta - 1) * one)


def _fit(setting: Setting, part: Part, beta: float | None, seed: int) -> Weights:
    """No beta is the regular perceptron."""
    recipe = None if beta is None else recall_oriented(setting.recipe, beta)
    return setting.fit(part.features, part.gold, seed, recipe)


def _tune_beta(setting: Setting) -> tuple[float, Weights]:
    """F1 rises with beta and then falls, so the search ends once it is past the top."""
    top = -1.0
    for beta in BETAS if setting.recipe.cost else PAPER_BETAS:
        weights = _fit(setting, setting.source, beta, setting.task.options.seed)
        f1 = setting.dev_f1(weights)
        if f1 > top:
            top, best = f1, (beta, weights)
        elif f1 < top - SEED_NOISE:
            break
    return best


def _recall_model(setting: Setting, seed: int) -> tuple[float, Weights]:
    beta, weights = setting.once("beta", lambda: _tune_beta(setting))
    if seed != setting.task.options.seed:
        weights = setting.once(("recall", seed), lambda: _fit(setting, setting.source, beta, seed))
    return beta, weights


def _recall(setting: Setting, seed: int, progress: Progress) -> Fitted:
    beta, weights = _recall_model(setting, seed)
    return Fitted(setting.tagger(weights), {"beta": beta, **setting.epochs_of(weights)})


def with_names(part: Part) -> Part:
    """Sentences in which the model found nothing would only teach it to find less."""
    return part.take(np.flatnonzero([bool(spans) for spans in part.spans]))


def _self_trained(setting: Setting, phase: str, beta: float, seed: int) -> Weights:
    """Algorithm 1 for one round, with the cost in that phase."""
    teacher = setting.plain(seed) if phase == "self-training" else _recall_model(setting, seed)[1]
    both = join(setting.source, with_names(self_labelled(teacher, setting.target)))
    return _fit(setting, both, None if phase == "supervised" else beta, seed)


def _recall_self_training(setting: Setting, seed: int, progress: Progress) -> Fitted:
    first_seed = setting.task.options.seed
    beta = _recall_model(setting, first_seed)[0]

    def tune() -> tuple[str, Weights]:
        models = ((phase, _self_trained(setting, phase, beta, first_seed)) for phase in PHASES)
        return max(models, key=lambda model: setting.dev_f1(model[1]))

    phase, weights = setting.once("phase of the recall cost", tune)
    if seed != first_seed:
        weights = _self_trained(setting, phase, beta, seed)
    tuned = setting.epochs_of(weights)
    return Fitted(setting.tagger(weights), {"beta": beta, "phase": phase, **tuned})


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
    biased = copy(model)
    biased.weights = model.weights.biased(best * step)
    return Fitted(biased, {"bias": best})


RECALL = Method(
    "recall", "Trained to fear a missed name more", True, lacks_source, _recall, biased=True
)
RECALL_SELF_TRAINING = Method(
    "recall-self-training",
    "Trained again with the target sentences in which it finds names",
    False,
    lacks_either_text,
    _recall_self_training,
    biased=True,
)
OUTSIDE_BIAS = Method(
    "outside-bias",
    "The weight of the outside tag, tuned",
    True,
    lacks_any_source,
    _outside_bias,
    biased=True,
)
