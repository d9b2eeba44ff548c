"""A long text is tagged in parts. The sizes are shrunk, and the result held to that of one pass."""

import json
import random
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from tagger import formats
from tagger.active.learner import Learner
from tagger.active.simulation import answers_in
from tagger.corpus import Document, Sentence, sentences_of
from tagger.explaining import rate
from tagger.features.tokens import Tokens
from tagger.formats.common.json.pieces import line_in_pieces
from tagger.formats.common.json.rows import as_line
from tagger.formats.limits import OverLimit
from tagger.lexicon.gazetteers import WordList
from tagger.model import Start
from tagger.options import PRESETS
from tagger.text.packed_offsets import PackedOffsets
from tagger.text.segment import segment
from tests.tagger.stories import NO_READY_DATA, stories, trained_on

WORDS = [word for sentence in sentences_of(stories(12)) for word in sentence.words]
PROSE = 'Mr. Kalomi said: "Go!"\n\n東京へ行く。 we\u2028met 🎉 Ruvizu (twice). It rained.\nYes  '


def jumble(seed, sentences):
    """Words that repeat in every kind of place and case, so that their votes disagree."""
    rng = random.Random(seed)

    def sentence():
        first = rng.randrange(len(WORDS))
        words = WORDS[first : first + rng.randint(1, 30)]
        words = [rng.choice(WORDS) if rng.random() < 0.3 else word for word in words]
        words = list(map(rng.choice([str, str, str, str.upper, str.lower]), words))
        columns = {"2": [str(len(word)) for word in words]}
        return Sentence(words, [(0, 1)] * len(words), None, columns)

    return Document("", [sentence() for _ in range(sentences)])


@pytest.fixture(scope="module")
def models():
    text, lists = stories(30), [WordList("vehicles", [("the", "train")])]
    for sentence in sentences_of(text):
        sentence.columns["2"] = [str(len(word)) for word in sentence.words]
    made = {
        p: trained_on(text, replace(NO_READY_DATA, preset=p), word_lists=lists) for p in PRESETS
    }
    made["columns"] = trained_on(text, replace(NO_READY_DATA, columns=("2",)))
    learner = Learner(text, made["default"].lexicon, NO_READY_DATA, Start(made["columns"]))
    return made | {"started": learner.train(answers_in(text), ["LOC", "PER"])}


@pytest.mark.parametrize("kind", [*PRESETS, "columns", "started"])
@pytest.mark.parametrize("seed", range(3))
def test_parts_give_the_tags_and_margins_of_the_whole_to_the_bit(models, kind, seed, monkeypatch):
    model, empty = models[kind], Document("", [])
    documents = [empty, jumble(seed, 2), empty, jumble(seed + 10, 60), jumble(seed + 20, 9), empty]
    whole = model.weights.decode(model.features_of(documents), margins=True)
    rated = list(rate(model, documents))
    monkeypatch.setattr("tagger.model.GROUP_WORDS", [23, 100, 301][seed])

    tokens = Tokens(documents, model.columns)
    assert sum(1 for _ in model.parts(tokens)) > 2
    in_parts = model.decode(tokens, margins=True)
    assert np.array_equal(in_parts.tags, whole.tags)
    assert np.array_equal(in_parts.margins, whole.margins)
    assert list(rate(model, documents)) == rated


def test_one_giant_sentence_is_tagged_in_windows_that_overlap(models, monkeypatch):
    words = WORDS * 3
    giant = [Document("", [Sentence(words, [(0, 1)] * len(words))])]
    model = models["default"]
    whole = model.predict(giant)
    monkeypatch.setattr("tagger.model.GROUP_WORDS", 50)
    monkeypatch.setattr("tagger.features.excerpts.MOST_OVERLAP", 20)
    assert max(len(part.features.bundle_of) for part in model.parts(Tokens(giant))) == 90
    assert model.predict(giant) == whole != [[]]


def test_a_further_word_takes_little_memory(models, monkeypatch):
    monkeypatch.setattr("tagger.model.GROUP_WORDS", 2000)
    monkeypatch.setattr("tagger.text.tokens.PACKED_FROM", 0)

    def peak(copies):
        text = " ".join(WORDS * copies)
        tracemalloc.start()
        try:
            assert models["default"].tag(text)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)  # loads the kernels
    assert (peak(60) - peak(20)) / (40 * len(WORDS)) < 200  # bytes; in one pass, it takes 500


@pytest.mark.parametrize("format", list(formats.WRITABLE))
def test_packed_tokens_are_written_as_others_are(models, format, monkeypatch):
    def written(document):
        tagged = models["default"].annotate([document])
        return b"".join(formats.serialise(tagged, format, warn=lambda message: None))

    plain = segment(PROSE * 3)
    monkeypatch.setattr("tagger.text.tokens.PACKED_FROM", 0)
    packed = segment(PROSE * 3)
    assert isinstance(packed.sentences[0].offsets, PackedOffsets)
    assert packed == plain
    assert written(packed) == written(plain)


@pytest.mark.parametrize("length", range(8))
def test_a_row_in_pieces_is_the_same_line(length, monkeypatch):
    monkeypatch.setattr("tagger.formats.common.json.pieces.ITEMS_AT_ONCE", 3)
    items = [[n, "\u2028]"] for n in range(length)]
    row = {"a": items, "text": PROSE, "spans": None, "b": items[:1], "c": items}
    line = "".join(line_in_pieces(row | {key: iter(row[key]) for key in "abc"}))
    assert (line, json.loads(line)) == (as_line(row), row)
    monkeypatch.setattr("tagger.formats.limits.MAX_ROW_CHARACTERS", len(line) - 2)
    with pytest.raises(OverLimit):
        list(line_in_pieces(row | {key: iter(row[key]) for key in "abc"}))
