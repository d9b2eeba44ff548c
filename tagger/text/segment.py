"""From raw text to a document."""

from itertools import pairwise

from tagger.corpus import Document, Sentence
from tagger.text.sentences import sentence_starts
from tagger.text.tokens import Offsets, tokenise


def segment(text: str, language: str = "en") -> Document:
    """The text's sentences and tokens, with exact offsets and no labels."""
    words, offsets = tokenise(text)
    return Document(text, sentences_at(sentence_starts(text, offsets, language), words, offsets))


def sentences_at(starts: list[int], words: list[str], offsets: Offsets) -> list[Sentence]:
    """Unlabelled sentences that begin at these token indices."""
    return [Sentence(words[a:b], offsets[a:b]) for a, b in pairwise([*starts, len(words)])]
