import json
from dataclasses import replace

import numpy as np
import pytest

from tagger.adapt.comparison import Trial, choose, counts_on, run_method, summarise
from tagger.adapt.parts import join
from tagger.adapt.setting import Setting, sample
from tagger.adapt.task import Task
from tagger.corpus import TokenSpan, sentences_of
from tagger.errors import InputError
from tagger.scoring.bootstrap import paired_bootstrap
from tests.tagger.brute_force import token_keys
from tests.tagger.stories import NO_READY_DATA, document, stories, trained_on


def trial(name, hits, seed=0):
    """Each sentence has one name, and one guess that is right or wrong."""
    return Trial(name, seed, {}, 1.0, [[int(hit), 1, 1] for hit in hits])


def rival(hits, rng, gain=0.0):
    """Differs from `hits` on about a tenth of the sentences, and is truly better by `gain`."""
    return np.where(rng.random(len(hits)) < 0.25, rng.random(len(hits)) < 0.6 + 4 * gain, hits)


def test_means_and_standard_errors_are_over_seeds():
    [summary] = summarise([trial("none", [1, 1, 0, 0]), trial("none", [1, 1, 1, 0], seed=1)])
    assert (summary.f1, summary.f1_standard_error) == (62.5, pytest.approx(12.5))
    assert (summary.seeds, summary.seconds, summary.p) == (2, 2, None)


def test_p_is_that_of_the_paired_bootstrap():
    rng = np.random.default_rng(3)
    plain = rng.random(300) < 0.6
    other = rival(plain, rng, 0.03)
    spans = [[[TokenSpan(0, 2 - int(h), "X")] for h in hits] for hits in ([1] * 300, plain, other)]
    expected = paired_bootstrap(*spans, rng=rng)
    _, summary = summarise([trial("none", plain), trial("other", other)])
    assert summary.gain == pytest.approx(expected.difference)
    assert summary.p == pytest.approx(expected.p, abs=0.03)


def test_the_luckiest_of_many_equal_methods_is_seldom_chosen(monkeypatch):
    monkeypatch.setattr("tagger.adapt.comparison.SAMPLES", 400)
    rng, chosen, lucky = np.random.default_rng(0), 0, 0
    for _ in range(40):
        odds = rng.choice([0.02, 0.5, 0.98], 200)
        summaries = summarise(trial(n, rng.random(200) < odds) for n in ["none", *"abcdefghijklmn"])
        chosen += choose(summaries) != "none"
        lucky += any(one.gain > 0 and one.p < 0.05 for one in summaries[1:])
    assert chosen <= 4 < lucky


def test_a_true_gain_of_four_points_on_a_thousand_names_is_taken(monkeypatch):
    monkeypatch.setattr("tagger.adapt.comparison.SAMPLES", 1000)
    rng = np.random.default_rng(0)
    plain = rng.random(1000) < 0.6
    trials = [trial("none", plain), *(trial(name, rival(plain, rng)) for name in "abcdefghij")]
    assert choose(summarise([*trials, trial("good", rival(plain, rng, 0.04))])) == "good"


def test_a_sure_but_tiny_gain_an_equal_and_a_loss_all_keep_the_plain_model():
    plain = np.arange(10_000) < 6000
    others = {"tiny": np.arange(10_000) < 6030, "equal": plain, "worse": np.arange(10_000) < 5000}
    summaries = summarise(trial(name, hits) for name, hits in {"none": plain, **others}.items())
    assert [one.significant for one in summaries] == [False, True, False, False]
    assert choose(summaries) == "none"


@pytest.fixture(scope="module")
def task():
    return Task(source=stories(20), dev=stories(4, seed=1), options=NO_READY_DATA)


def test_with_fixed_epochs_the_unadapted_model_is_the_one_that_train_gives(task):
    options = replace(NO_READY_DATA, preset="miller", epochs=4)
    done = run_method(Setting(replace(task, options=options)), "none", 0)
    expected = trained_on(task.source, options).weights
    assert done.tuned == {}
    assert done.tagger.weights.scores(features := done.tagger.features_of(task.dev)) == (
        pytest.approx(expected.scores(features), abs=1e-2)
    )
    assert Trial(**json.loads(json.dumps(done.to_stored()))) == done._replace(tagger=None)


@pytest.mark.parametrize(("scores", "epochs"), [([1, 9, 5, 5, 5], 10), ([1, 5.1, 5, 5, 5], 20)])
def test_an_early_epoch_is_kept_if_it_is_clearly_better(task, monkeypatch, scores, epochs):
    setting, scores = Setting(task), iter(scores)
    monkeypatch.setattr(setting, "dev_f1", lambda weights: next(scores))
    assert run_method(setting, "none", 0).tuned == {"epochs": epochs}


def test_a_method_says_what_it_lacks(task):
    with pytest.raises(InputError, match="target-only does not apply: it needs labelled target"):
        run_method(Setting(task), "target-only", 0)
    with pytest.raises(InputError, match="nothing can be measured"):
        run_method(Setting(replace(task, dev=[document("no names")])), "none", 0)


def test_unlabelled_sentences_and_unknown_labels_are_not_counted(task):
    text = document(*["then Kalo_Miru/PER flew to Senzu"] * 3)
    text.sentences[0].spans, text.sentences[1].unknown = None, ("LOC",)
    assert counts_on(trained_on(task.source), [text]) == [[1, 1, 1], [1, 2, 1]]


def test_joined_parts_keep_each_tokens_features_and_their_groups_apart(task):
    part = Setting(task).part_of([document("Kalo/PER met Kalo/PER", "it rained")])
    other = Setting(task).part_of([document("so Zu/LOC is Zu/LOC")])
    both = join(part, other)
    expected = [token_keys(p.features, t) for p, n in ((part, 5), (other, 4)) for t in range(n)]
    assert [token_keys(both.features, token) for token in range(9)] == expected
    assert both.features.sentence_starts.tolist() == [0, 3, 5, 9]
    groups = both.features.group_of
    assert -1 != groups[0] == groups[2] != groups[6] == groups[8]


def test_a_sample_is_bounded_even_within_one_huge_document():
    huge = [document(*["one two three four five"] * 5000)]
    assert sum(len(s.words) for s in sentences_of(sample(huge, 3000, 0))) == 3000
