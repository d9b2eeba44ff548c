"""What a document may carry that CoNLL, brat, MUC and the table of entities have no place for."""

from typing import Any

from tagger.corpus import Document
from tagger.formats.base import EXCERPT
from tagger.text.notices import Tally

ORIGIN = "forenoon_origin"


def origin_of(document: Document) -> dict[str, Any]:
    origin = document.meta.get(ORIGIN)
    return origin if isinstance(origin, dict) else {}


def annotator_of(document: Document) -> str:
    return str(origin_of(document).get("annotator") or "")


def own_metadata(document: Document) -> dict[str, Any]:
    return {key: value for key, value in document.meta.items() if key not in (ORIGIN, EXCERPT)}


def note_unwritten(document: Document, troubles: Tally, title: str) -> None:
    for sentence in document.sentences:
        if sentence.unknown:
            troubles.note(
                f"a sentence was labelled before some labels existed, which {title} cannot say"
            )
        if sentence.suggestions:
            troubles.note(f"a sentence has suggestions, which {title} cannot hold")
    if any(sentence.columns for sentence in document.sentences):
        troubles.note(f"a document has token columns, which are not written to {title}")
