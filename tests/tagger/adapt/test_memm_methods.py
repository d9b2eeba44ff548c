"""`memm`, `map`, `co-training` and `forest`, from a task to a model file."""

import io
from dataclasses import replace

import numpy as np
import pytest

from tagger.active.learner import Learner
from tagger.active.simulation import answers_in
from tagger.adapt import map_adaptation
from tagger.adapt.forest import grow
from tagger.adapt.memm import source_memm
from tagger.adapt.registry import METHODS
from tagger.adapt.setting import Setting
from tagger.adapt.task import Task
from tagger.corpus import sentences_of
from tagger.explaining import explain, rate
from tagger.loading import load
from tagger.model import Start
from tagger.progress import silent
from tagger.scoring import exact
from tests.tagger.stories import NO_READY_DATA, document, learner_of, stories

NAMES = ["memm", "map", "co-training", "forest"]
TASK = Task(
    source=stories(15),
    target=stories(4, 1),
    target_labelled=stories(2, 2),
    dev=stories(3, 3),
    options=NO_READY_DATA,
)
UNSEEN = stories(6, 4)


@pytest.fixture(scope="module", params=NAMES)
def tagger(request):
    return METHODS[request.param].fit(Setting(TASK), 0, silent).tagger


def saved(tagger):
    file = io.BytesIO()
    tagger.save(file)
    return file.getvalue()


def f1(tagger):
    return exact.score([s.spans for s in sentences_of(UNSEEN)], tagger.predict(UNSEEN)).f1


def test_it_tags_new_text_and_says_how_sure_it_is(tagger):
    assert f1(tagger) > 95
    sure = [c for rated in rate(tagger, UNSEEN) for own in rated.confidences for c in own]
    assert 0.8 < np.median(sure) < 0.995
    assert explain(tagger, document("the train to Vilozu was late"), 0, 3).label == "LOC"


def test_it_is_the_same_after_saving_and_loading(tagger):
    loaded = load(io.BytesIO(saved(tagger)))
    assert list(rate(loaded, UNSEEN)) == list(rate(tagger, UNSEEN))
    features = tagger.features_of(UNSEEN)
    np.testing.assert_array_equal(loaded.weights.scores(features), tagger.weights.scores(features))


def test_the_live_loop_goes_on_from_it(tagger):
    lexicon = learner_of(UNSEEN).lexicon
    learner = Learner(UNSEEN, lexicon, NO_READY_DATA, start=Start(tagger, {}))
    assert learner.train({}, tagger.labels).predict(UNSEEN) == tagger.predict(UNSEEN)
    taught = learner.train(answers_in(UNSEEN[:1]), tagger.labels)
    assert f1(load(io.BytesIO(saved(taught)))) > 95


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("preset", ["default", "miller"])
def test_one_word_of_each_kind_of_text_is_enough(name, preset):
    source = document("Lima/LOC", "unread")
    source.sentences[1].spans = None
    task = Task(
        source=[source],
        target=[document("Oslo")],
        target_labelled=[document("Lima/LOC")],
        dev=[document("nothing")],
        options=replace(NO_READY_DATA, preset=preset),
    )
    reports = []
    fitted = METHODS[name].fit(Setting(task), 0, lambda _, done: reports.append(done))
    assert [entity.label for entity in fitted.tagger.tag("Lima")] == ["LOC"]
    assert reports == sorted(reports)
    assert 0 <= reports[0] < reports[-1] <= 1


def test_map_learns_a_new_label_from_a_prior_at_zero():
    ships = [document(*[f"the ship {name}/SHIP sank" for name in ("Kalo", "Vizu", "Rumi")])]
    dev = [document("the ship Tormi/SHIP sank", "the train to Lovizu/LOC was late")]
    setting = Setting(replace(TASK, target_labelled=ships, dev=dev))
    source, mean = source_memm(setting, silent), map_adaptation.prior_mean(setting, silent)
    new = setting.tags.of_labels(["SHIP"])
    before, after = (model.matrix(source.keys).toarray() for model in (source, mean))
    assert before[:, new].any()
    assert not after[:, new].any()
    np.testing.assert_array_equal(after[:, ~new], before[:, ~new])

    fitted = METHODS["map"].fit(setting, 0, silent)
    assert setting.dev_f1(fitted.tagger.weights) == 100
    assert fitted.tuned["variance"] > min(map_adaptation.VARIANCES)
    assert source_memm(setting, silent) is source


def test_a_forests_members_differ_by_the_seed_and_from_each_other():
    setting = Setting(replace(TASK, source=stories(2)))
    first, again, other = (
        [member.rows.weights.tobytes() for member in grow(setting, seed, silent)]
        for seed in (0, 0, 1)
    )
    assert first == again
    assert len({*first, *other}) == 20


def test_the_penalty_rises_where_development_data_has_more_names():
    source = [document(*["we saw rose/PER"] * 4, *["we saw rose"] * 6)]
    penalties = [
        METHODS["forest"].fit(Setting(Task(source, dev=dev, options=NO_READY_DATA)), 0, silent)
        for dev in ([document("we saw rose")], [document("we saw rose/PER")])
    ]
    assert penalties[0].tuned["penalty"] == 0 < penalties[1].tuned["penalty"]
