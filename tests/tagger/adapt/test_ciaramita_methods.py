"""Planted cases, in which each method has what it needs to help."""

import io

import numpy as np
import pytest

import tagger
from tagger.adapt.comparison import counts_on, run_method, summarise
from tagger.adapt.registry import METHODS
from tagger.adapt.setting import Setting
from tagger.adapt.task import Task
from tagger.features.lexicon import Lexicon
from tagger.options import ModelOptions
from tagger.progress import silent
from tests.tagger.stories import document

OPTIONS = ModelOptions("ciaramita-b", epochs=5)
LEARNING_FROM_TEXT = ["self-training", "svd", "scl1", "scl2", "scl3"]
CUES = {"PER": "ask {} kindly", "LOC": "visit {} soon"}
NO_CUE = "about {} again"


def mentions(domain, frames):
    """Names share no letters, so only their contexts can tell their labels."""
    return [
        frame.format(f"{chr(0x4E00 + 1000 * domain + 100 * number + name) * 3}/{label}")
        for number, label in enumerate(CUES)
        for name in range(5)
        for frame in frames(label)
    ]


def f1(setting, name):
    return summarise([run_method(setting, name, 0)])[0].f1


def with_new_names(cues):
    """The target's names have cues in its unlabelled text, and none where they are scored."""
    # With fewer than 50 strong directions, a projection would keep every word apart.
    filler = [chr(0x7000 + number) * 3 for number in range(60)] * 15
    source = mentions(0, lambda label: [CUES[label], NO_CUE] * 10) + filler
    target = mentions(1, lambda label: [cues[label]] * 10) + filler
    dev = mentions(1, lambda label: [NO_CUE])
    source, target, dev = ([document(*lines)] for lines in (source, target, dev))
    setting = Setting(Task(source, target=target, dev=dev, options=ModelOptions(epochs=5)))
    setting.lexicon = Lexicon()  # clusters would do the same job
    return setting


@pytest.fixture(scope="module")
def new_names():
    return with_new_names(CUES)


@pytest.fixture(scope="module")
def misleading():
    return with_new_names({"PER": CUES["LOC"], "LOC": CUES["PER"]})


@pytest.mark.parametrize("name", LEARNING_FROM_TEXT[1:])
def test_projections_carry_what_cues_say_of_new_names(new_names, misleading, name):
    assert f1(misleading, name) < f1(new_names, "none") <= 50
    assert f1(new_names, name) > 90


def test_self_training_learns_new_contexts_from_known_names():
    frames = {"PER": "dear {} wrote", "LOC": "near {} lies"}
    source = [document(*mentions(0, lambda label: [CUES[label], NO_CUE, "{}"]))]
    target, dev = ([document(*mentions(n, lambda label: [frames[label]]))] for n in (0, 1))
    setting = Setting(Task(source, target=target, dev=dev, options=OPTIONS))
    assert f1(setting, "none") <= 50
    assert f1(setting, "self-training") > 90


def test_priors_turn_doubtful_names_to_the_label_whose_triggers_have_grown():
    doubtful = ["about X/PER again"] * 30 + ["about X/ORG again"] * 10
    source = [document(*doubtful, "the mayor and the bishop and the poet of the bank")]
    target = [document("the bank and the firm and the company of the mayor")]
    dev = [document("about X/ORG again")]
    setting = Setting(Task(source, target=target, dev=dev, options=OPTIONS))
    assert (f1(setting, "none"), f1(setting, "priors")) == (0, 100)


def test_an_adapted_model_is_an_ordinary_file(new_names):
    trial, file = run_method(new_names, "svd", 0), io.BytesIO()
    trial.tagger.save(file)
    assert counts_on(tagger.load(io.BytesIO(file.getvalue())), new_names.task.dev) == trial.counts


@pytest.mark.parametrize("preset", ["miller", "ciaramita-bg", "default"])
@pytest.mark.parametrize(
    ("source", "target"), [("A/PER", "7"), ("A/PER", "A"), ("A/PER b C/LOC", "x y z z z")]
)
def test_a_few_words_are_enough_to_run_on(preset, source, target):
    source, options = [document(source)], ModelOptions(preset, "und")
    setting = Setting(Task(source, target=[document(target)], options=options))
    for name in LEARNING_FROM_TEXT:
        model = METHODS[name].fit(setting, 0, silent).tagger
        assert np.isfinite(model.weights.rows).all()
        assert model.predict(source) == [source[0].sentences[0].spans]


@pytest.mark.parametrize(("name", "stage"), [("svd", "directions"), ("scl3", "pivots")])
def test_it_can_be_cancelled_during_the_algebra_and_run_again(name, stage):
    def cancel(now, done):
        if stage in now:
            raise TimeoutError

    text = [document("ask Ada/PER kindly", "visit Lima/LOC soon")]
    setting = Setting(Task(text, target=text, dev=text, options=OPTIONS))
    with pytest.raises(TimeoutError):
        run_method(setting, name, 0, cancel)
    assert f1(setting, name) == 100
