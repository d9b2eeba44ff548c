import pytest

from tagger.active.simulation import Point, Simulation, mean_curve
from tagger.corpus import sentences_of
from tagger.scoring.exact import Score, score
from tests.tagger.stories import document, learner_of, stories, trained_on


@pytest.fixture(scope="module")
def simulation():
    pool = stories(60)
    return Simulation(learner_of(pool), pool, stories(10, seed=1))


def test_a_point_does_not_depend_on_the_other_budgets(simulation):
    assert simulation.run("balanced", [700], 0) == simulation.run("balanced", [90, 700, 310], 0)[2:]


def test_seeds_give_different_runs(simulation):
    assert simulation.run("random", [200], 0) != simulation.run("random", [200], 1)


def test_before_a_model_every_entity_is_a_correction_and_later_few_are(simulation):
    early, late = simulation.run("random", [200, 1200], 0)
    assert early.corrections == early.entities > 0
    assert late.corrections < late.entities / 2


def test_the_whole_pool_gives_the_model_that_train_gives():
    pool, test = stories(2), stories(30, seed=1)
    [point] = Simulation(learner_of(pool), pool, test).run("margin", [10**6], 0)
    gold = [sentence.spans for sentence in sentences_of(test)]
    assert point.score == score(gold, trained_on(pool).predict(test))
    assert point.words == sum(len(sentence.words) for sentence in sentences_of(pool))


def test_a_budget_is_never_overspent_and_unlabelled_sentences_are_never_chosen():
    pool = [document(*(f"we met N{n}/PER today" for n in range(30)))]
    for sentence in pool[0].sentences[10:]:
        sentence.spans = None
    points = Simulation(learner_of(pool), pool, pool).run("random", [3, 19, 500], 0)
    assert [(p.words, p.sentences, p.entities) for p in points] == [
        (3, 0, 0),
        (19, 4, 4),
        (40, 10, 10),
    ]


def test_runs_are_averaged_with_their_standard_error():
    runs = [[Point(50, 5, 4, 2, Score(correct, 10, 10))] for correct in (6, 8)]
    [point] = mean_curve(runs)
    assert (point["f1"], point["f1_standard_error"]) == pytest.approx((70, 10))
