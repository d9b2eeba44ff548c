"""A Learner with a start."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tagger import InputError, load
from tagger.active.going_on import first_weights, go_on
from tagger.active.leaning import leaning
from tagger.active.learner import Learner
from tagger.active.simulation import Simulation, answers_in
from tagger.adapt.parts import labelled_part
from tagger.archive import read_archive, write_archive
from tagger.corpus import labels_of, sentences_of
from tagger.explaining import explain, rate
from tagger.features.lexicon import build_lexicon
from tagger.model import MOST_GENERATIONS, Start, Tagger
from tagger.scoring import exact
from tests.tagger.stories import NO_READY_DATA, document, stories, trained_on

PRESETS = ["default", "miller", "ciaramita-b"]
POOL, UNSEEN = stories(12, 1), stories(10, 2)


def jumbled(count):
    """Words in no order, on which a model is unsure, and finds names side by side."""
    rng, words = np.random.default_rng(0), [w for s in sentences_of(POOL) for w in s.words]
    words += [word for word in words if word.istitle()] * 3
    lines = (" ".join(rng.choice(words, rng.integers(1, 12))) for _ in range(count))
    return [document(*lines)]


@cache
def source(preset="default"):
    return trained_on(stories(30), replace(NO_READY_DATA, preset=preset))


def learner_from(start, documents=POOL, preset="default"):
    options = replace(NO_READY_DATA, preset=preset)
    return Learner(documents, build_lexicon(documents, options), options, start)


def f1(tagger, documents):
    return exact.score([s.spans for s in sentences_of(documents)], tagger.predict(documents)).f1


def saved(tagger):
    tagger.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("theirs", PRESETS)
@pytest.mark.parametrize("ours", PRESETS)
def test_with_no_answers_it_tags_as_its_start_does_under_the_mapping(theirs, ours):
    text, model = jumbled(150), source(theirs)
    found = model.predict(text)
    assert {span.label for spans in found for span in spans} == {"PER", "LOC"}
    for mapping, labels, expected in [
        ({}, ["LOC", "NEW", "PER"], {"PER": "PER", "LOC": "LOC"}),
        ({"PER": "LOC", "LOC": "PER"}, ["PER", "LOC"], {"PER": "LOC", "LOC": "PER"}),
        ({"PER": "NAME", "LOC": "NAME"}, ["NAME"], {"PER": "NAME", "LOC": "NAME"}),
        ({"PER": None}, ["LOC", "PER"], {"LOC": "LOC"}),
        ({}, ["PER"], {"PER": "PER"}),
        ({"PER": None, "LOC": None}, ["NEW"], {}),
    ]:
        tagger = learner_from(Start(model, mapping), preset=ours).train({}, labels)
        assert tagger.predict(text) == [
            [span._replace(label=expected[span.label]) for span in spans if span.label in expected]
            for spans in found
        ]


def test_a_continued_and_leaned_model_is_a_start_like_any_other():
    learner = learner_from(Start(source("miller"), {"PER": None}))
    second = leaning(learner.train(answers_in(POOL[:2]), ["LOC", "PER"]), 0.7)
    third = learner_from(Start(load(saved(second))), UNSEEN).train({}, ["LOC", "PER"])
    assert load(saved(third)).predict(jumbled(100)) == second.predict(jumbled(100))


def test_before_any_answer_the_pool_has_suggestions_and_the_unsure_come_first():
    pool = [*POOL, document("Kalomi to Ruruvi flew Senvizu Torlo the")]
    learner = learner_from(Start(source()), pool)
    tagger, count = learner.train({}, ["LOC", "PER"]), len(learner.pool)
    assert [s.spans for s in learner.suggest(tagger, range(count))] == source().predict(pool)
    rng = np.random.default_rng(0)
    assert learner.choose(tagger, answered=[], strategy="margin", count=1, rng=rng) == [count - 1]


@pytest.mark.parametrize("preset", PRESETS)
def test_a_new_label_is_learnt_and_a_wrong_start_is_overruled(preset):
    for mapping in ({"PER": None}, {"PER": "LOC", "LOC": "PER"}):
        learner = learner_from(Start(source(), mapping), preset=preset)
        assert f1(learner.train({}, ["LOC", "PER"]), UNSEEN) < 75
        assert f1(learner.train(answers_in(POOL), ["LOC", "PER"]), UNSEEN) > 95


@pytest.mark.parametrize("preset", PRESETS)
def test_a_few_answers_without_names_do_not_wreck_a_good_start(preset):
    empty = [number for number, spans in answers_in(POOL).items() if not spans]
    learner = learner_from(Start(source()), preset=preset)
    for count in (1, 6):
        tagger = learner.train({number: [] for number in empty[:count]}, ["LOC", "PER"])
        assert f1(tagger, UNSEEN) == 100


def test_held_back_answers_give_a_right_start_more_trust_than_a_wrong_one():
    def trust(mapping):
        learner = learner_from(Start(source(), mapping))
        tags, recipe = learner.preset.tag_set(["LOC", "PER"]), learner.preset.recipe
        features, gold, _ = labelled_part(POOL, learner.features, tags)
        first = first_weights(learner.start, tags, recipe)
        return go_on(first, features, gold, recipe, np.random.default_rng(0))[1]

    assert trust({}) > 2 * trust({"PER": "LOC", "LOC": "PER"})


def test_the_start_is_part_of_an_explanation_and_names_have_confidences():
    tagger = learner_from(Start(source())).train(answers_in(POOL[:1]), ["LOC", "PER"])
    text = document("the train to Zuzuka was late")
    explanation = explain(tagger, text, 0, 3)
    assert explanation.label == "LOC"
    assert explanation.evidence[0].aspect == "What the starting model makes of it"
    assert 0.5 < next(rate(tagger, [text])).confidences[0][0] <= 1


def test_a_simulation_with_a_start_needs_no_corrections_where_the_start_is_right():
    simulation = Simulation(learner_from(Start(source())), POOL, UNSEEN)
    points = simulation.run("balanced", [1, 100], 0)
    assert [(point.score.f1, point.corrections) for point in points] == [(100, 0), (100, 0)]


def test_a_start_that_needs_a_token_column_says_so():
    documents = stories(3)
    for sentence in sentences_of(documents):
        sentence.columns = {"pos": ["X"] * len(sentence.words)}
    start = Start(trained_on(documents, replace(NO_READY_DATA, columns=("pos",))))
    assert learner_from(start, documents).train({}, ["PER"]).columns == ("pos",)
    with pytest.raises(InputError, match="needs the token column 'pos'"):
        learner_from(start)


def test_an_empty_pool_can_have_a_start():
    tagger = learner_from(Start(source()), []).train({}, labels_of(POOL))
    assert f1(tagger, UNSEEN) == 100


def test_generations_are_bounded():
    tagger = model = source("miller")
    for _ in range(MOST_GENERATIONS - 1):
        tagger = Tagger(model.weights, "miller-1", model.lexicon, model.options, Start(tagger))
    assert load(saved(tagger)).generation == MOST_GENERATIONS
    with pytest.raises(InputError, match="trained afresh"):
        Start(tagger)


def test_tables_that_generations_share_are_stored_once():
    model = source()
    tagger = Learner(POOL, model.lexicon, model.options, Start(model)).train({}, model.labels)
    stored = read_archive(saved(tagger))[1]
    assert "clusters/pool 1/keys" in stored
    assert "start/clusters/pool 1/keys" not in stored
    assert load(saved(tagger)).predict(jumbled(50)) == model.predict(jumbled(50))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda header, arrays: arrays.pop("start/rows"), "damaged"),
        (lambda header, arrays: arrays["start/rows"].fill(np.nan), "not numbers"),
        (lambda header, arrays: header["start"]["mapping"].update(PER=3), "not text"),
        (lambda header, arrays: header["start"].update(shared=["nothing"]), "damaged"),
        (lambda header, arrays: header.update(start=[]), "damaged"),
        (lambda header, arrays: header["start"]["model"].update(features="rich-9"), "newer"),
    ],
)
def test_the_start_in_a_file_is_checked(damage, message):
    header, arrays = read_archive(saved(learner_from(Start(source())).train({}, ["PER"])))
    damage(header, arrays)
    write_archive(file := io.BytesIO(), header, arrays)
    with pytest.raises(InputError, match=message):
        load(io.BytesIO(file.getvalue()))
