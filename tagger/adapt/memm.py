"""The source's maximum-entropy Markov model, unadapted (Sung, Gupta and Chang, section 1)."""

from tagger.adapt.method import Fitted, Method
from tagger.adapt.parts import Part
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_source
from tagger.learn.memm.committees import Product
from tagger.learn.memm.model import Memm
from tagger.learn.memm.training import train
from tagger.learn.perceptron import typical_margin
from tagger.learn.weights import Weights
from tagger.model import Tagger
from tagger.progress import Progress


def source_memm(setting: Setting, progress: Progress) -> Memm:
    features, gold, _ = setting.source
    return setting.once("memm", lambda: train(features, gold, setting.tags, progress=progress))


def finished(setting: Setting, weights: Weights, trained_on: Part) -> Tagger:
    weights.typical_margin = typical_margin(weights, trained_on.features, trained_on.gold)
    return setting.tagger(weights)


def _fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
    weights = Product(setting.tags, [source_memm(setting, progress)]).weights()
    return Fitted(finished(setting, weights, setting.source), {})


MEMM = Method(
    "memm",
    "A maximum-entropy Markov model of the source",
    default=False,
    lacks=lacks_source,
    fit=_fit,
    seeded=False,
)
