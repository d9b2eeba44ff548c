"""Self-training: Ciaramita and Chapelle (2010), section 6.3."""

from tagger.adapt.method import Fitted, Method
from tagger.adapt.parts import join, self_labelled
from tagger.adapt.setting import Setting
from tagger.adapt.task import lacks_either_text
from tagger.progress import Progress


def _fit(setting: Setting, seed: int, progress: Progress) -> Fitted:
    teacher = setting.plain(seed)
    progress("Tagging the target text", 0)
    both = join(setting.source, self_labelled(teacher, setting.target))
    weights = setting.fit(both.features, both.gold, seed)
    return Fitted(setting.tagger(weights), setting.epochs_of(weights))


SELF_TRAINING = Method(
    "self-training",
    "The source, and the target text as the source's model tags it",
    False,
    lacks_either_text,
    _fit,
)
