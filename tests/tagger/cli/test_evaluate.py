import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from tagger.cli import commands

START = "-DOCSTART- O\n\n"
GOLD = "Ann B-PER\nLee I-PER\nleft O\nOslo B-LOC\n\nBo B-PER\nsaw O\nRome B-LOC\n\n"
FOUND = "Ann B-PER\nLee O\nleft O\nOslo B-LOC\n\nBo B-LOC\nsaw B-PER\nRome O\n\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("gold").write_text(GOLD * 20)
    Path("found").write_text(FOUND * 20)
    Path("train").write_text("Oslo B-ORG\nand O\nRome O\n\nAnn B-PER\n")


def run(line, status=0):
    result = CliRunner().invoke(commands, ["evaluate", *line.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def figures(line):
    return json.loads(run(f"{line} --json").stdout)


def counts(score):
    return [score[key] for key in ("correct", "predicted", "gold")]


def test_every_measure_of_a_worked_case():
    result = figures("gold found --train train")
    assert counts(result) == [20, 80, 80]
    assert [result[name]["f1"] for name in ("spans", "types", "muc")] == [50, 50, 50]
    assert (counts(result["seen"]), counts(result["unseen"])) == ([20, 40, 20], [0, 40, 60])
    kinds = ["missed", "spurious", "wrong_type", "wrong_boundary"]
    assert result["errors"] == dict.fromkeys(kinds, 20) | {"wrong_both": 0}
    assert {"gold": "LOC", "predicted": None, "kind": "missed", "count": 20} in result["confusion"]
    assert 10 < result["interval"]["f1"]["low"] < 25 < result["interval"]["f1"]["high"] < 40
    assert result["labels"]["PER"]["interval"]["f1"] == {
        "low": 0,
        "high": pytest.approx(8.76, abs=0.01),
    }
    assert not {"seen", "unseen", "against"} & set(figures("gold found"))


def test_the_table_has_them_too():
    lines = [" ".join(line.split()) for line in run("gold found --train train").stdout.split("\n")]
    assert {"MUC 50.00 50.00 50.00 60.00 33.33", "Wrong type 20", "PER 20 0 +20 0"} <= set(lines)
    assert "Seen in training: 20 of 80 gold names." in lines


def test_a_difference_is_that_of_the_predicted_file_over_the_other():
    against = figures("gold found --against gold")["against"]
    assert (against["f1"], against["difference"], against["samples"]) == (100, -75, 10_000)
    assert against["low"] < -75 < against["high"] < 0
    assert "unlikely to be chance: gold scores 75.0" in run("gold found --against gold").stdout


def test_one_name_more_could_be_chance():
    Path("other").write_text(FOUND * 19 + FOUND.replace("Rome O", "Rome B-LOC"))
    assert "could be chance: other scores" in run("gold found --against other").stdout
    assert "the same F1" in run("gold found --against found").stdout


def test_documents_are_resampled_whole_so_their_repeats_prove_nothing():
    def write(name, head, parts):
        Path(name).write_text(START + head.join(part * 20 for part in parts))

    results = {}
    for head in ("", START):
        write("gold", head, [GOLD] * 10)
        write("found", head, [FOUND] + [GOLD] * 9)
        result = figures("gold found --against gold")
        results[result["resampled"]] = result["against"]["p"]
    assert results["sentences"] < 0.001
    assert results["documents"] == pytest.approx(2 * 0.9**10, abs=0.03)


def test_text_without_names_scores_zero():
    Path("plain.conll").write_text("It\tO\nrained\tO\n")
    assert figures("plain.conll plain.conll --against plain.conll")["confusion"] == []
    assert "All labels" in run("plain.conll plain.conll").stdout


def test_control_characters_in_labels_stay_off_the_terminal():
    Path("odd.jsonl").write_text(json.dumps({"text": "Oslo", "spans": [[0, 4, "[b]\x9b"]]}))
    result = CliRunner().invoke(commands, ["evaluate", "odd.jsonl", "odd.jsonl"])
    assert "[b]" in result.output
    assert "\x9b" not in result.output


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("gold found --against train", 1, "train: the texts differ"),
        ("gold found --train raw.txt", 1, "raw.txt: the training data has no labelled name"),
        ("gold - --against -", 2, "only one of the files"),
    ],
)
def test_bad_input_is_named(line, status, message):
    Path("raw.txt").write_text("Only text here.")
    assert message in run(line, status).stderr
