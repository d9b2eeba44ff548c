"""What adaptation has to beat: the source alone, and the target's labels alone."""

from tagger.adapt.method import Fitted, Method
from tagger.adapt.setting import Setting
from tagger.adapt.task import Task, lacks_target_labels
from tagger.progress import Progress


def lacks_any_source(task: Task) -> str | None:
    return None if task.source_labels else "it needs a source with names, or a model"


def _unadapted(setting: Setting, seed: int, progress: Progress) -> Fitted:
    tagger = setting.unadapted(seed)
    return Fitted(tagger, setting.epochs_of(tagger.weights))


def _target_only(setting: Setting, seed: int, progress: Progress) -> Fitted:
    weights = setting.fit(setting.labelled.features, setting.labelled.gold, seed)
    return Fitted(setting.tagger(weights), setting.epochs_of(weights))


NONE = Method("none", "The source's model, unadapted", True, lacks_any_source, _unadapted)
TARGET_ONLY = Method(
    "target-only", "The labelled target text alone", True, lacks_target_labels, _target_only
)
