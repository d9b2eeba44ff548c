"""What versions made of today's held-out sentences, from their stored predictions."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from annotator.evaluation.curve import ENOUGH_ENTITIES, curve_of
from annotator.evaluation.measuring import Compared, HeldOut
from annotator.evaluation.models import Measurement
from annotator.pool.models import Sentence
from annotator.projects.models import Project
from annotator.training.models import ModelVersion, TrainedOn
from tagger.corpus import TokenSpan
from tagger.scoring.bootstrap import Sentences
from tagger.scoring.pairing import Pair, pair_up
from tagger.scoring.report import Gold, Report, report_on
from tagger.scoring.seen import SeenNames


class Standing(StrEnum):
    CURRENT = "current"  # its predictions are of today's held-out sentences
    STALE = "stale"  # they are of other sentences
    UNSCORED = "unscored"


class Case(NamedTuple):
    """A pair of names in the tokens of its sentence, which is `row`."""

    row: Compared
    pair: Pair


class Evidence:
    """Labels go by their names of today, so the results are those of an exported file."""

    def __init__(self, project: Project) -> None:
        self.held_out = HeldOut(project)
        self.labels = {label.name: label for label in self.held_out.labels}
        self._names = {str(label.pk): label.name for label in self.held_out.labels}

    @cached_property
    def measured_on(self) -> dict[str, object]:
        """For `evaluation/measured_on.html`."""
        held_out = self.held_out
        entities = sum(span.label_id not in s.unknown for s in held_out.gold for span in s.spans)
        latest = curve_of(self.held_out.project)[-1:]
        return {
            "split": held_out.split,
            "sentences": len(held_out.gold),
            "entities": entities,
            "model_labelled": held_out.model_labelled,
            "shared": held_out.shared,
            "too_small": entities < ENOUGH_ENTITIES or any(p.measured_on.too_small for p in latest),
        }

    def standing(self, version: ModelVersion) -> Standing:
        """Load the version with its measurement."""
        if not hasattr(version, "measurement"):
            return Standing.UNSCORED
        measurement, held_out = version.measurement, self.held_out
        tagged_all = measurement.predicted_on == held_out.sentence_digest
        scored_all = measurement.scored_on == held_out.gold_digest  # those that are labelled
        return Standing.CURRENT if tagged_all or scored_all else Standing.STALE

    def covers(self, version: ModelVersion) -> bool:
        return self.standing(version) is Standing.CURRENT and bool(self.measured_on["entities"])

    def report(self, measurement: Measurement) -> Report:
        trained = TrainedOn.objects.filter(pk=measurement.pk).first()
        seen = SeenNames.unpack(bytes(trained.names)) if trained else None
        return report_on(self._gold, self._predicted(measurement), seen)

    def reports_to_compare(self, *measurements: Measurement) -> list[Report]:
        """Without seen and unseen names, which are other names for each version."""
        return [report_on(self._gold, self._predicted(each), None) for each in measurements]

    def cases(self, measurement: Measurement) -> Iterator[Case]:
        for pk, gold, predicted in self.held_out.compared(measurement.predictions):
            row = Compared(pk, self._named(gold), self._named(predicted))
            # No two names overlap, so where the sides are equal, each name is its own partner.
            same = row.gold == row.predicted
            pairs = map(Pair, row.gold, row.gold) if same else pair_up(row.gold, row.predicted)
            yield from (Case(row, pair) for pair in pairs)

    def sentences(self, ids: Iterable[int]) -> dict[int, Sentence]:
        return self.held_out.sentences.only("text", "offsets").in_bulk(set(ids))

    @cached_property
    def _gold(self) -> Gold:
        labelled = self.held_out.sentences.filter(annotation__isnull=False)
        rows = labelled.values_list("id", "text", "offsets")
        stored = {pk: (text, offsets) for pk, text, offsets in rows}
        words: list[str] = []
        for sentence in self.held_out.gold:
            text, offsets = stored.get(sentence.sentence_id, ("", []))
            found = [text[start:end] for start, end in offsets]
            # The length that the spans count, even if a token has been cut this moment.
            words += (found + [""] * sentence.length)[: sentence.length]
        spans = self._placed(row.gold for row in self.held_out.compared({}))
        return Gold(words, spans, self.held_out.documents)

    def _predicted(self, measurement: Measurement) -> Sentences:
        rows = self.held_out.compared(measurement.predictions)
        return self._placed(row.predicted for row in rows)

    def _placed(self, sentences: Iterable[list[TokenSpan]]) -> Sentences:
        """Counted from the first held-out word."""
        shifts = accumulate((sentence.length for sentence in self.held_out.gold), initial=0)
        return list(map(self._named, sentences, shifts))

    def _named(self, spans: list[TokenSpan], shift: int = 0) -> list[TokenSpan]:
        return [TokenSpan(start + shift, end + shift, self._names[pk]) for start, end, pk in spans]
