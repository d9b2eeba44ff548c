"""The score job: bring every version's measurement up to the current held-out annotations."""

import hashlib
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone

import tagger
from annotator.evaluation.models import Measurement
from annotator.jobs.running import Run
from annotator.labelling.revisions import Reader
from annotator.pool.documents import (
    Labelled,
    Text,
    has_test_set,
    live_imports,
    load_labelled,
    load_text,
)
from annotator.pool.models import Annotation, Import, Sentence, Split
from annotator.projects.models import Label, Project
from annotator.training.models import ModelVersion
from annotator.training.versions import prune
from tagger.corpus import TokenSpan
from tagger.scoring.exact import score

Predictions = dict[str, list[list[int]]]


class Compared(NamedTuple):
    """Spans are in today's tokens, and their label is the label's id as a string."""

    sentence_id: int
    gold: list[TokenSpan]
    predicted: list[TokenSpan]


class HeldOut:
    """The uploaded test set if there is one, or else the random sample."""

    def __init__(self, project: Project) -> None:
        self.project, self.sources = project, live_imports(project.pk)
        self.split = Split.TEST if has_test_set(self.sources) else Split.SAMPLE
        self.sentences = Sentence.objects.filter(source__in=self.sources, split=self.split)
        self.sentence_digest = _digest(list(self.sentences.order_by("id").values_list("id")))
        annotations = Annotation.objects.filter(sentence__in=self.sentences)
        self.labels = list(project.labels.all())
        self.gold = load_labelled(annotations, self.labels)
        self.reader = Reader(project.pk)
        merged = Label.in_any_state.filter(project=project).values_list(
            "id", "state", "merged_into"
        )
        gold = [(s.sentence_id, s.spans, sorted(s.unknown), s.cuts) for s in self.gold]
        self.gold_digest = _digest([gold, list(merged)])
        self.model_labelled = annotations.filter(
            author=None, sentence__source__model_labelled=True
        ).exists()

    @cached_property
    def text(self) -> Text:
        """As imported: a model cuts no tokens, so it gets no credit from an annotator's cuts."""
        return load_text(self.sentences, uncut=True)

    @cached_property
    def copies_in_training(self) -> list[Labelled]:
        copies = Annotation.objects.of(self.project.pk).filter(
            sentence__split=Split.POOL,
            sentence__fingerprint__in=self.sentences.values("fingerprint"),
        )
        return load_labelled(copies, self.labels)

    def compared(self, predictions: Predictions) -> list[Compared]:
        """Each labelled sentence as it is scored, without the labels that it is unknown for."""
        ids = {label.pk for label in self.labels}
        rows = []
        for sentence in self.gold:
            found = self.reader.relabel(predictions.get(str(sentence.sentence_id), []))
            if sentence.cuts:
                found = Sentence(cuts=sentence.cuts).recut(found, 0)
            known = ids - sentence.unknown
            gold, predicted = (
                [TokenSpan(start, end, str(pk)) for start, end, pk in spans if pk in known]
                for spans in (sentence.spans, found)
            )
            rows.append(Compared(sentence.sentence_id, gold, predicted))
        return rows

    def seen_by(self, version: ModelVersion) -> int:
        """Sentences that a version learnt from before a test set with copies of them came."""
        tests = [source for source in self.sources if source.role == Import.Role.TEST]
        if all(test.published_at and test.published_at < version.created_at for test in tests):
            return 0
        return sum(copy.at < version.created_at for copy in self.copies_in_training)


def measure(run: Run) -> None:
    project = Project.objects.get(pk=run.job.project_id)
    newest = project.versions.order_by("number").last()
    if newest is None:
        with run.publishing("There is no model to score yet"):
            return
    held_out = HeldOut(project)
    shown = project.versions.filter(Q(milestone=True) | Q(pk=newest.pk), number__lte=newest.number)
    due = shown.exclude(
        measurement__predicted_on=held_out.sentence_digest,
        measurement__scored_on=held_out.gold_digest,
    )
    measurements = []
    versions = list(due)
    for done, version in enumerate(versions):
        run.progress("Scoring", done / len(versions))
        if (predictions := _predictions(version, held_out)) is not None:
            measurements.append(_measurement(version, predictions, held_out))
    with run.publishing(f"Scored on {len(held_out.gold):,} held-out sentences"):
        for measurement in measurements:
            measurement.save()
    prune(project, newest.number)


def _predictions(version: ModelVersion, held_out: HeldOut) -> Predictions | None:
    """None if there are new sentences to tag and the version's file is gone."""
    earlier = Measurement.objects.filter(version=version, predicted_on=held_out.sentence_digest)
    if measurement := earlier.first():
        return measurement.predictions
    if not version.file:
        return None
    with version.file.open("rb") as file:
        found = tagger.load(file).predict(held_out.text.documents)
    return {
        str(pk): [[start, end, version.labels[name]] for start, end, name in spans]
        for pk, spans in zip(held_out.text.sentence_ids, found, strict=True)
        if spans
    }


def _measurement(version: ModelVersion, predictions: Predictions, held_out: HeldOut) -> Measurement:
    compared = held_out.compared(predictions)
    result = score([row.gold for row in compared], [row.predicted for row in compared])
    return Measurement(
        version=version,
        predictions=predictions,
        predicted_on=held_out.sentence_digest,
        scored_on=held_out.gold_digest,
        split=held_out.split,
        model_labelled=held_out.model_labelled,
        sentences=len(held_out.gold),
        words=sum(sentence.length for sentence in held_out.gold),
        seen=held_out.seen_by(version),
        counts={pk: [s.correct, s.predicted, s.gold] for pk, s in result.labels.items()},
        scored_at=timezone.now(),
    )


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()
