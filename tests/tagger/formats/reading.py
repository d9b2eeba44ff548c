"""Shorthand for the format tests."""

import io
import zipfile

from hypothesis import strategies as st

from tagger import formats
from tagger.corpus import Document, Sentence, TokenSpan, sentences_of

CHARACTERS = st.characters(exclude_categories=["Cs"], exclude_characters="\0")


def read(text, **options):
    return list(formats.read(io.BytesIO(text.encode()), **{"name": "in", **options}))


def written(documents, format, **options):
    return b"".join(formats.serialise(documents, format, **options)).decode()


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def words(documents):
    return [sentence.words for sentence in sentences_of(documents)]


def entities(documents):
    return [(d.text[start:end], label) for d in documents for start, end, label in d.spans or ()]


@st.composite
def documents(draw, tokens, labels):
    """A document with random gaps between its tokens, and some sentences labelled."""
    text, sentences = "", []
    for sentence_words in draw(st.lists(st.lists(tokens, min_size=1, max_size=5), max_size=3)):
        offsets = []
        for word in sentence_words:
            text += draw(st.sampled_from(["", " ", "\r\n", "\u2028"]))
            offsets.append((len(text), len(text) + len(word)))
            text += word
        spans, start = [], 0
        while (start := start + draw(st.integers(0, 2))) < len(offsets):
            end = draw(st.integers(start + 1, len(offsets)))
            spans.append(TokenSpan(start, end, draw(labels)))
            start = end
        sentences.append(Sentence(sentence_words, offsets, draw(st.sampled_from([spans, None]))))
    return Document(text, sentences)
