"""How much work it is to turn a suggestion into the answer."""

from collections.abc import Collection

from tagger.corpus import TokenSpan


def count_corrections(suggested: Collection[TokenSpan], answer: Collection[TokenSpan]) -> int:
    """One for each span to draw, which replaces what lies under it, and one for each to delete."""
    drawn = [span for span in answer if span not in suggested]
    deleted = [
        span
        for span in suggested
        if span not in answer and not any(d.start < span.end and span.start < d.end for d in drawn)
    ]
    return len(drawn) + len(deleted)
