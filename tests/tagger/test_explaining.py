from dataclasses import replace

import pytest

from tagger.corpus import Document, sentences_of
from tagger.explaining import classmates, explain, rate
from tagger.lexicon.clusters import Clusters
from tagger.lexicon.gazetteers import WordList
from tagger.options import PRESETS
from tests.tagger.stories import NO_READY_DATA, document, stories, trained_on

PEOPLE = ["Abara", "Kilic", "Moreno", "Tanaka", "Weiss", "Zed"]
PLACES = ["Abuja", "Kigali", "Madrid", "Tallinn", "Warsaw", "Zod"]


@pytest.mark.parametrize("preset", PRESETS)
def test_the_evidence_adds_up_to_the_margin_between_the_labels(preset):
    resources = {"word_lists": [WordList("x", [("train",)])], "supersenses": {("prices",): ("21",)}}
    model = trained_on(stories(20), replace(NO_READY_DATA, preset=preset), **resources)
    text = document("then Kalo Miru flew to Kalo", "the train to Miru was late", "prices")
    features = model.features_of([text])
    for number, (sentence, spans) in enumerate(
        zip(text.sentences, model.predict([text]), strict=True)
    ):
        for index in range(len(sentence.words)):
            label, rival, margin, evidence = explain(model, text, number, index)
            assert [label] == ([s.label for s in spans if s.start <= index < s.end] or [None])
            assert rival != label
            others = [label] if label else model.labels
            decoded = model.weights.decode(features, margins=True, focus=others).margins
            assert margin == pytest.approx(
                decoded[features.sentence_starts[number] + index], abs=0.01
            )
            assert sum(each.weight for each in evidence) == pytest.approx(margin, abs=0.1)


def test_the_cluster_that_decided_an_unseen_word_comes_first_with_its_members():
    clusters = Clusters(PEOPLE + PLACES, ["0110"] * 6 + ["1001"] * 6, [9] * 12)
    names = [f"{name}/PER" for name in PEOPLE[:-1]] + [f"{name}/LOC" for name in PLACES[:-1]]
    model = trained_on([document(f"we like {name} a lot") for name in names], clusters=[clusters])

    label, _, _, [first, *_] = explain(model, document("we like Zod a lot"), 0, 2)

    assert (label, first.aspect, first.word) == ("LOC", "The cluster of the word", "Zod")
    assert classmates(model, first.clustering, "Zod", ["Weiss", "Madrid", "Oz"]) == ["Madrid"]


def test_rating_finds_the_same_names_and_trusts_a_familiar_context_more():
    model = trained_on(stories(40))
    texts = [document("the train to Kalomi was late"), Document("", []), document("Oddly Kalomi")]

    rated = list(rate(model, texts))

    tagged = [each.document for each in rated]
    assert [sentence.spans for sentence in sentences_of(tagged)] == model.predict(texts)
    [[[familiar]], [], [strange]] = [each.confidences for each in rated]
    assert 0 < max(strange) < familiar <= 1
