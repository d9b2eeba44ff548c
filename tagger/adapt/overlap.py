"""Keeping the text that a model is measured on out of what it learns from."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import replace

from tagger.corpus import Document, Sentence, sentences_of


def _text_of(sentence: Sentence) -> str:
    """Without spaces, so that other tokens do not hide a repeat."""
    return "".join(sentence.words)


def labelled_texts(documents: Iterable[Document]) -> set[str]:
    return {_text_of(s) for s in sentences_of(documents) if s.spans is not None}


def without(documents: Iterable[Document], texts: Container[str]) -> Iterator[Document]:
    for document in documents:
        kept = [sentence for sentence in document.sentences if _text_of(sentence) not in texts]
        if kept:
            yield replace(document, sentences=kept)


def share_within(documents: Iterable[Document], texts: Container[str]) -> float:
    """Of the labelled words: short sentences recur in any two texts, and matter little."""
    labelled = [s for s in sentences_of(documents) if s.spans is not None]
    within = sum(len(s.words) for s in labelled if _text_of(s) in texts)
    return within / max(sum(len(s.words) for s in labelled), 1)
