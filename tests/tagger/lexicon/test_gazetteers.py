import os
import shutil
from pathlib import Path

import pytest

from tagger.errors import InputError
from tagger.lexicon import bundled
from tagger.lexicon.gazetteers import WordList, read_word_lists
from tagger.lexicon.supersenses import read_wordnet

DATA = """  1 A licence stands first.
00000001 18 n 02 Bush 0 George_Bush 0 000 | a person
00000002 20 n 01 bush 0 000 | a plant
00000003 20 n 01 bush 1 000 | another plant
"""
INDEX = """  1 A licence stands first.
bush n 3 1 @ 3 1 00000002 00000001 00000003
george_bush n 1 0 1 0 00000001
"""


def folder_of(tmp_path, files):
    for name, content in files.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(content)
    return tmp_path / "in"


def packed(folder, kind):
    return (
        folder.with_name(shutil.make_archive(folder, kind, folder).split("/")[-1])
        if kind
        else folder
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_list_reads_alike_in_any_encoding(tmp_path, encoding):
    text = "São Paulo\r\n\r\n  Zürich \r\nSão  Paulo\r\nLima\t9\r\nOslo:code=NO\r\n"
    (tmp_path / "cities.txt").write_bytes(text.encode(encoding))
    entries = [("São", "Paulo"), ("Zürich",), ("Lima",), ("Oslo",)]
    assert read_word_lists(tmp_path / "cities.txt") == [WordList("cities", entries)]


@pytest.mark.parametrize("kind", [None, "zip", "gztar"])
def test_an_index_gives_lists_their_type(tmp_path, kind):
    files = {
        "gate/lists.def": "a.lst:location:city\nb.lst:location:city\ngone.lst:date\n",
        "gate/a.lst": "Lima\n",
        "gate/b.lst": "Oslo\n",
        "gate/teams.lst": "Ajax\n",
        "gate/LICENSE": "Not a list\n",
        "gate/._a.lst": "Nor this\n",
    }
    assert read_word_lists(packed(folder_of(tmp_path, files), kind)) == [
        WordList("location:city", [("Lima",), ("Oslo",)]),
        WordList("teams", [("Ajax",)]),
    ]


def test_an_empty_list_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"empty\.txt: no word list"):
        read_word_lists(folder_of(tmp_path, {"empty.txt": "\n"}) / "empty.txt")


def test_an_archive_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(bundled, "MOST_UNPACKED_BYTES", 100)
    folder = folder_of(tmp_path, {"a.txt": "a\n" * 40, "b.txt": "b\n" * 40})
    with pytest.raises(InputError, match="unpacks to more than"):
        read_word_lists(packed(folder, "zip"))


@pytest.mark.parametrize("kind", [None, "zip", "gztar"])
def test_supersenses_come_most_frequent_first_with_names_marked(tmp_path, kind):
    folder = folder_of(tmp_path, {"dict/data.noun": DATA, "dict/index.noun": INDEX})
    expected = {("bush",): ("20", "18P"), ("george", "bush"): ("18P",)}
    assert read_wordnet(packed(folder, kind)) == expected


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"data.noun": DATA}, "not WordNet"),
        ({"data.noun": DATA + "oops\n", "index.noun": INDEX}, "data.noun, line 5: not a synset"),
        ({"data.noun": DATA, "index.noun": INDEX + "x n 1 9\n"}, "line 4: synset '9' is not in"),
    ],
)
def test_a_broken_wordnet_is_refused_with_the_place(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_wordnet(folder_of(tmp_path, files))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cities.csv", '"Washington, D.C.",US\nLima,PE\n,none\n'),
        ("cities.csv", "sep=;\nWashington, D.C.;1,5\nLima;2,5\n;\n"),
        ("cities.tsv", '# Exported today\n"Washington, D.C."\t1\nLima\t2\n\tnone\n'),
        ("cities.txt", "Washington, D.C.\nLima\n"),
    ],
)
def test_a_spreadsheet_gives_its_first_column(tmp_path, name, text):
    [cities] = read_word_lists(folder_of(tmp_path, {name: text}))
    assert cities.entries == [("Washington,", "D.C."), ("Lima",)]


def test_a_list_can_come_through_a_pipe():
    reading, writing = os.pipe()
    os.write(writing, b"Lima\n")
    os.close(writing)
    with open(reading):
        assert read_word_lists(Path(f"/dev/fd/{reading}"))[0].entries == [("Lima",)]
