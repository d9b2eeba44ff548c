"""`warm-start` and `pooled`: each must know what only the source, and only the target, teaches."""

from dataclasses import replace

import pytest

from tagger.adapt.registry import METHODS
from tagger.adapt.setting import Setting
from tagger.adapt.task import Task
from tagger.corpus import sentences_of
from tagger.model import Start
from tagger.progress import silent
from tests.tagger.stories import NO_READY_DATA, document, stories, trained_on


def ships(*names):
    return [document(*(f"aboard the {name}/SHIP we slept" for name in names), "we slept well")]


TASK = Task(
    source=stories(20),
    target_labelled=ships("Heron", "Petrel", "Gannet", "Skua", "Tern"),
    dev=[*ships("Fulmar", "Puffin"), *stories(2, 1)],
    options=NO_READY_DATA,
)
UNSEEN = [*ships("Albatross"), *stories(3, 2)]
GOLD = [sentence.spans for sentence in sentences_of(UNSEEN)]


@pytest.mark.parametrize("name", ["warm-start", "pooled"])
def test_it_learns_from_both_domains(name):
    assert METHODS[name].fit(Setting(TASK), 0, silent).tagger.predict(UNSEEN) == GOLD
    assert METHODS[name].lacks(replace(TASK, target_labelled=()))


def test_a_model_file_is_enough_for_warm_start_but_not_for_pooling():
    model = trained_on(stories(20), replace(NO_READY_DATA, preset="miller"))
    task = replace(TASK, source=(), source_model=Start(model))
    assert METHODS["pooled"].lacks(task)
    assert METHODS["warm-start"].lacks(task) is None
    assert METHODS["warm-start"].fit(Setting(task), 0, silent).tagger.predict(UNSEEN) == GOLD
