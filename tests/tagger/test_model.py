import io
import json
import os
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tagger
from tagger import model as model_module
from tagger.archive import read_archive, write_archive
from tagger.corpus import sentences_of
from tagger.lexicon.clusters import Clusters
from tagger.lexicon.gazetteers import WordList
from tagger.options import PRESETS
from tests.tagger.stories import NO_READY_DATA, document, stories, trained_on

RESOURCES = {
    "clusters": [Clusters(["said", "flew"], ["01", "011"], [5, 3])],
    "word_lists": [WordList("vehicles", [("the", "train")])],
    "supersenses": {("sheep",): ("05",)},
}


@pytest.fixture(scope="module")
def model():
    return trained_on(stories(30), **RESOURCES)


def saved(model):
    file = io.BytesIO()
    model.save(file)
    return file.getvalue()


def altered(model, header=(), arrays=()):
    old_header, old_arrays = read_archive(io.BytesIO(saved(model)))
    file = io.BytesIO()
    write_archive(file, old_header | dict(header), old_arrays | dict(arrays))
    return io.BytesIO(file.getvalue())


def test_entities_count_code_points_of_the_text(model):
    text = "🎉 then Quentin Abara flew to Zürich"
    assert model.tag(text) == [(7, 20, "PER", "Quentin Abara"), (29, 35, "LOC", "Zürich")]


@settings(max_examples=60)
@given(st.lists(st.text(max_size=30) | st.just("then Al Bo flew to Cy"), max_size=4))
def test_any_texts_are_tagged_together_as_they_are_alone(model, texts):
    assert list(model.tag_many(texts)) == [model.tag(text) for text in texts]


def test_grouping_documents_changes_nothing(model, monkeypatch):
    whole = model.predict(stories(10, seed=1))
    monkeypatch.setattr(model_module, "GROUP_WORDS", 40)
    assert model.predict(stories(10, seed=1)) == whole


@pytest.mark.parametrize("preset", PRESETS)
def test_a_saved_model_tags_unseen_names_as_before(preset, tmp_path):
    model = trained_on(stories(60), replace(NO_READY_DATA, preset=preset), **RESOURCES)
    model.save(tmp_path / "model")
    loaded, test = tagger.load(tmp_path / "model"), stories(10, seed=1)
    assert loaded.predict(test) == [sentence.spans for sentence in sentences_of(test)]
    assert (loaded.labels, loaded.language) == (("LOC", "PER"), "und")
    assert saved(loaded) == saved(model)


def test_another_process_trains_the_same_bytes_without_django(model):
    script = (
        "import sys; from tests.tagger.test_model import *;"
        "sys.stdout.buffer.write(saved(trained_on(stories(30), **RESOURCES)));"
        "assert not {'django', 'celery'} & set(sys.modules)"
    )
    environment = os.environ | {"PYTHONHASHSEED": "123"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == saved(model)


def test_a_column_is_learnt_from_and_missed_by_name():
    def sentence(part):
        made = document("it was thing/X" if part == "NNP" else "it was thing")
        made.sentences[0].columns["pos"] = ["PRP", "VBD", part]
        return made

    documents = [sentence("NNP"), sentence("NN")]
    model = trained_on(documents * 5, replace(NO_READY_DATA, columns=("pos",)))
    model = tagger.load(io.BytesIO(saved(model)))
    assert model.predict(documents) == [[(2, 3, "X")], []]
    with pytest.raises(tagger.InputError, match="needs the token column 'pos'"):
        model.tag("it was thing")


@pytest.mark.parametrize("header", [{"version": 99}, {"features": "rich-99"}])
def test_a_newer_model_is_refused_as_such(model, header):
    with pytest.raises(tagger.InputError, match=r"newer Forenoon .*99"):
        tagger.load(altered(model, header))


@pytest.mark.parametrize(
    "change",
    [
        {"header": {"labels": ["ONE"]}},
        {"header": {"labels": [1, None]}},
        {"header": {"format": "other"}},
        {"header": {"options": {}}},
        {"header": {"consistency": "nan"}},
        {"arrays": {"keys": np.zeros(3, np.uint64)}},
        {"arrays": {"transitions": np.full((10, 10), np.nan, np.float32)}},
        {"arrays": {"phrases/lists/starts": np.array([0, 9, 1])}},
    ],
)
def test_a_model_that_does_not_fit_together_is_refused(model, change):
    with pytest.raises(tagger.InputError, match="damaged"):
        tagger.load(altered(model, **change))


def test_a_cut_or_foreign_file_is_refused_by_name(model, tmp_path):
    for content in (b"", b"some text", saved(model)[:5000], saved(model)[3000:]):
        (tmp_path / "odd.model").write_bytes(content)
        with pytest.raises(tagger.InputError, match=r"odd\.model: not a Forenoon model"):
            tagger.load(tmp_path / "odd.model")


def test_pickled_objects_are_never_read():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("header.json", json.dumps({}))
        with archive.open("keys.npy", "w") as entry:
            np.save(entry, np.array([{}], object))
    with pytest.raises(tagger.InputError, match="not a plain array"):
        tagger.load(io.BytesIO(file.getvalue()))
