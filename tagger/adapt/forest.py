"""A forest of MEMMs, each on random classes of features (Sung et al., section 5)."""

from collections.abc import Iterator

import numpy as np

from tagger.adapt.memm import finished
from tagger.adapt.method import Fitted, Method
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_source
from tagger.arrays import Array, Indices
from tagger.learn.memm.committees import Forest
from tagger.learn.memm.lbfgs import Effort
from tagger.learn.memm.model import Memm
from tagger.learn.memm.training import train
from tagger.learn.memm.views import classes_of, only
from tagger.learn.weights import Weights
from tagger.progress import Progress
from tagger.threads import map_on_cores

# The paper's best: ten members with 16 classes of 24 each. It tries penalties from 0 to 9.
MEMBERS = 10
SHARE = 16 / 24
PENALTIES = range(10)
EFFORT = Effort(steps=40, tolerance=0.01)
# Members trained side by side. More would multiply the memory needed.
AT_ONCE = 2


def grow(setting: Setting, seed: int, progress: Progress) -> list[Memm]:
    features, gold, _ = setting.source
    classes = setting.once("feature classes", lambda: _classes(setting))
    count, rng = int(classes.max()) + 1, np.random.default_rng(seed)
    drawn = [rng.permutation(count) < round(SHARE * count) for _ in range(MEMBERS)]

    def fit(chosen: Array) -> Memm:
        return train(only(features, chosen[classes]), gold, setting.tags, effort=EFFORT)

    members: list[Memm] = []
    for first in range(0, MEMBERS, AT_ONCE):
        progress("Growing the forest", first / (MEMBERS + 1))
        members += map_on_cores(fit, drawn[first : first + AT_ONCE])
    return members


def _classes(setting: Setting) -> Indices:
    features = setting.source.features
    # The part loses its templates if some of the source's sentences are not labelled.
    whole = features if features.templates else setting.features_of(setting.task.source)
    return classes_of(features, whole)


def _penalised(
    setting: Setting, members: list[Memm], progress: Progress
) -> Iterator[tuple[int, Weights]]:
    for number, penalty in enumerate(PENALTIES):
        progress("Tuning the penalty", (MEMBERS + number / len(PENALTIES)) / (MEMBERS + 1))
        yield penalty, Forest(setting.tags, members, penalty).weights()


def _fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
    tried = _penalised(setting, grow(setting, seed, progress), progress)
    penalty, weights = max(tried, key=lambda each: setting.dev_f1(each[1]))
    return Fitted(finished(setting, weights, setting.source), {"penalty": penalty})


FOREST = Method(
    "forest",
    "Ten MEMMs on random classes of features, with a penalty for the outside tag",
    default=False,
    lacks=lacks_source,
    fit=_fit,
    biased=True,
)
