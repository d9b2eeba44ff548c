from dataclasses import replace

import pytest

from tagger.learn.presets import PRESETS


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    """These tests train many models, and the made-up text is learnt in a few epochs."""
    preset = PRESETS["default"]
    recipe = replace(preset.recipe, epochs=4, runs=1)
    monkeypatch.setitem(PRESETS, "default", replace(preset, recipe=recipe))
