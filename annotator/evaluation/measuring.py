"""The score job: bring every version's measurement up to the current held-out annotations."""

from dataclasses import replace
from functools import cached_property
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

import tagger
from annotator.evaluation import digests
from annotator.evaluation.effort import seconds_worked
from annotator.evaluation.models import Measurement
from annotator.evaluation.shared import shared_in
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run
from annotator.labelling.revisions import Reader
from annotator.labelling.turns import lock_project
from annotator.pool.documents import (
    Text,
    has_test_set,
    live_imports,
    load_labelled,
    load_text,
)
from annotator.pool.models import Annotation, FormerSample, Sentence, Split
from annotator.projects.models import Project
from annotator.training.models import ModelVersion, TrainedOn
from annotator.training.versions import prune
from tagger.corpus import TokenSpan
from tagger.scoring.bootstrap import by_document, has_enough_documents, interval, tally

ALL_LABELS = "all"  # among the label ids of a measurement's bands

Predictions = dict[str, list[list[int]]]


class Compared(NamedTuple):
    """Spans are in today's tokens, and their label is the label's id as a string."""

    sentence_id: int
    gold: list[TokenSpan]
    predicted: list[TokenSpan]


class HeldOut:
    """The uploaded test set if there is one, or else the random sample.

    Shared sentences are tagged, but not scored. For the tagger each cuts its document in two, as it
    does in the held-out export, so that the export gives the same scores offline.
    """

    def __init__(self, project: Project) -> None:
        self.project, self.sources = project, live_imports(project.pk)
        self.split = Split.TEST if has_test_set(self.sources) else Split.SAMPLE
        self.sentences = Sentence.objects.filter(
            project=project, split=self.split, source__in=self.sources
        )
        self.shared = shared_in(project, self.sources)
        left_out = set(self.shared.ids)
        self._document_of = dict(sorted(self.sentences.values_list("id", "document_id")))
        self.sentence_digest = digests.sentence_digest([*self._document_of, *self.shared.ids])
        annotations = Annotation.objects.filter(sentence__in=self.sentences)
        self.labels = list(project.labels.all())
        labelled = load_labelled(annotations, self.labels)
        self.gold = [sentence for sentence in labelled if sentence.sentence_id not in left_out]
        self.reader = Reader(project.pk)
        self.gold_digest = digests.gold_digest(project, self.gold)
        self.model_labelled = annotations.filter(
            author=None, sentence__source__model_labelled=True
        ).exists()

    @cached_property
    def text(self) -> Text:
        """As imported: a model cuts no tokens, so it gets no credit from an annotator's cuts."""
        whole = load_text(self.sentences, uncut=True)
        ids, left_out, pieces = iter(whole.sentence_ids), set(self.shared.ids), []
        for document in whole.documents:
            own = zip(islice(ids, len(document.sentences)), document.sentences, strict=True)
            for _, piece in groupby(own, lambda pair: pair[0] in left_out):
                pieces.append(replace(document, sentences=[sentence for _, sentence in piece]))
        return Text(pieces, whole.sentence_ids)

    @cached_property
    def former_sample(self) -> set[str]:
        """The ids of its sentences, as keys of predictions."""
        former = FormerSample.objects.filter(project=self.project)
        return set(map(str, former.values_list("pk", flat=True)))

    @cached_property
    def documents(self) -> list[int]:
        """The document of each labelled sentence."""
        # An import that goes live between two queries asks for another score job.
        return [self._document_of.get(sentence.sentence_id, 0) for sentence in self.gold]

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
        """How many of the labelled held-out sentences a version was trained on."""
        stored = TrainedOn.objects.filter(version=version).values_list("sentences", flat=True)
        trained = np.frombuffer(stored.first() or b"", "<i8")
        return int(np.isin([sentence.fingerprint for sentence in self.gold], trained).sum())


def measure(run: Run) -> None:
    project = Project.objects.get(pk=run.job.own_project_id)
    newest = project.versions.order_by("number").last()
    if newest is None:
        with run.publishing("There is no model to score yet"):
            return
    held_out = HeldOut(project)
    wanted = Q(milestone=True) | Q(pinned=True) | Q(pk=newest.pk) | Q(measurement__isnull=False)
    tagged = Q(measurement__predicted_on=held_out.sentence_digest) | Q(file="")
    due = project.versions.filter(wanted, number__lte=newest.number)
    due = due.exclude(tagged, measurement__scored_on=held_out.gold_digest)
    if held_out.split == Split.TEST:
        due = due.exclude(~Q(measurement__split=Split.TEST), file="")
    measurements = []
    versions = list(due.select_related("measurement"))
    for done, version in enumerate(versions):
        run.progress("Scoring", done / len(versions))
        if measurement := _with_predictions(version, held_out):
            _score(measurement, held_out)
            measurements.append(measurement)
    with transaction.atomic():
        lock_project(project.pk)  # An undo deletes versions.
        kept = set(project.versions.values_list("pk", flat=True))
        with run.publishing(f"Scored on {len(held_out.gold):,} held-out sentences"):
            for measurement in measurements:
                if measurement.pk in kept:
                    measurement.save()
    prune(project, newest.number)
    if shared_in(project, held_out.sources) != held_out.shared:  # Their last version was pruned.
        request_job("score", project.pk)


def _with_predictions(version: ModelVersion, held_out: HeldOut) -> Measurement | None:
    """None if the version has labelled sentences yet to tag, and its file is gone."""
    if hasattr(version, "measurement"):
        measurement = version.measurement
    else:
        worked = seconds_worked(held_out.project, version.created_at)
        measurement = Measurement(version=version, predictions={}, seconds_worked=worked)
    if measurement.predicted_on == held_out.sentence_digest:
        return measurement
    if not version.file:
        tagged = all(str(row.sentence_id) in measurement.predictions for row in held_out.gold)
        return measurement if tagged else None
    try:
        with version.file.open("rb") as file:
            found = tagger.load(file).predict(held_out.text.documents)
    except FileNotFoundError:
        if ModelVersion.objects.filter(pk=version.pk).exists():
            raise
        return None  # An undo has just deleted it.
    # The file may be pruned by the time that an undo brings the sample back.
    earlier = measurement.predictions.items()
    kept = {pk: spans for pk, spans in earlier if pk in held_out.former_sample}
    measurement.predicted_on = held_out.sentence_digest
    measurement.predictions = kept | {
        str(pk): [[start, end, version.labels[name]] for start, end, name in spans]
        for pk, spans in zip(held_out.text.sentence_ids, found, strict=True)
    }
    return measurement


def _score(measurement: Measurement, held_out: HeldOut) -> None:
    compared = held_out.compared(measurement.predictions)
    gold, predicted = [row.gold for row in compared], [row.predicted for row in compared]
    labels = sorted({span.label for spans in gold + predicted for span in spans})
    counts = tally(gold, predicted, labels)
    measurement.by_document = has_enough_documents(held_out.documents)
    if measurement.by_document:
        counts = by_document(counts, held_out.documents)
    columns = [*counts.swapaxes(0, 1), counts.sum(axis=1)]
    measurement.bands = dict(zip([*labels, ALL_LABELS], map(interval, columns), strict=True))
    measurement.counts = dict(zip(labels, counts.sum(axis=0).tolist(), strict=True))
    measurement.scored_on, measurement.scored_at = held_out.gold_digest, timezone.now()
    measurement.split, measurement.model_labelled = held_out.split, held_out.model_labelled
    measurement.sentences = len(held_out.gold)
    measurement.words = sum(sentence.length for sentence in held_out.gold)
    measurement.seen = held_out.seen_by(measurement.version)
