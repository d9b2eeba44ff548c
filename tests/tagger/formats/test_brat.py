import codecs
import io
import json
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger import formats
from tagger.corpus import sentences_of
from tagger.errors import InputError
from tagger.formats import Choices
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.reading import CHARACTERS, documents, entities, read
from tests.tagger.formats.reading import zipped as zipped_files

TEXT = "Mira Quell sailed to Oslo."
NOTES = "T1\tPER 0 10\tMira Quell\n#1\tAnnotatorNotes T1\tsure?\nT2\tLOC 21 25\tOslo\n"
NAMES = [("Mira Quell", "PER"), ("Oslo", "LOC")]


def zipped(text, notes, **more):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in {"a.txt": text, "a.ann": notes, **more}.items():
            archive.writestr(name, content)
    return packed.getvalue()


def unzipped(data, **options):
    return list(formats.read(io.BytesIO(data), name="in.zip", **{"warn": len, **options}))


def files_of(found, **options):
    data = b"".join(formats.serialise(found, "brat", **options))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@pytest.mark.parametrize("given_as", ["a.ann", "a.txt", "."])
def test_either_file_or_their_folder_gives_the_document_once(tmp_path, given_as):
    (tmp_path / "a.txt").write_text(TEXT)
    (tmp_path / "a.ann").write_text(NOTES)
    (tmp_path / "annotation.conf").write_text("[entities]\nPER\n")
    [document] = formats.read(tmp_path / given_as)
    assert (document.text, entities([document])) == (TEXT, NAMES)


def test_annotations_alone_ask_for_their_text():
    with pytest.raises(InputError, match=r"text in a\.txt, which is missing"):
        read(NOTES, name="a.ann")


def test_a_text_without_annotations_is_not_labelled():
    found = unzipped(zipped(TEXT, NOTES, **{"b.txt": "Bo stayed in Rio."}))
    assert [document.spans is None for document in found] == [False, True]


@pytest.mark.parametrize(
    ("empty", "spans", "told"), [(None, None, "--empty"), ("no-entities", [], "at all")]
)
def test_an_empty_file_of_annotations_proves_nothing(empty, spans, told):
    warnings = []
    [document] = unzipped(zipped(TEXT, ""), choices=Choices(empty=empty), warn=warnings.append)
    assert (document.spans, [told in warning for warning in warnings]) == (spans, [True])


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
@pytest.mark.parametrize("start", [16, 12, 19, 15])
def test_offsets_in_any_unit_land_on_the_quoted_text(start, mark):
    text = "😀😀😀\r\n\r\n\r\n\r\nLi a Bo"
    for counted in {0, len(mark) // 3}:
        notes = f"T1\tPER {start + counted} {start + counted + 2}\tBo\n"
        [document] = unzipped(zipped(mark + text.encode(), notes))
        assert document.spans == [(16, 18, "PER")]


def test_fragments_join_over_white_space_but_not_over_words():
    warnings = []
    notes = "T1\tX 0 4;5 10\tMira Quell\nT2\tY 11 15;24 28\tLake Ness\n"
    found = unzipped(zipped("Mira\nQuell Lake Oro and Ness", notes), warn=warnings.append)
    assert entities(found) == [("Mira\nQuell", "X"), ("Lake", "Y"), ("Ness", "Y")]
    assert "line 2: an entity has gaps" in warnings[0]


@pytest.mark.parametrize(
    "line", ["T3\tX 11 17\tflew", "T3\tX 90 94\tOslo", "T3\tX 11\tsailed", "T3\tX 5 10;0 4\tBo Li"]
)
def test_a_bad_line_is_named_and_costs_its_whole_document(line):
    data = zipped(TEXT, f"{NOTES}{line}\n", **{"b.txt": TEXT, "b.ann": NOTES})
    with pytest.raises(InputError, match=r"a\.ann, line 4: "):
        unzipped(data)
    bad = []
    assert [d.meta["name"] for d in unzipped(data, skip=bad.append)] == ["b"]
    assert [row.line for row in bad] == [4]


def test_the_files_are_what_brat_expects():
    row = '{"text": "Mira\\nQuell sang", "spans": [[0, 10, "pop star"]], '
    row += '"forenoon_origin": {"annotator": "../bo"}}'
    files = files_of(read(row), warn=len)
    visual = files.pop("visual.conf")
    assert files.pop("___bo/visual.conf") == visual
    assert re.sub("#.*\n", "", visual) == "[labels]\npop_star | pop star\n\n[drawing]\n"
    assert files == {
        "___bo/000001.txt": "Mira\nQuell sang",
        "___bo/000001.ann": "T1\tpop_star 0 4;5 10\tMira Quell\n",
        "annotation.conf": "[entities]\npop_star\n\n[relations]\n\n[events]\n\n[attributes]\n",
    }


LABELS = st.sampled_from(
    ["a b", "a_b", "a/b", "a_b_", "人名", "地名", "Città", "-", "!x | y", "#1"]
)


@settings(max_examples=40)
@given(st.lists(LABELS | st.text(CHARACTERS, min_size=1).filter(str.strip), min_size=1, max_size=8))
def test_any_label_gets_a_type_of_its_own_and_comes_back(labels):
    spans = [[2 * at, 2 * at + 1, label] for at, label in enumerate(labels)]
    originals = read(json.dumps({"text": "x " * len(labels), "spans": spans}))
    files = files_of(originals, warn=len)
    types = re.findall(r"^T\d+\t([a-zA-Z0-9_-]+) ", files["000001.ann"], re.MULTILINE)
    assert (len(types), len(set(types))) == (len(labels), len({x for _, x in entities(originals)}))
    assert entities(unzipped(zipped_files(files))) == entities(originals)


def test_without_forenoons_visual_conf_the_types_are_the_labels():
    notes = "T1\tpop_star 0 4\tMira\nT2\t地名 21 25\tOslo\n"
    for more in ({}, {"visual.conf": b"[labels]\npop_star | Vedette de vari\xe9t\xe9s | Star\n"}):
        found = unzipped(zipped(TEXT, notes, **more))
        assert entities(found) == [("Mira", "pop_star"), ("Oslo", "地名")]


@pytest.mark.parametrize(
    "line",
    [
        "T1\tType 1 0 10\tMira Quell",
        "T1\tType 1\t0\t10\tMira Quell",
        "T1\tType 1\t0 10\tMira Quell",
        "T1\tType 1\t0\t4;5\t10\tMira Quell\t",
        "T1\tType 1\t0\t10",
        "T1\tType 1 0 10\tra Que",
        "T1\tType 1 0 4;5 10\tra Que",
    ],
)
def test_tabs_for_spaces_and_a_stale_quote(line):
    warnings = []
    found = unzipped(zipped(TEXT, line), warn=warnings.append)
    assert entities(found) == [("Mira Quell", "Type 1")]
    assert ["only part" in each for each in warnings] == [True] * line.endswith("Que")


def content(found):
    """The entities, and the characters that are labelled and that are not."""
    pairs = [(s.spans is None, c) for s in sentences_of(found) for c in "".join(s.words)]
    return entities(found), pairs


TOKENS = st.text(st.characters(exclude_categories=["Cs", "Cc", "Z"]), min_size=1, max_size=5)


@settings(max_examples=60)
@given(st.lists(documents(TOKENS, st.sampled_from(["PER", "人名", "a-b"])), min_size=1, max_size=3))
def test_round_trip(originals):
    back = unzipped(b"".join(formats.serialise(originals, "brat", warn=len)))
    assert content(back) == content(originals)


def test_damage_never_crashes_the_reader():
    fuzz(zipped(TEXT, NOTES + "T3\tX 11 17;18 20\tsailed to\nR1\tIn Arg1:T1\n"), "in.zip", 150)
