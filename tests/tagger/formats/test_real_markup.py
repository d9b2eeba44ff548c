"""Real corpora and other tools' files, against counts made without Forenoon's readers."""

import json
import re
from collections import Counter

import pytest
from seqeval.metrics.sequence_labeling import get_entities

from tagger import formats
from tagger.corpus import sentences_of
from tagger.errors import InputError
from tests.tagger.formats.reading import entities, words

TYPOS = {"Crusades.txt": 2145, "Enrico_Fermi.txt": 2268, "Football.txt": 1855}


def read(path, **options):
    return list(formats.read(path, warn=len, **options))


def counted_by_seqeval(path):
    """Sentences with a mistyped tag are left out."""
    counts = Counter()
    for block in re.split(rb"\n[ \t\r]*\n", path.read_bytes()):
        tags = [line.split()[-1].decode() for line in block.splitlines() if line.strip()]
        if all(re.fullmatch(r"O|[BIMES]-[^-].*", tag) for tag in tags):
            tags = [re.sub("^M-", "I-", tag) for tag in tags]
            counts.update(label for label, _, _ in get_entities(tags))
    return counts


@pytest.mark.slow
def test_every_conll_corpus_has_the_entities_that_seqeval_counts(corpora):
    paths = [path for path in sorted(corpora.glob("*/*")) if path.parent.name != "ieer"]
    paths = [path for path in paths if not path.name.endswith((".jsonl", ".zip", ".pubtator.txt"))]
    assert len(paths) > 40
    for path in paths:
        bad = []
        found = Counter(label for _, label in entities(read(path, skip=bad.append)))
        assert found == counted_by_seqeval(path), path
        assert [row.line for row in bad] == ([TYPOS[path.name]] if path.name in TYPOS else [])


@pytest.mark.parametrize(("file", "line"), TYPOS.items())
def test_a_real_typo_names_its_line(corpora, file, line):
    with pytest.raises(InputError, match=f"{file}, line {line}: .* is not a tag"):
        read(corpora / "aqmar-articles" / file)


def test_anercorp_comes_in_as_sentences(corpora):
    sentences = words(read(corpora / "anercorp/ANERCorp"))
    assert len(sentences) > 4500
    assert max(map(len, sentences)) <= 250


def test_ieer_has_the_entities_that_its_tags_enclose(corpora):
    markup = "".join(path.read_text() for path in sorted(corpora.glob("ieer/*")))
    tagged = re.findall(r'<b_\w+ type="(\w+)"[^>]*>([^<]*)<e_', markup)
    found = read(corpora / "ieer")
    assert len(found) == markup.count("<DOC>")
    assert entities(found) == [
        (text.replace("&AMP;", "&").strip(), label) for label, text in tagged
    ]


@pytest.mark.parametrize("file", ["label-studio.conll", "label-studio-all-tasks.conll"])
def test_label_studios_conll_is_read_as_expected(corpora, file):
    folder = corpora.parent / "formats/live-exports"
    found = [d.spans and [list(e) for e in entities([d])] for d in read(folder / file)]
    expected = json.loads((folder / "expected.json").read_text())[file]
    assert found == [task["entities"] for task in expected]


@pytest.mark.parametrize(
    ("file", "count", "last"),
    [
        ("brat/brat_tutorial_notes.ann", 14, ("Wilbur Wright", "Person")),
        ("brat/medkit_discontinuous.txt", 7, ("E", "vitamin")),
        ("brat/opennlp_1193.ann", 4, ("spanB_2", "Name")),
        ("muc-sgml/opennlp_ontonotes.name", 13, ("Soviet", "NORP")),
        ("webanno-tsv3/inception_emoji.tsv", 1, ("😊", "ENTITY")),
        ("webanno-tsv3/inception_stacked_subtoken.tsv", 1, ("aaa bbbbbb ccc", "9a")),
        ("webanno-tsv3/neuged_letters_v33.tsv", 8, ("Scriptores hist., August", "LIT")),
    ],
)
def test_other_tools_files(corpora, file, count, last):
    found = entities(read(corpora.parent / "formats" / file))
    assert (len(found), found[-1]) == (count, last)


def test_the_muc_6_skeleton_is_unlabelled_text_with_its_marked_sentences(corpora):
    path = corpora.parent / "formats/muc-sgml/opennlp_muc6_skeleton.sgm"
    [document] = read(path)
    texts = [document.text[s.start : s.end] for s in sentences_of([document])]
    marked = re.findall("<s> (.*) </s>", path.read_text())
    assert (texts[-len(marked) :], document.spans) == (marked, None)
