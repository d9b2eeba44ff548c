"""Scoring two readings of one text, however each divides it into sentences and tokens."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate, chain, compress

from tagger.corpus import Document, Sentence, TokenSpan
from tagger.errors import InputError
from tagger.scoring.exact import Score, Scorer, score
from tagger.scoring.report import Gold
from tagger.text.normalise import first_difference
from tagger.text.notices import shown


class _Reading:
    """Sentences and spans, placed by counting only the characters that are not white space."""

    def __init__(self, documents: Iterable[Document]) -> None:
        self.spans: list[TokenSpan] = []
        self.sentence_starts: list[int] = []
        self.sentence_texts: list[str] = []
        self.labelled: list[bool] = []
        self.unknown: list[tuple[str, ...]] = []
        self.documents: list[int] = []
        pieces, position = [], 0
        for document, sentence in _numbered(documents):
            words = ["".join(word.split()) for word in sentence.words]
            edges = list(accumulate(map(len, words), initial=position))
            self.spans += [
                TokenSpan(edges[a], edges[b], label) for a, b, label in sentence.spans or ()
            ]
            self.sentence_starts.append(position)
            self.sentence_texts.append(" ".join(sentence.words))
            self.labelled.append(sentence.spans is not None)
            self.unknown.append(sentence.unknown)
            self.documents.append(document)
            pieces.append("".join(words))
            position = edges[-1]
        self.characters = "".join(pieces)

    def labelled_between(self, start: int, end: int) -> list[int]:
        """The labelled sentences that the stretch touches."""
        first = bisect_right(self.sentence_starts, start) - 1
        touched = range(first, bisect_left(self.sentence_starts, end))
        return [index for index in touched if self.labelled[index]]

    def judged(self, spans: Iterable[TokenSpan]) -> list[list[TokenSpan]]:
        """For each labelled sentence, the spans that it is the first to touch."""
        rows: dict[int, list[TokenSpan]] = {n: [] for n, yes in enumerate(self.labelled) if yes}
        for span in filter(self.asked_about, spans):
            if touched := self.labelled_between(span.start, max(span.end, span.start + 1)):
                rows[touched[0]].append(span)
        return list(rows.values())

    def asked_about(self, span: TokenSpan) -> bool:
        """Whether the span's label existed when its sentence was labelled."""
        return span.label not in self.unknown[bisect_right(self.sentence_starts, span.start) - 1]

    def describe(self, position: int) -> str:
        if position >= len(self.characters):
            return "has ended"
        index = bisect_right(self.sentence_starts, position) - 1
        text = self.sentence_texts[index]
        visible = [at for at, character in enumerate(text) if not character.isspace()]
        at = visible[position - self.sentence_starts[index]]
        return f"has {shown(text[max(at - 25, 0) : at + 25])} in sentence {index + 1:,}"


class GoldText:
    """The labelled sentences of a text, against which other readings of it are held."""

    def __init__(self, documents: Iterable[Document]) -> None:
        self._reading = reading = _Reading(documents)
        if not any(reading.labelled):
            raise InputError("the gold text has no labelled sentence to score against")
        numbers = list(compress(reading.documents, reading.labelled))
        self.gold = Gold(reading.characters, reading.judged(reading.spans), numbers)

    def align(self, predicted: Iterable[Document]) -> list[list[TokenSpan]]:
        """Their spans, placed as the gold ones are. Raises InputError if the texts differ."""
        wanted, found = self._reading, _Reading(predicted)
        if wanted.characters != found.characters:
            at = first_difference(wanted.characters, found.characters)
            raise InputError(
                f"the texts differ: the gold text {wanted.describe(at)}, "
                f"where the predicted text {found.describe(at)}"
            )
        ends = [*found.sentence_starts[1:], len(found.characters)]
        for start, end, labelled in zip(found.sentence_starts, ends, found.labelled, strict=True):
            if not labelled and wanted.labelled_between(start, end):
                place = found.describe(start)
                raise InputError(f"the predicted text {place}, which is not labelled")
        return wanted.judged(found.spans)


def score_documents(
    gold: Iterable[Document], predicted: Iterable[Document], scorer: Scorer = score
) -> Score:
    """The score on the labelled gold sentences, by `exact.score` or by `muc.score`."""
    text = GoldText(gold)
    # As one sentence, since a predicted name may run across two of the gold text's.
    return scorer([list(chain(*text.gold.spans))], [list(chain(*text.align(predicted)))])


def _numbered(documents: Iterable[Document]) -> Iterator[tuple[int, Sentence]]:
    """With a number for its document. The excerpts that a project exports of one share theirs."""
    numbers: dict[object, int] = {}
    for index, document in enumerate(documents):
        origin = document.meta.get("forenoon_origin")
        excerpt = isinstance(origin, dict) and origin.get("whole") is False
        key = repr((origin.get("file"), origin.get("document"))) if origin and excerpt else index
        number = numbers.setdefault(key, len(numbers))
        for sentence in document.sentences:
            yield number, sentence
