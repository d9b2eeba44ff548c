from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tagger.adapt.parts import f1_on
from tagger.adapt.priors import PRIORS, estimate_theta, mean_margin, on_begin_tags, word_counts
from tagger.adapt.setting import Setting
from tagger.adapt.task import Task
from tagger.adapt.triggers import triggers_of
from tagger.features.bundles import join_slots, slot_of_tokens
from tagger.features.lexicon import Resources
from tagger.learn.tags import Bilou, Bio, StartContinue
from tagger.learn.weights import Weights
from tagger.lexicon.gazetteers import WordList
from tagger.options import ModelOptions
from tagger.progress import silent
from tests.tagger.stories import document, stories

LISTS = {"PER": ["mr", "dr"], "ORG": ["inc", "bank"]}


def theta(source, target, triggers=LISTS):
    counts = (Counter(text.split()) for text in (source, target))
    return estimate_theta(triggers, *counts, np.random.default_rng(0))


def test_theta_is_the_relative_change_in_each_share_of_the_hits():
    """PER goes from 3/4 to 1/2 and ORG from 1/4 to 1/2; other words do not count."""
    found = theta("mr mr dr inc the the", "mr dr dr inc bank bank")
    assert found == pytest.approx({"PER": -1 / 3, "ORG": 1})


def test_theta_is_the_mean_over_samples_of_equal_size():
    """With mr, ORG goes from 1/2 to 1/4; with dr, from 1/4 to 1/2. Whole lists would say 0."""
    found = theta("mr dr dr dr inc", "mr mr mr dr inc", {"PER": ["mr", "dr"], "ORG": ["inc"]})
    assert found == pytest.approx({"PER": (1 / 2 - 1 / 3) / 2, "ORG": (1 - 1 / 2) / 2}, abs=0.07)


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("mr", "mr inc", {"PER": -0.5, "ORG": 0}),
        ("mr inc", "mr", {"PER": 1, "ORG": -1}),
        ("mr inc", "the", {"PER": 0, "ORG": 0}),
        ("the", "mr inc", {"PER": 0, "ORG": 0}),
    ],
)
def test_classes_without_hits_are_safe(source, target, expected):
    assert theta(source, target) == expected


def test_words_are_counted_in_any_case():
    assert word_counts([document("Bank BANK", "bank x")]) == {"bank": 3, "x": 1}


@pytest.mark.parametrize(
    ("scheme", "roles"), [(Bio, ["B"]), (Bilou, ["B", "U"]), (StartContinue, ["START"])]
)
def test_only_the_begin_tags_of_listed_labels_are_moved(scheme, roles):
    tags = scheme(["LOC", "PER"])
    bias = on_begin_tags(tags, {"PER": 0.5})
    moved = [(tags.role[t], tags.label[t], bias[t]) for t in np.flatnonzero(bias)]
    assert moved == [(role, 1, 0.5) for role in roles]


def test_a_margin_counts_the_previous_tag_and_only_the_tags_that_may_follow_it():
    keys = np.array([1, 2, 3], np.uint64)
    features = join_slots([slot_of_tokens("word", keys)], np.array([0, 2, 3]))
    rows = np.array([[1, 5, 9], [2, 0, 1], [7, 1, 6]], np.float32)  # O, B, I
    transitions = np.zeros((4, 4), np.float32)
    transitions[1, 2], transitions[3, 0] = 3, 2  # B to I; the edge to O
    weights = Weights(Bio(["PER"]), features.keys, rows, transitions)
    # B 5 over O 3; after B, I 4 over O 2; in the next sentence, O 9 over B 1.
    assert mean_margin(weights, features) == pytest.approx((2 + 2 + 8) / 3)


def task_with(labels, language="en", lists=(), triggers=None):
    source = [document(" ".join(f"x/{label}" for label in labels))]
    options, resources = ModelOptions(language=language), Resources(word_lists=lists)
    return Task(source, target=source, options=options, resources=resources, triggers=triggers)


def test_the_shipped_lists_go_to_labels_by_their_usual_names():
    found = triggers_of(task_with(["PERS", "Person", "GPE", "organisation", "MISC", "GENE"]))
    assert found["PERS"] == found["Person"]
    assert [word in found["PERS"] for word in ("mr.", "river", "#")] == [True, False, False]
    assert ("river" in found["GPE"], "inc" in found["organisation"]) == (True, True)
    assert "treaty" in found["MISC"]
    assert "GENE" not in found


def test_no_shipped_word_stands_for_two_classes():
    words = [
        w for own in triggers_of(task_with(["PER", "LOC", "ORG", "MISC"])).values() for w in own
    ]
    assert len(words) == len(set(words)) > 400


def test_a_users_triggers_replace_all_others():
    given = {"person": ["Herr", "Frau", "sehr geehrter"], "gene": ["kinase"], "cdg": ["AG"]}
    found = triggers_of(task_with(["PER", "GENE", "LOC", "ORG"], triggers=given))
    assert found == {"GENE": ["kinase"], "ORG": ["ag"], "PER": ["frau", "herr"]}


def test_labelled_lists_come_before_gates_and_those_before_the_shipped_unless_short():
    def entries(stem, count):
        return [(stem + "x" * number,) for number in range(count)]

    lists = [
        WordList("mine", entries("labelled", 20), "PER"),
        WordList("title:civilian", entries("title", 30)),
        WordList("org_key", entries("key", 20)),
        WordList("organization:company", entries("acme", 40)),
        WordList("few", entries("few", 3), "LOC"),
    ]
    english, german = (
        triggers_of(task_with(["PER", "ORG", "LOC"], c, lists)) for c in ("en", "de")
    )
    assert (english["PER"][0], english["ORG"][0]) == ("labelled", "key")
    assert "river" in english["LOC"]
    assert german["LOC"] == ["few", "fewx", "fewxx"]


def test_it_says_why_it_does_not_apply():
    assert PRIORS.lacks(task_with(["PER", "ORG"], "en-GB")) is None
    assert "only one" in PRIORS.lacks(task_with(["PER"]))
    assert "trigger words" in PRIORS.lacks(task_with(["PER", "ORG"], "ar"))
    assert "target text" in PRIORS.lacks(replace(task_with(["PER", "ORG"]), target=()))


def test_with_nothing_against_it_the_bias_is_theta_times_half_the_mean_margin():
    source = [*stories(4), document("mr mr mr river")]
    task = Task(
        source,
        target=[document("mr river")],
        options=ModelOptions("ciaramita-b"),
        triggers={"PER": ["mr"], "LOC": ["river"]},
    )
    setting = Setting(task)
    plain, adapted = setting.plain(0), PRIORS.fit(setting, 0, silent).tagger.weights
    tau = mean_margin(plain, setting.source.features) / 2
    expected = [0, tau, -tau / 3, 0, 0, 0]  # O, B-LOC, B-PER, I-LOC, I-PER, the edge
    assert adapted.transitions - plain.transitions == pytest.approx(np.tile(expected, (6, 1)), 1e-4)


def shifted_task(**labelled):
    """The target has many more triggers of places, but no more places."""
    return Task(
        [*stories(10), document("mr mr mr mr mr mr mr river")],
        target=[*stories(6, 1), document("mr river river river")],
        options=ModelOptions("ciaramita-b", epochs=5),
        triggers={"PER": ["mr"], "LOC": ["river"]},
        **labelled,
    )


@pytest.mark.parametrize("given", ["dev", "target_labelled", "nothing"])
def test_a_bias_that_would_do_harm_is_turned_down(given):
    setting = Setting(shifted_task(**({} if given == "nothing" else {given: stories(6, 2)})))
    plain, unseen = setting.plain(0), setting.part_of(stories(10, 3))
    tagger, tuned = PRIORS.fit(setting, 0, silent)
    half = mean_margin(plain, setting.source.features) / 2
    theta = {label: tuned[f"theta {label}"] for label in ("PER", "LOC")}
    papers = plain.biased(half * on_begin_tags(plain.tags, theta))
    assert f1_on(unseen, papers) < f1_on(unseen, plain) - 20
    assert f1_on(unseen, tagger.weights) > f1_on(unseen, plain) - 3
    assert tuned["tau"] < half


def test_a_bias_that_helps_on_development_data_is_kept_for_every_seed():
    """The source calls "Zed" a person more often than a place; the target never does."""
    source = [document(f"at Zed/{label} now") for label in ["PER"] * 12 + ["LOC"] * 3]
    dev = [document("at Zed/LOC now")]
    task = replace(shifted_task(dev=dev), source=[*source, document("mr mr mr river")])
    setting = Setting(task)
    assert f1_on(setting.dev, setting.plain(0)) == 0
    shares = []
    for seed in (1, 0):
        tagger, tuned = PRIORS.fit(setting, seed, silent)
        shares.append(tuned["tau"] / mean_margin(setting.plain(seed), setting.source.features))
    assert f1_on(setting.dev, tagger.weights) == 100
    assert shares[0] == pytest.approx(shares[1], abs=0.001)
