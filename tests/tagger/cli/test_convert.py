import json

import pytest
from click.testing import CliRunner

from tagger import formats
from tagger.cli.arguments import read_documents
from tagger.cli.files import cluster, convert
from tagger.errors import InputError
from tests.tagger.formats.reading import entities


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def run(command, line):
    return CliRunner().invoke(command, line.split())


def test_labels_are_renamed_swapped_or_ignored(folder):
    (folder / "a.conll").write_text("Ann B-PERS\nDutch B-MISC\nOslo B-ORG\nAcme B-LOC\n")
    maps = "--map PERS=PER --map MISC= --map ORG=LOC --map LOC=ORG --map per=X"
    result = run(convert, f"in -o out.jsonl {maps}")
    assert entities(formats.read("out.jsonl")) == [("Ann", "PER"), ("Oslo", "LOC"), ("Acme", "ORG")]
    assert "'per' is mapped, but" in result.stderr
    assert run(convert, "in -o out.jsonl --map PERS").exit_code == 2


def test_bad_rows_are_listed_in_a_file(folder):
    (folder / "a.csv").write_text("text,note\nOne.,First.\nToo,many,cells\n")
    result = run(convert, "in -o out.txt --column note --skip-bad-rows bad.jsonl")
    assert (folder.parent / "out.txt").read_text() == "First.\n"
    bad = json.loads((folder.parent / "bad.jsonl").read_text())
    assert (bad["source"], bad["line"], bad["raw"]) == ("in/a.csv", 3, "Too,many,cells")
    assert "skipped 1 bad row" in result.stderr
    assert run(convert, "in/a.csv -o out.txt --skip-bad-rows in/a.csv").exit_code == 2


def test_a_run_that_keeps_nothing_fails_and_still_lists_its_bad_rows(folder):
    (folder / "a.conll").write_text("Ann B-PER\nran OO\nfar O\n")
    result = run(convert, "in -o out.jsonl --skip-bad-rows bad.jsonl")
    assert (result.exit_code, "no text in it" in str(result.exception)) == (1, True)
    assert json.loads((folder.parent / "bad.jsonl").read_text())["line"] == 2
    assert not (folder.parent / "out.jsonl").exists()


@pytest.mark.parametrize("content", ["", " \n", "id,text\n", '{"text": ""}', "-DOCSTART- O\n"])
def test_every_command_refuses_an_input_without_text(folder, content):
    (folder / "a.csv").write_text(content)
    assert run(convert, "in/a.csv -o out.jsonl").exit_code == 1
    with pytest.raises(InputError, match=r"in/a\.csv: there is no text"):
        list(read_documents(["in/a.csv"], "en", None))


def test_an_empty_table_of_entities_is_no_success(folder):
    (folder / "a.conll").write_text("Ann B-PER\nran O\n")
    assert run(convert, "in -o out.csv --map PER=").exit_code == 1
    assert run(convert, "in -o out.csv").exit_code == 0


def test_a_command_without_the_choice_names_the_one_that_has_it(folder, capsys):
    (folder / "a.conll").write_text("Ann B-PER O\nran O O\n")
    assert entities(read_documents(["in"], "en", None)) == [("Ann", "PER")]
    assert "choose with forenoon convert --label-column: 2, 3" in capsys.readouterr().err


def test_a_text_and_its_annotations_come_in_once(folder):
    (folder / "a.txt").write_text("Ann ran.")
    (folder / "a.ann").write_text("T1\tPER 0 3\tAnn\n")
    for inputs in ("in", "in/a.txt in/a.ann", "in/a.ann in/a.txt"):
        assert run(convert, f"{inputs} -o out.jsonl").exit_code == 0
        assert [document.spans for document in formats.read("out.jsonl")] == [[(0, 3, "PER")]]
    assert run(convert, "in -o out --to brat").exit_code == 0
    assert entities(formats.read("out")) == [("Ann", "PER")]
    assert "exists already" in str(run(convert, "in -o out --to brat").exception)


def test_a_folder_is_clustered(folder):
    (folder / "a.txt").write_text("Ann ran. Bo ran. " * 3)
    assert run(cluster, "in -o paths --classes 2").exit_code == 0
    assert len((folder.parent / "paths").read_text().splitlines()) == 4
