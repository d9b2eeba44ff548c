"""Spans as callers see them: in the imported tokens, so that no later cut can shift them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Annotated, Any

from ninja import Field
from pydantic import StrictInt

from annotator.api.schemas import Span
from annotator.pool.cuts import cut_at, letters_of, rewound
from annotator.pool.models import Sentence
from annotator.projects.choices import check_choice
from annotator.projects.models import Project
from tagger.errors import InputError

Count = Annotated[StrictInt, Field(ge=0)]


class TrimmedSpan(Span):
    """Token indices, end exclusive. It may leave out a part of its outer tokens."""

    trim: tuple[Count, Count] = Field(
        (0, 0), description="Code points left off the first token's start and the last's end."
    )


class Spans:
    """Converts between a project's stored spans and the API's."""

    def __init__(self, project: Project) -> None:
        self.names = dict(project.labels.values_list("id", "name"))

    def shown(self, sentence: Sentence, spans: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
        """`spans` count today's tokens, and name labels by id. Those not in use are left out."""
        tokens, shown = rewound(sentence, 0).offsets, []
        for start, end, pk in spans:
            if pk in self.names:
                left, right = sentence.offsets[start][0], sentence.offsets[end - 1][1]
                first = bisect_right(tokens, left, key=lambda token: token[0]) - 1
                last = bisect_left(tokens, right, key=lambda token: token[1])
                trim = left - tokens[first][0], tokens[last][1] - right
                shown.append(
                    {"start": first, "end": last + 1, "label": self.names[pk], "trim": trim}
                )
        return shown

    def drawn(
        self, sentence: Sentence, spans: Sequence[TrimmedSpan]
    ) -> tuple[list[tuple[int, int, int]], list[tuple[int, int]]]:
        """The spans and the cuts in the imported tokens, as `save_answer` takes them."""
        ids = {name: pk for pk, name in self.names.items()}
        uncut, placed, cuts = rewound(sentence, 0), [], {}
        for span in spans:
            what = f"span {span.start}-{span.end} ({span.label})"
            if not 0 <= span.start < span.end <= uncut.length:
                raise InputError(f"{what} does not fit a sentence of {uncut.length} tokens")
            left = uncut.offsets[span.start][0] + span.trim[0]
            right = uncut.offsets[span.end - 1][1] - span.trim[1]
            if left >= right:
                raise InputError(f"nothing is left of {what} once it is trimmed")
            for token, place, trim in zip(
                (span.start, span.end - 1), (left, right), span.trim, strict=True
            ):
                if trim:
                    cuts[place] = token, _letters_before(uncut, token, place)
            placed.append((left, right, ids[check_choice("label", span.label, ids)]))
        cut_at(uncut, sorted(cuts))
        starts = {start: index for index, (start, _) in enumerate(uncut.offsets)}
        ends = {end: index + 1 for index, (_, end) in enumerate(uncut.offsets)}
        return [(starts[a], ends[b], pk) for a, b, pk in placed], list(cuts.values())


def tokens_of(sentence: Sentence) -> list[str]:
    return rewound(sentence, 0).words


def _letters_before(sentence: Sentence, token: int, place: int) -> int:
    start, end = sentence.offsets[token]
    word = sentence.text[start:end]
    gaps = list(accumulate(map(len, letters_of(word))))[:-1]
    if place - start not in gaps:
        raise InputError(f"the trim does not fall between two letters of {word!r}")
    return gaps.index(place - start) + 1
