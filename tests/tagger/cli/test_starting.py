import json

import pytest

import tagger
from tagger import formats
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
