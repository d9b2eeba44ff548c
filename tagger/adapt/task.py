"""What a user brings to adaptation. Test data is no part of it, so no method can see any."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tagger.corpus import Document, labels_of, sentences_of
from tagger.features.lexicon import Resources
from tagger.model import Start
from tagger.options import ModelOptions


@dataclass(frozen=True)
class Task:
    """Labels are already mapped, or all one. The spans of `target` are never read."""

    source: Sequence[Document] = ()
    source_model: Start | None = None
    target: Sequence[Document] = ()
    target_labelled: Sequence[Document] = ()
    dev: Sequence[Document] = ()
    options: ModelOptions = field(default_factory=ModelOptions)
    resources: Resources = field(default_factory=Resources)
    triggers: Mapping[str, Sequence[str]] | None = None

    @property
    def source_labels(self) -> list[str]:
        labels = set(labels_of(self.source))
        if start := self.source_model:
            labels |= set(start.labels)
        return sorted(labels)

    @property
    def labels(self) -> list[str]:
        """Those that a model can learn: the development data may have more."""
        return sorted({*self.source_labels, *labels_of(self.target_labelled)})


def has_names(documents: Sequence[Document]) -> bool:
    return any(sentence.spans for sentence in sentences_of(documents))


# For Method.lacks. Join them with `or`.


def lacks_source(task: Task) -> str | None:
    return None if has_names(task.source) else "it needs the source's labelled text, not a model"


def lacks_target(task: Task) -> str | None:
    return None if any(sentences_of(task.target)) else "it needs unlabelled target text"


def lacks_either_text(task: Task) -> str | None:
    return lacks_source(task) or lacks_target(task)


def lacks_target_labels(task: Task) -> str | None:
    return None if has_names(task.target_labelled) else "it needs labelled target text with names"
