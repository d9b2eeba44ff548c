"""Input that is too much for a command."""

import errno

import pytest
from click.testing import CliRunner

from tagger import formats
from tagger.active.learner import Learner
from tagger.cli import commands
from tagger.errors import InputError
from tagger.options import MOST_LABELS
from tests.tagger.stories import document, learner_of, stories, trained_on

MANY = [document(f"we met Name{n}/L{n} at noon today") for n in range(MOST_LABELS + 1)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    formats.write(MANY, "many.conll")
    formats.write(stories(5), "few.conll")
    formats.write([document("they saw Bo/L1")], "dev.conll")
    formats.write([document("you know Cy/L1")], "test.conll")
    return tmp_path


def run(line):
    return CliRunner().invoke(commands, line.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    "line",
    [
        "train many.conll -o out",
        "simulate many.conll --test test.conll --words 50",
        "simulate many.conll --test test.conll --words 50 --model hmm",
        "figures many.conll --test test.conll -o out.html",
        "adapt many.conll --target few.conll --dev dev.conll --test test.conll",
    ],
)
def test_too_many_labels_are_refused_before_any_work(line, monkeypatch):
    monkeypatch.delattr("tagger.features.lexicon.count_pairs")
    monkeypatch.delattr(Learner, "_prepare")
    result = run(line)
    assert result.exit_code == 1
    assert "201 labels, and a model can learn at most 200" in result.output


def test_the_labels_of_a_start_count_too():
    with pytest.raises(InputError, match="201 labels"):
        learner_of(MANY[:1]).train({0: []}, [f"L{n}" for n in range(201)])
    trained_on(stories(5)).save("start.model")
    formats.write(MANY[:199], "nearly.conll")
    assert "201 labels" in run("train nearly.conll --start start.model -o out").output


def test_a_stored_model_with_more_labels_still_tags(monkeypatch):
    trained_on(stories(5)).save("model")
    monkeypatch.setattr("tagger.options.MOST_LABELS", 1)
    assert "2 labels" in run("train few.conll -o out").output
    assert '"label": "PER"' in run("tag model few.conll -o - --lean 0.1").stdout


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        RuntimeError("can't start new thread"),
        ImportError("libllvmlite.so: failed to map segment from shared object"),
    ],
    ids=repr,
)
def test_a_lack_of_memory_is_a_message_and_leaves_the_output_alone(files, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    trained_on(stories(5)).save("model")
    (files / "out.jsonl").write_text("as it was")
    monkeypatch.setattr("tagger.learn.weights.Weights.decode", fail)
    result = run("tag model few.conll -o out.jsonl")
    assert (result.exit_code, (files / "out.jsonl").read_text()) == (1, "as it was")
    assert "not enough memory" in result.output
