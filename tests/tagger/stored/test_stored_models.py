"""Model files of released formats. Never write these again: add a file for a new format."""

import json
from pathlib import Path

import pytest

import tagger
from tagger.corpus import Document, Sentence
from tagger.features.tokens import Tokens
from tagger.learn.presets import FEATURE_SETS, extract

FOLDER = Path(__file__).parent
STORED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("feature_set", FEATURE_SETS)
def test_a_stored_model_gives_the_spans_and_margins_that_it_gave_when_new(feature_set):
    model, expected = tagger.load(FOLDER / f"{feature_set}.model"), STORED[feature_set]
    sentences = [line.split() for line in STORED["sentences"]]
    documents = [Document("", [Sentence(words, [(0, 0)] * len(words)) for words in sentences])]
    features = extract(model.feature_set, Tokens(documents), model.lexicon)

    margins = model.weights.decode(features, margins=True).margins

    assert [list(map(list, spans)) for spans in model.predict(documents)] == expected["spans"]
    assert margins.tolist() == pytest.approx(expected["margins"], abs=0.01)


def test_a_stored_model_with_a_start_gives_what_it_gave_when_new():
    model = tagger.load(FOLDER / "continued-1.model")
    expected = json.loads((FOLDER / "continued-1.json").read_text(encoding="utf-8"))
    sentences = [line.split() for line in STORED["sentences"]]
    documents = [Document("", [Sentence(words, [(0, 0)] * len(words)) for words in sentences])]

    margins = model.weights.decode(model.features_of(documents), margins=True).margins

    assert [list(map(list, spans)) for spans in model.predict(documents)] == expected["spans"]
    assert margins.tolist() == pytest.approx(expected["margins"], abs=0.01)
