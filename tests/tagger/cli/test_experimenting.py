"""`simulate` beyond one preset, and `figures`."""

import json

import pytest
from click.testing import CliRunner

from tagger import formats
from tagger.cli import commands
from tests.tagger.stories import stories

CORPUS = "train.conll --test test.conll --language und"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    formats.write(stories(50), "train.conll")
    formats.write(stories(8, seed=1), "test.conll")
    return tmp_path


def run(line, status=0):
    result = CliRunner().invoke(commands, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def curves(line):
    return json.loads(run(f"{line} --json").stdout)["curves"]


def test_simulate_crosses_models_and_clusters_and_says_what_each_needs():
    line = f"simulate {CORPUS} --words 3,all --target 50 --model hmm --model miller"
    line += " --use-clusters yes --use-clusters no"
    found = curves(line)
    assert [(c["model"], c["clusters"]) for c in found] == [
        ("hmm", False),
        ("miller", True),
        ("miller", False),
    ]
    for curve in found:
        nothing, whole = curve["points"]
        assert nothing["f1"] == 0
        assert curve["words_needed"] == pytest.approx(
            3 * (whole["words"] / 3) ** (50 / whole["f1"])
        )
    assert "Words needed for F1 50" in run(line).stdout


@pytest.mark.parametrize(("words", "said"), [("3", "not reached by 3"), ("900", "at most 900")])
def test_a_target_outside_the_curve_is_not_guessed(words, said):
    assert said in run(f"simulate {CORPUS} --words {words} --target 50 --model hmm").stdout


def test_miller_has_no_clusters_unless_asked_as_in_training():
    line = f"simulate {CORPUS} --words 50"
    assert curves(f"{line} --preset miller") == curves(f"{line} --model miller --use-clusters no")


def test_figures_has_the_scores_that_simulate_gives(files):
    result = run(f"figures {CORPUS} -o out.html --seeds 2 --json")
    assert "clusters come from the pool" in result.stderr
    drawn = json.loads(result.stdout)
    assert len(drawn["claims"]) == 3
    assert (files / "out.html").read_text().count("<h2>") == 4
    simulated = curves(
        f"simulate {CORPUS} --words 500,1000,all --seeds 2 --model hmm --model miller "
        "--use-clusters no --use-clusters yes --strategy random --strategy margin"
    )
    for curve in simulated:
        curve["points"] = [point | {"corrections": None} for point in curve["points"]]
    assert drawn["curves"] == [curve for curve in simulated if curve["name"] != "HMM, margin"]


def test_figures_prints_each_claim_beside_its_measurement():
    run("cluster train.conll -o words.paths --classes 8")
    result = run(f"figures {CORPUS} -o out.html --seeds 1 --clusters words.paths")
    assert result.stdout.count("Paper:") == result.stdout.count("Measured:") == 3
    assert "from the pool" not in result.stderr


def test_figures_holds_out_a_fifth_of_a_folder_and_keeps_to_the_muc_classes(files):
    (files / "news").mkdir()
    muc = b"".join(formats.serialise(stories(60), "muc")).decode()
    (files / "news" / "a").write_text(muc.replace('"PER"', '"PERSON"'))
    line = "figures news -o out.html --labels muc --scoring muc --seeds 1 --language und --json"
    result = json.loads(run(line).stdout)
    words = sum(len(s.words) for d in formats.read("news") for s in d.sentences)
    assert result["labels"] == ["PERSON"]
    assert result["test_words"] == pytest.approx(words / 5, rel=0.1)
    assert {c["points"][-1]["words"] for c in result["curves"]} == {words - result["test_words"]}
    assert "held out" in (files / "out.html").read_text()


@pytest.mark.parametrize(("scoring", "f1"), [("exact", 0), ("muc", 50)])
def test_muc_scoring_gives_half_for_the_right_extent_with_the_wrong_type(files, scoring, f1):
    test = files / "test.conll"
    test.write_text(test.read_text().replace("-PER", "-ORG").replace("-LOC", "-ORG"))
    found = curves(f"figures {CORPUS} -o out.html --seeds 1 --scoring {scoring}")
    assert max(curve["points"][-1]["f1"] for curve in found) == f1


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"simulate {CORPUS} --words 9 --chart train.conll", 2, "does not end in .html"),
        (f"simulate {CORPUS} --words 9 --chart no/out.html", 2, "folder 'no' does not exist"),
        (f"simulate {CORPUS} --words 9 --target nan", 2, "nan is not an F1"),
        (f"simulate {CORPUS} --words 9 --preset miller --model hmm", 2, "give --model miller"),
        ("figures train.conll -o out.html --labels PER,PLACE", 1, "no entity labelled 'PLACE'"),
        ("figures train.conll -o out.html --labels muc", 1, "no entity labelled 'PERSON' or"),
        ("figures test.conll --test test.conll -o out.html", 1, "1,000 labelled words or more"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_no_page(files, line, status, message):
    assert message in run(line, status).stderr
    assert not list(files.glob("out*"))
