"""What versions made of today's held-out sentences, from their stored predictions."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from functools import cached_property
from itertools import accumulate, chain
from typing import NamedTuple

from annotator.evaluation.curve import ENOUGH_ENTITIES
from annotator.evaluation.measuring import Compared, HeldOut
from annotator.evaluation.models import Measurement
from annotator.pool.models import Sentence
from annotator.projects.models import Project
from annotator.training.models import ModelVersion, TrainedNames
from tagger.corpus import TokenSpan
from tagger.scoring.bootstrap import Difference, Sentences
from tagger.scoring.pairing import Pair, pair_up
from tagger.scoring.report import Gold, Report, compare, report_on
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
        entities = sum(len(row.gold) for row in self._answers)
        return {
            "split": held_out.split,
            "sentences": len(held_out.gold),
            "entities": entities,
            "model_labelled": held_out.model_labelled,
            "too_small": entities < ENOUGH_ENTITIES,
        }

    def standing(self, version: ModelVersion) -> Standing:
        """Load the version with its measurement."""
        if not hasattr(version, "measurement"):
            return Standing.UNSCORED
        current = version.measurement.predicted_on == self.held_out.sentence_digest
        return Standing.CURRENT if current else Standing.STALE

    def covers(self, version: ModelVersion) -> bool:
        return self.standing(version) is Standing.CURRENT and bool(self.measured_on["entities"])

    def report(self, measurement: Measurement) -> Report:
        names = TrainedNames.objects.filter(pk=measurement.pk).first()
        seen = SeenNames.unpack(bytes(names.packed)) if names else None
        return report_on(self.gold, self._predicted(measurement), seen)

    def compare(self, first: Measurement, second: Measurement) -> Difference:
        return compare(self.gold, self._predicted(first), self._predicted(second))

    def cases(self, measurement: Measurement) -> Iterator[Case]:
        for row in self._rows(measurement):
            if row.gold or row.predicted:
                yield from (Case(row, pair) for pair in pair_up(row.gold, row.predicted))

    def sentences(self, ids: Iterable[int]) -> dict[int, Sentence]:
        return self.held_out.sentences.only("text", "offsets").in_bulk(set(ids))

    @cached_property
    def gold(self) -> Gold:
        named = self.held_out.sentences.filter(annotation__isnull=False)
        stored = {pk: rest for pk, *rest in named.values_list("id", "text", "offsets")}
        words: list[str] = []
        for sentence in self.held_out.gold:
            text, offsets = stored.get(sentence.sentence_id, ("", []))
            found = [text[start:end] for start, end in offsets]
            # The length that the spans count, even if a token has been cut this moment.
            words += (found + [""] * sentence.length)[: sentence.length]
        return Gold(words, self._placed(row.gold for row in self._answers), self.held_out.documents)

    @cached_property
    def _answers(self) -> list[Compared]:
        return self._named(self.held_out.compared({}))

    def _rows(self, measurement: Measurement) -> list[Compared]:
        return self._named(self.held_out.compared(measurement.predictions))

    def _named(self, rows: Iterable[Compared]) -> list[Compared]:
        def named(spans: list[TokenSpan]) -> list[TokenSpan]:
            return [TokenSpan(start, end, self._names[pk]) for start, end, pk in spans]

        return [Compared(pk, named(gold), named(predicted)) for pk, gold, predicted in rows]

    def _predicted(self, measurement: Measurement) -> Sentences:
        return self._placed(row.predicted for row in self._rows(measurement))

    def _placed(self, sentences: Iterable[list[TokenSpan]]) -> Sentences:
        """Counted from the first held-out word."""
        shifts = accumulate(chain([0], (sentence.length for sentence in self.held_out.gold)))
        return [
            [TokenSpan(start + shift, end + shift, label) for start, end, label in spans]
            for spans, shift in zip(sentences, shifts, strict=False)
        ]
