"""Keywords in context: a line for each occurrence of a phrase, or for each name of a label."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from annotator.labelling.browse.search import Search

CONTEXT = 90  # characters on each side, which is more than a line shows


class Occurrence(NamedTuple):
    sentence_id: int
    text: str
    start: int  # in code points
    end: int


_ORDERS: dict[str, Callable[[Occurrence], list[str]]] = {
    "keyword": lambda o: [o.text[o.start : o.end].casefold()],
    "before": lambda o: o.text[max(o.start - CONTEXT, 0) : o.start].casefold().split()[::-1],
    "after": lambda o: o.text[o.end : o.end + CONTEXT].casefold().split(),
}


def occurrences(search: Search, order: str) -> list[Occurrence]:
    found = list(_of_phrase(search) if search.phrase else _of_label(search))
    return sorted(found, key=_ORDERS[order]) if order else found


def whole_tokens(offsets: Sequence[Sequence[int]], start: int, end: int) -> tuple[int, int]:
    """A keyword set apart from the rest of its word would break Arabic's joined letters."""
    touched = [token for token in offsets if token[0] < end and start < token[1]]
    return (min(start, touched[0][0]), max(end, touched[-1][1])) if touched else (start, end)


def _of_phrase(search: Search) -> Iterator[Occurrence]:
    matches = set(search.matches)
    for pk, text in search.candidates.order_by("id").values_list("id", "text").iterator():
        if pk in matches and search.phrase:
            yield from (Occurrence(pk, text, *place) for place in search.phrase.places_in(text))


def _of_label(search: Search) -> Iterator[Occurrence]:
    sentences = search.viewer.sentences.only("text", "offsets").in_bulk(search.matches)
    for pk in search.matches:
        text, offsets = sentences[pk].text, sentences[pk].offsets
        for start, end, label in search.all_spans[pk]:
            if label == search.label:
                yield Occurrence(pk, text, offsets[start][0], offsets[end - 1][1])
