import pytest

from tagger.active.experiments import Setup, combinations, prepare, run_setups, words_needed
from tagger.errors import InputError
from tagger.features.lexicon import Resources
from tagger.lexicon.clusters import Clusters
from tagger.options import PRESETS, STRATEGY_NAMES, ModelOptions
from tests.tagger.stories import NO_READY_DATA, document, stories


def test_the_hmm_has_one_curve_whatever_is_asked_of_clusters():
    setups = combinations(["hmm", "miller"], [True, False], ["random"])
    assert [setup.name for setup in setups] == [
        "HMM, random",
        "miller with clusters, random",
        "miller without clusters, random",
    ]


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match=r"unknown model 'crf'; choose from default, .*, hmm"):
        Setup("crf", False, "random")


@pytest.mark.parametrize("model", ["default", "miller"])
def test_clusters_alone_can_tell_unseen_names_apart(model):
    """The words are single ideographs in one frame, so they share no letters or contexts."""
    words = [chr(0x4E00 + number) for number in range(80)]
    lines = [f"it is {word}/{('PER', 'LOC')[n % 2]} now" for n, word in enumerate(words)]
    pool, test = ([document(line) for line in part] for part in (lines[:40], lines[40:]))
    given = Clusters(words, [str(n % 2) * 4 for n in range(80)], [5] * 80)

    def f1(clusters):
        setup = Setup(model, clusters, "random")
        simulation = prepare(setup, pool, test, NO_READY_DATA, Resources([given]))
        return simulation.run("random", [10**6], 0)[0].score.f1

    assert f1(True) == 100
    assert f1(False) < 70


@pytest.mark.parametrize(
    ("model", "clusters", "tables"),
    [
        ("default", True, {"pool 1", "pool 2", "ready"}),
        ("default", False, set()),
        ("miller", True, {"given 1", "given 2"}),
        ("miller", False, set()),
    ],
)
def test_which_clusters_a_setup_gets_when_none_are_given(model, clusters, tables):
    pool = stories(10)
    simulation = prepare(Setup(model, clusters, "random"), pool, pool, ModelOptions(), Resources())
    assert set(simulation._learner.lexicon.clusters) == tables


@pytest.mark.parametrize("model", PRESETS)
def test_a_setup_trains_the_preset_that_it_names(model):
    pool = stories(2)
    simulation = prepare(Setup(model, False, "random"), pool, pool, NO_READY_DATA, Resources())
    assert simulation._learner.options.preset == model


def hmm_runs(strategy, pool, budgets, corrections=True):
    setup = Setup("hmm", False, strategy)
    limits = {"budgets": budgets, "seeds": 2, "corrections": corrections}
    return run_setups([setup], pool, stories(10, 1), NO_READY_DATA, Resources(), **limits)[setup]


@pytest.mark.parametrize("strategy", STRATEGY_NAMES)
def test_the_hmm_learns_with_every_strategy(strategy):
    for _, early, late in hmm_runs(strategy, stories(80), [8, 1000, 1500]):
        assert early.score.f1 > 95
        assert late.corrections - early.corrections < (late.entities - early.entities) / 4


def test_the_hmm_s_margins_find_the_sentences_with_names():
    padding = document(*(f"we counted {n} sheep" for n in range(1000, 2000)))
    found = {s: hmm_runs(s, [*stories(30), padding], [750])[0][0] for s in ("margin", "random")}
    assert found["margin"].entities > 2 * found["random"].entities


@pytest.mark.parametrize("strategy", ["random", "margin"])
def test_leaving_corrections_out_changes_nothing_else(strategy):
    counted, quick = (hmm_runs(strategy, stories(60), [60, 700], c)[1] for c in (True, False))
    assert quick == [point._replace(corrections=None) for point in counted]


@pytest.mark.parametrize(
    ("f1", "words"), [(10, 100), (50, 100), (60, 200), (70, 400), (75, 3200), (80.1, None)]
)
def test_words_needed_is_the_first_crossing_on_a_log_scale(f1, words):
    curve = [(100, 50), (400, 70), (800, 65), (6400, 80)]
    needed = words_needed([{"words": w, "f1": score} for w, score in curve], f1)
    assert needed == pytest.approx(words)
