"""Pooling: one model of the source's and the target's labelled text, as if they were one domain."""

from tagger.adapt.method import Fitted, Method
from tagger.adapt.parts import join
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_source, lacks_target_labels
from tagger.progress import Progress


def _fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
    both = join(setting.source, setting.labelled)
    weights = setting.fit(both.features, both.gold, seed)
    return Fitted(setting.tagger(weights), {**setting.epochs_of(weights)})


POOLED = Method(
    "pooled",
    "The source and the labelled target text together",
    default=True,
    lacks=lambda task: lacks_source(task) or lacks_target_labels(task),
    fit=_fit,
)
