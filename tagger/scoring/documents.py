"""Scoring two readings of one text, however each divides it into sentences and tokens."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate

from tagger.corpus import Document, TokenSpan, sentences_of
from tagger.errors import InputError
from tagger.scoring.exact import Score, score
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
        pieces, position = [], 0
        for sentence in sentences_of(documents):
            words = ["".join(word.split()) for word in sentence.words]
            edges = list(accumulate(map(len, words), initial=position))
            self.spans += [
                TokenSpan(edges[a], edges[b], label) for a, b, label in sentence.spans or ()
            ]
            self.sentence_starts.append(position)
            self.sentence_texts.append(" ".join(sentence.words))
            self.labelled.append(sentence.spans is not None)
            self.unknown.append(sentence.unknown)
            pieces.append("".join(words))
            position = edges[-1]
        self.characters = "".join(pieces)

    def labelled_between(self, start: int, end: int) -> list[bool]:
        first = bisect_right(self.sentence_starts, start) - 1
        return self.labelled[first : bisect_left(self.sentence_starts, end)]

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


def score_documents(gold: Iterable[Document], predicted: Iterable[Document]) -> Score:
    """The score on the labelled gold sentences. Raises InputError if the texts differ."""
    wanted, found = _Reading(gold), _Reading(predicted)
    if wanted.characters != found.characters:
        at = first_difference(wanted.characters, found.characters)
        raise InputError(
            f"the texts differ: the gold text {wanted.describe(at)}, "
            f"where the predicted text {found.describe(at)}"
        )
    if not any(wanted.labelled):
        raise InputError("the gold text has no labelled sentence to score against")
    ends = [*found.sentence_starts[1:], len(found.characters)]
    for start, end, labelled in zip(found.sentence_starts, ends, found.labelled, strict=True):
        if not labelled and any(wanted.labelled_between(start, end)):
            raise InputError(f"the predicted text {found.describe(start)}, which is not labelled")
    judged = [span for span in found.spans if any(wanted.labelled_between(span.start, span.end))]
    return score(*([list(filter(wanted.asked_about, spans))] for spans in (wanted.spans, judged)))
