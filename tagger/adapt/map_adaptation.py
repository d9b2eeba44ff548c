"""MAP adaptation: a Gaussian prior centred on the source's weights (Sung et al., section 3)."""

from collections.abc import Iterator

import numpy as np

from tagger.adapt.memm import finished, source_memm
from tagger.adapt.method import Fitted, Method
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_source, lacks_target_labels
from tagger.learn.memm.committees import Product
from tagger.learn.memm.model import Memm
from tagger.learn.memm.training import train
from tagger.learn.tags import OUTSIDE
from tagger.learn.weights import Weights
from tagger.progress import Progress, part_of

# A tie goes to the first, which stays nearest the source.
VARIANCES = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)


def prior_mean(setting: Setting, progress: Progress) -> Memm:
    """Zero for a label that the source lacks: its model has learnt never to give it."""
    label = setting.tags.label
    known = np.isin(label, label[setting.source.gold.tags]) | (label == OUTSIDE)
    return source_memm(setting, progress).keeping(known)


def _adapted(setting: Setting, mean: Memm, progress: Progress) -> Iterator[tuple[float, Weights]]:
    (features, gold, _), tags, model = setting.labelled, setting.tags, mean
    for number, variance in enumerate(VARIANCES):
        report = part_of(progress, number, len(VARIANCES), "Adapting")
        model = train(features, gold, tags, variance, mean=mean, start=model, progress=report)
        yield variance, Product(tags, [model]).weights()


def _fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
    mean = prior_mean(setting, part_of(progress, 0, 2, "Training on the source"))
    tried = _adapted(setting, mean, part_of(progress, 1, 2, "Adapting"))
    variance, weights = max(tried, key=lambda each: setting.dev_f1(each[1]))
    return Fitted(finished(setting, weights, setting.labelled), {"variance": variance})


MAP = Method(
    "map",
    "An MEMM of the labelled target text, held near the source's weights",
    default=False,
    lacks=lambda task: lacks_source(task) or lacks_target_labels(task),
    fit=_fit,
    seeded=False,
)
