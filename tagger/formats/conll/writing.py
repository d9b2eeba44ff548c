"""Writing CoNLL: token, tab, tag."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from tagger.corpus import Document, Sentence, TokenSpan
from tagger.formats.common.base import EXCERPT
from tagger.formats.common.origin import own_metadata
from tagger.formats.common.passages import annotator_of, note_losses
from tagger.formats.common.spans.tags import UNKNOWN, UNTYPED, iob2_tags
from tagger.formats.conll.blocks import starts_document
from tagger.formats.conll.rows import DOCUMENT_START
from tagger.text.notices import Tally, shown

Scheme = Callable[[Sequence[TokenSpan], int], list[str]]


def write(
    documents: Iterable[Document], troubles: Tally, scheme: Scheme = iob2_tags
) -> Iterator[str]:
    for document in documents:
        note_losses(document, "CoNLL", troubles)
        if own_metadata(document.meta):
            troubles.note("a document has metadata, which CoNLL cannot hold")
        if annotator_of(document.meta):
            troubles.note("CoNLL cannot say who gave an answer, so each follows the other unnamed")
        if document.sentences and document.meta.get(EXCERPT) is not True:
            tag = UNKNOWN if document.spans is None else "O"
            yield f"{DOCUMENT_START}\t{tag}\n\n"
        for sentence in document.sentences:
            words = [_written_word(word, troubles) for word in sentence.words]
            rows = zip(words, _written_tags(sentence, troubles, scheme), strict=True)
            yield "".join(f"{word}\t{tag}\n" for word, tag in rows) + "\n"


def _written_word(word: str, troubles: Tally) -> str:
    if word.isalnum():
        return word
    written = word.replace("\t", " ").replace("\r", " ").replace("\n", " ").strip(" ")
    if starts_document(written):
        written = "\\" + written
    if written != word:
        troubles.note("a token that CoNLL would misread was respelled")
    return written


def _written_tags(sentence: Sentence, troubles: Tally, scheme: Scheme) -> list[str]:
    if sentence.spans is None:
        troubles.note(f"a sentence is not labelled, so its tags are written as {UNKNOWN}")
        return [UNKNOWN] * len(sentence.words)
    spans = []
    for span in sentence.spans:
        label = " ".join(span.label.split()).lstrip("- ") or UNTYPED
        if label != span.label:
            troubles.note(f"the label {shown(span.label)} is written as {shown(label)}")
        spans.append(span._replace(label=label))
    return scheme(spans, len(sentence.words))
