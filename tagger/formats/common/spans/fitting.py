"""Fitting spans in code points to tokens and sentences."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise

from tagger.corpus import Span, TokenSpan
from tagger.errors import InputError
from tagger.text.notices import shown
from tagger.text.tokens import Offsets


def trimmed(text: str, start: int, end: int) -> tuple[int, int]:
    """The range without the white space at its ends."""
    piece = text[start:end]
    start += len(piece) - len(piece.lstrip())
    return start, start + len(piece.strip())


def outermost(spans: list[Span]) -> list[Span]:
    """In order and apart. Of two that overlap the longer stays, or else the earlier."""
    ordered = sorted(spans)
    if all(left.end <= right.start for left, right in pairwise(ordered)):
        return ordered
    kept: list[Span] = []
    for span in sorted(spans, key=lambda span: (span.start - span.end, span.start)):
        at = bisect_left(kept, span)
        if all(
            span.end <= other.start or other.end <= span.start
            for other in kept[max(at - 1, 0) : at + 1]
        ):
            kept.insert(at, span)
    return kept


def split_tokens(text: str, offsets: Offsets, spans: list[Span]) -> tuple[Offsets, Sequence[int]]:
    """Tokens cut wherever a span starts or ends inside one, and the index each had before."""
    if not spans:
        return offsets, range(len(offsets))
    edges = sorted({edge for span in spans for edge in (span.start, span.end)})
    pieces, origins = [], []
    for index, (start, end) in enumerate(offsets):
        cuts = edges[bisect_right(edges, start) : bisect_left(edges, end)]
        parts = (
            [trimmed(text, *p) for p in pairwise([start, *cuts, end])] if cuts else [(start, end)]
        )
        for part in parts:
            if part[0] < part[1]:
                pieces.append(part)
                origins.append(index)
    return pieces, origins


def in_tokens(text: str, offsets: Offsets, span: Span) -> TokenSpan:
    """The span in indices of tokens that have been cut at its edges."""
    first = bisect_right(offsets, span.start, key=lambda token: token[1])
    last = bisect_left(offsets, (span.end, 0))
    if first >= last or offsets[first][0] > span.start or offsets[last - 1][1] < span.end:
        raise InputError(f"the tokens do not cover the span {shown(text[span.start : span.end])}")
    return TokenSpan(first, last, span.label)


def spans_by_sentence(spans: list[TokenSpan], starts: list[int]) -> list[list[TokenSpan]]:
    """Spans over a document's tokens, shared out among sentences that begin at `starts`."""
    shares: list[list[TokenSpan]] = [[] for _ in starts]
    for start, end, label in spans:
        index = bisect_right(starts, start) - 1
        shares[index].append(TokenSpan(start - starts[index], end - starts[index], label))
    return shares
