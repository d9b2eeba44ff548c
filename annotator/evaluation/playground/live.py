"""The live model, loaded, and speaking in the project's labels of today."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from django.core.files.storage import default_storage

import tagger
from annotator.projects.models import Label, Project
from annotator.training.models import ModelVersion
from annotator.training.versions import live_version
from tagger.corpus import Document
from tagger.errors import InputError
from tagger.explaining import Rated, rate


@dataclass(frozen=True)
class LiveModel:
    version: ModelVersion
    tagger: tagger.Tagger
    labels: dict[str, Label]  # by the model's name for each; they may have been renamed or merged

    def rate(self, documents: Iterable[Document]) -> Iterator[Rated]:
        """Without the names of labels that have been archived."""
        for rated in rate(self.tagger, documents):
            for sentence, sure in zip(rated.document.sentences, rated.confidences, strict=True):
                found = zip(sentence.spans or (), sure, strict=True)
                kept = [(span, each) for span, each in found if span.label in self.labels]
                sentence.spans = [s._replace(label=self.labels[s.label].name) for s, _ in kept]
                sure[:] = [each for _, each in kept]
            yield rated


def live_model(project: Project, preferred: int = 0) -> LiveModel:
    """The version of the `preferred` number if its file is still kept, or else the live one."""
    missed = None
    while True:
        kept = project.versions.filter(number=preferred).exclude(file="").first()
        if (version := kept or live_version(project)) is None:
            raise InputError(
                "There is no model yet. Label a few sentences, or import training data."
            )
        try:
            model = _load(str(version.file.name))
        except FileNotFoundError:  # expected only if it has just been pruned
            if version == missed:
                raise
            missed = version
            continue
        active = project.labels.in_bulk()
        labels = {name: active[pk] for name, pk in version.labels.items() if pk in active}
        return LiveModel(version, model, labels)


@lru_cache(maxsize=2)
def _load(name: str) -> tagger.Tagger:
    with default_storage.open(name, "rb") as file:
        return tagger.load(file)
