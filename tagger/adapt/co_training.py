"""Co-training on a word's internal and external features (Sung et al., section 4).

In the paper's Figure 1 a classifier adds what it labels to its own training data; in its text, to
the other's. Both are run.
"""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from tagger.adapt.memm import finished
from tagger.adapt.method import Fitted, Method
from tagger.adapt.parts import Part, join, self_labelled
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_either_text
from tagger.arrays import Array
from tagger.features.bundles import Features
from tagger.learn.memm.committees import Product
from tagger.learn.memm.lbfgs import Effort
from tagger.learn.memm.model import Memm
from tagger.learn.memm.training import EFFORT, train
from tagger.learn.memm.views import EXTERNAL, INTERNAL, view
from tagger.learn.tags import TagSet
from tagger.learn.weights import Weights
from tagger.progress import Progress
from tagger.threads import map_on_cores

VIEWS = (INTERNAL, EXTERNAL)
ROUNDS = 4
# For each view, the one that learns from its labels.
PUPILS = {"itself": (0, 1), "the other view": (1, 0)}
# A refit begins at the last weights.
REFIT = Effort(steps=20, tolerance=EFFORT.tolerance)


def confidences(weights: Weights, tagged: Part) -> Array:
    """The log-probability of each sentence's tags, per word so that the short do not lead."""
    tags, starts = tagged.gold.tags, tagged.features.sentence_starts
    previous = np.roll(tags, 1)
    previous[starts[:-1]] = len(weights.tags)
    logs = weights.scores(tagged.features)[np.arange(len(tags)), tags]
    logs += weights.transitions[previous, tags]
    return np.add.reduceat(logs, starts[:-1], dtype=float) / np.diff(starts)


def train_views(
    tags: TagSet, data: Sequence[Part], starts: Sequence[Memm] | None = None
) -> list[Memm]:
    def fit(side: int) -> Memm:
        features, gold = view(data[side].features, VIEWS[side]), data[side].gold
        if starts is None:
            return train(features, gold, tags)
        return train(features, gold, tags, start=starts[side], effort=REFIT)

    return map_on_cores(fit, range(len(VIEWS)))


def co_train(
    tags: TagSet, source: Part, target: Features, models: list[Memm], pupils: Sequence[int]
) -> Iterator[list[Memm]]:
    """The two models after each round, until no sentence is left without labels."""
    data, left = [source, source], np.arange(len(target.sentence_starts) - 1)
    batch = -(-len(left) // (len(VIEWS) * ROUNDS))
    while len(left):
        for model, pupil in zip(models, pupils, strict=True):
            if len(left):
                weights = Product(tags, [model]).weights()
                tagged = self_labelled(weights, target.take(left))
                surest = np.argsort(-confidences(weights, tagged), kind="stable")[:batch]
                data[pupil] = join(data[pupil], tagged.take(surest))
                left = np.delete(left, surest)
        models = train_views(tags, data, models)
        yield models


def _candidates(
    setting: Setting, progress: Progress
) -> Iterator[tuple[Weights, dict[str, float | str]]]:
    tags, source, done = setting.tags, setting.source, count(1)
    progress("Training both views", 0)
    first = train_views(tags, [source, source])
    for teaches, pupils in PUPILS.items():
        for number, models in enumerate(co_train(tags, source, setting.target, first, pupils), 1):
            progress("Co-training", next(done) / (len(PUPILS) * ROUNDS))
            yield Product(tags, models).weights(), {"rounds": number, "teaches": teaches}


def _fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
    weights, tuned = max(_candidates(setting, progress), key=lambda each: setting.dev_f1(each[0]))
    return Fitted(finished(setting, weights, setting.source), tuned)


CO_TRAINING = Method(
    "co-training",
    "Two MEMMs, of the word and of its context, that label the target text and learn from it",
    default=False,
    lacks=lacks_either_text,
    fit=_fit,
    seeded=False,
)
