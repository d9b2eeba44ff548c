import gzip
import json

import pytest
from click.testing import CliRunner

import tagger
from tagger import formats
from tagger.cli import commands
from tagger.lexicon.clusters import read_paths
from tests.tagger.stories import document, stories


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    formats.write(stories(60), "train.conll")
    formats.write(stories(8, seed=1), "test.conll")
    return tmp_path


def run(line, status=0, **options):
    result = CliRunner().invoke(commands, line.split(), catch_exceptions=False, **options)
    assert result.exit_code == status, result.output
    return result


def test_convert_goes_to_jsonl_and_back_without_loss(files):
    run("convert train.conll -o train.jsonl")
    piped = gzip.compress((files / "train.jsonl").read_bytes())
    assert (
        run("convert - -o - --to conll", input=piped).stdout == (files / "train.conll").read_text()
    )


@pytest.mark.parametrize("suffix", ["conll", "jsonl"])
def test_cluster_train_tag_and_evaluate_work_in_a_row(files, suffix):
    (files / "lists.txt").write_text("the train\n")
    run("cluster train.conll -o words.paths --classes 8")
    assert len(set(read_paths("words.paths").paths)) == 8
    run("train train.conll -o model --language und --clusters words.paths --gazetteer lists.txt")
    run(f"tag model test.conll -o tagged.{suffix}")
    assert json.loads(run(f"evaluate test.conll tagged.{suffix} --json").stdout)["f1"] == 100
    assert "All labels" in run(f"evaluate test.conll tagged.{suffix}").stdout


def test_a_model_and_raw_text_can_go_through_pipes(files):
    (files / "model").write_bytes(run("train train.conll -o - --preset miller").stdout_bytes)
    tagged = json.loads(run("tag model - -o -", input="the train to Lima was late").stdout)
    assert tagged["spans"] == [{"start": 13, "end": 17, "label": "LOC"}]


def test_simulate_prints_a_curve_for_each_strategy():
    line = "simulate train.conll --test test.conll --language und --words 600,30,all --seeds 2"
    curves = json.loads(run(f"{line} --strategy margin --strategy random --json").stdout)["curves"]
    assert [curve["strategy"] for curve in curves] == ["margin", "random"]
    words = sum(len(sentence.words) for story in stories(60) for sentence in story.sentences)
    for curve in curves:
        assert [point["words"] for point in curve["points"]] == [30, 600, words]
        assert curve["points"][-1]["f1"] == 100
    assert run(line).stdout.count("balanced") == 3


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("train raw.txt -o out", 1, "raw.txt: there are no labelled entities"),
        ("train train.conll -o nowhere/out", 2, "the folder 'nowhere' does not exist"),
        ("train train.conll -o out --column 2", 1, "needs the token column '2'"),
        ("train train.conll -o out --wordnet raw.txt", 1, "raw.txt: not WordNet"),
        ("tag raw.txt test.conll -o out.conll", 1, "raw.txt: not a Forenoon model"),
        ("convert train.conll bad.jsonl -o out.jsonl", 1, "bad.jsonl, line 2"),
        ("train train.conll -o out --language English", 1, "not a language code"),
        ("cluster raw.txt -o out", 1, "no word occurs 3 times"),
        ("simulate train.conll --test raw.txt --words 10", 1, "test set has no labelled"),
        ("simulate train.conll --test test.conll --words 5k", 2, "'5k' is neither"),
    ],
)
def test_bad_input_gets_a_message_and_leaves_no_output(files, line, status, message):
    (files / "raw.txt").write_text("Nothing here is labelled.")
    (files / "bad.jsonl").write_text('{"text": "Fine."}\n{"text": \n')
    assert message in run(line, status).stderr
    assert not list(files.glob("out*"))


def test_a_label_is_printed_as_text(files):
    row = {"text": "Ada", "spans": [{"start": 0, "end": 3, "label": "[red]:smile:[/x]"}]}
    (files / "odd.jsonl").write_text(json.dumps(row))
    assert "[red]:smile:[/x]" in run("evaluate odd.jsonl odd.jsonl").stdout


def test_a_model_may_be_gzipped(files):
    run("train train.conll -o model.gz --preset miller")
    (files / "model").write_bytes(gzip.decompress((files / "model.gz").read_bytes()))
    assert run("tag model.gz test.conll -o -").stdout == run("tag model test.conll -o -").stdout


@pytest.mark.parametrize(("given", "stored"), [("ENG", "en"), ("deu_AT", "de-at"), ("xx", "xx")])
def test_a_language_code_is_stored_in_its_usual_form(given, stored):
    run(f"train test.conll -o model --preset miller --language {given}")
    assert tagger.load("model").language == stored


def test_labels_that_a_sentence_predates_are_not_learnt_as_absent_nor_scored(files):
    old, new = document("Ada/PER saw Lima"), document("Ada/PER saw Lima/LOC")
    old.sentences[0].unknown = ("LOC",)
    formats.write([old] * 20 + [new], "mixed.jsonl")
    run("train mixed.jsonl -o model --language und")
    run("tag model mixed.jsonl -o tagged.jsonl")
    assert [d.spans for d in formats.read("tagged.jsonl")] == [new.spans] * 21
    assert json.loads(run("evaluate mixed.jsonl tagged.jsonl --json").stdout)["f1"] == 100
    assert "CoNLL cannot say" in run("convert mixed.jsonl -o mixed.conll").stderr
