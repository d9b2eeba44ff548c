import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger import formats
from tagger.corpus import check_spans, sentences_of
from tagger.errors import InputError
from tests.tagger.formats.reading import entities, read

LABELLED = "Zoë B-PER\nran O\n"


@pytest.mark.parametrize(
    "prose",
    [
        "Give me an O",
        "Send an e-mail\nRead an e-book\n",
        "He likes U-boats\nShe likes B-movies\n",
        "Paris\nLondon\nRome\nOslo\n",
        "王明在北京。\n他很忙。\n我们走了。\n",
        "[1] A note.\n",
        "{laughs} Yes.\n",
        "# Title\n\nSome text here.\n",
        "Text, he said, is all.\nAnd so, in the end, it was.\n",
        "It cost 1,000 pounds.\nIt was 2,000 last year.\n",
        "\tIndented prose.\n\tMore of it.\n",
        "The tag `<enamex>` marks a name.\n",
    ],
)
def test_prose_is_not_taken_for_anything_else(prose):
    assert read(prose, warn=pytest.fail) == read(prose, format="text")


@pytest.mark.parametrize("name", ["a.txt", "a.jsonl", "a"])
def test_content_outranks_the_suffix(name):
    assert entities(read(LABELLED, name=name)) == [("Zoë", "PER")]


@pytest.mark.parametrize(
    "text",
    [
        "Word,Tag\nAnn,B-PER\nran,O\n",
        'So <ENAMEX TYPE="PER">Ann</ENAMEX> ran.',
        '[["Ann ran", {"entities": [[0, 3, "PER"]]}]]',
        "1\tAnn\t_\t_\t_\t_\t0\troot\t_\tNE=B-PER\n2\tran\t_\t_\t_\t_\t1\tdep\t_\tNE=O\n",
    ],
)
def test_labels_are_found_without_a_suffix(text):
    assert entities(read(text)) == [("Ann", "PER")]


@pytest.mark.parametrize("text", ["T1\tPER 0 3\tAnn\n", "{'text': 'Ann ran'}", "a,O\nb;c;O\nd|O\n"])
def test_labels_that_cannot_be_read_are_not_taken_for_prose(text):
    with pytest.raises(InputError):
        read(text)


@pytest.mark.parametrize("text", ["<?xml?><a>Hi</a>", "{\\rtf1 Hi}", "Ann NNP\nran VBD\n" * 20])
def test_other_markup_and_columns_are_read_with_a_warning(text):
    warnings = []
    read(text, warn=warnings.append)
    assert "plain text" in warnings[0]


PIECES = ["\n", "\n\n", " ", "\t", "O", "B-X", "I-X", "_", "#", "1", "2", "a", ".", "-DOCSTART-"]


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from([*PIECES, "[", "]", "\xa0"])),
    st.sampled_from([None, *(name for name, f in formats.READABLE.items() if not f.binary)]),
)
def test_any_file_is_refused_or_sound(pieces, format):
    try:
        found = read("".join(pieces), format=format, warn=len)
    except InputError:
        return
    for document in found:
        for sentence in sentences_of([document]):
            assert sentence.words == [document.text[a:b] for a, b in sentence.offsets] != []
            assert all(word.strip() for word in sentence.words)
            check_spans(sentence.spans or [], len(sentence.words))


@pytest.mark.parametrize("name", ["out.conll", "OUT.JSONL", "out.jsonl.gz"])
def test_the_suffix_chooses_what_is_written(tmp_path, name):
    formats.write(read(LABELLED), tmp_path / name)
    chosen = name.lower().split(".")[1]
    assert list(formats.read(tmp_path / name, format=chosen)) == read(LABELLED)
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")


def test_standard_output_gets_jsonl(capsysbinary):
    formats.write(read(LABELLED), "-")
    assert json.loads(capsysbinary.readouterr().out)["text"] == "Zoë ran"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    source, target = tmp_path / "in.jsonl", tmp_path / "out.jsonl"
    source.write_text('{"text": "a"}\nbroken')
    target.write_text("old")
    with pytest.raises(InputError):
        formats.write(formats.read(source), target)
    assert target.read_text() == "old"
    with pytest.raises(InputError, match="suffix"):
        formats.write([], tmp_path / "out.xyz")
    assert sorted(tmp_path.iterdir()) == [source, target]
