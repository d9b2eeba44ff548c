import json
import re

import pytest

import tagger
from tagger import formats
from tagger.active.leaning import leaning
from tagger.formats.common.labels import relabelled
from tests.tagger.active.test_leaning import MODEL
from tests.tagger.cli.test_commands import run
from tests.tagger.stories import stories, trained_on


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trained_on(stories(20)).save("source")
    formats.write(stories(10, 1), "pool.conll")
    (tmp_path / "raw.txt").write_text("the train to Kalomi was late")


def test_train_goes_on_from_a_model_even_with_no_labels():
    run("train raw.txt -o model --language und --start source --map LOC=CITY --map PER=")
    assert [e.label for e in tagger.load("model").tag("then Ka Lo flew to Zuvimi")] == ["CITY"]


def test_train_keeps_and_points_out_labels_that_the_answers_lack():
    result = run("train pool.conll -o model --language und --start source --map LOC=CITY")
    assert "no CITY" in result.stderr
    assert tagger.load("model").labels == ("CITY", "LOC", "PER")


def test_simulate_scores_the_start_before_any_answer():
    line = "simulate pool.conll --test pool.conll --words 1 --language und --json --start source"
    assert json.loads(run(line).stdout)["curves"][0]["points"][0]["f1"] == 100
    assert "HMM" in run(f"{line} --model hmm", 2).stderr


def test_a_lean_in_the_model_and_one_when_tagging_agree():
    formats.write(stories(20, 3), "test.conll")
    MODEL.save("unsure")
    run("train raw.txt -o plain --language und --start unsure")
    run("train raw.txt -o leaned --language und --start unsure --lean -1")
    plain, stored, given = (
        run(f"tag {model} test.conll -o - --to conll").stdout
        for model in ("plain", "leaned", "plain --lean -1")
    )
    assert stored == given
    assert stored.count("B-") < plain.count("B-")


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--map A=B", 2, "needs --start"),
        ("--start source --map PERS=PER", 1, "the model has LOC, PER"),
        ("--start source --map PER= --map LOC=", 1, "no label"),
        ("--start pool.conll", 1, "not a Forenoon model"),
        ("--lean nan", 2, "from -1 to 1"),
    ],
)
def test_bad_options_are_explained(options, status, message):
    assert message in run(f"train pool.conll -o model {options}", status).stderr


def test_a_start_leaves_its_lean_behind_and_says_so():
    formats.write(stories(20, 3), "test.conll")
    MODEL.save("unsure")
    leaning(MODEL, 0.9).save("bold")
    assert "recall bias" not in run("train raw.txt -o a --language und --start unsure").stderr
    assert "bias of 0.9" in run("train raw.txt -o b --language und --start bold").stderr
    a, b, bold = (run(f"tag {x} test.conll -o - --to conll").stdout for x in ("a", "b", "bold"))
    assert a == b != bold
    line = "--dev pool.conll --test test.conll --method none --language und --json"
    plain, leaned = (run(f"adapt {model} {line}") for model in ("unsure", "bold"))
    assert "bias of 0.9" in leaned.stderr
    assert len({json.loads(x.stdout)["methods"][0]["f1"] for x in (plain, leaned)}) == 1


@pytest.mark.parametrize(
    "line",
    [
        "train ours.conll -o model --start source",
        "simulate ours.conll --test ours.conll --words 1 --start source",
        "adapt source --dev ours.conll --test pool.conll --method none",
        "adapt pool.conll --dev ours.conll --test pool.conll --method none",
    ],
)
def test_a_mapping_is_proposed_for_the_labels_that_are_not_mapped(line):
    formats.write(relabelled(stories(6, 2), {"PER": "WHO", "LOC": "LIEU"}), "ours.conll")
    errors = run(f"{line} --language und").stderr
    assert "Proposed mapping, not applied: --map LOC=LIEU --map PER=WHO\n" in errors
    assert re.search(r"tagged PER, your text has \d+ WHO", errors)
    errors = run(f"{line} --language und --map LOC=WHO").stderr
    assert "not applied: --map PER=WHO\n" in errors
    assert "Proposed" not in run(f"{line} --language und --map LOC=LIEU --map PER=").stderr
