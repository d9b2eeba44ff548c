import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tagger.errors import InputError
from tagger.formats import Choices
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.reading import CHARACTERS, documents, entities, read, words, written

STORY = """<!-- <DOC> in a comment -->
<WIRE kind="news">
<DOC id=7>
<DOCNO> N-1 </DOCNO>
<DD> <TIMEX TYPE="DATE">May 3</TIMEX> </DD>
<SO> Harbour Post </SO>
<HL> Ferry sold </HL>
<TEXT>
<p>
<ENAMEX TYPE="ORGANIZATION">Quell &AMP; Sons</ENAMEX> <QS> paid <NUMEX
TYPE="MONEY">$5</NUMEX> & more. It was <i>cheap</i> &odd; &#233;.
<ANNOTATION> (END OF STORY) </ANNOTATION>
</TEXT>
</DOC>
<DOC><TEXT><s>No one. Came</s><s>at all</s></TEXT>
</WIRE>
"""


def test_text_entities_and_metadata_are_told_apart():
    first, second = read(STORY)
    assert first.text == (
        "May 3\n\nFerry sold\n\nQuell & Sons <QS> paid $5 & more. It was cheap &odd; é."
    )
    assert entities([first]) == [
        ("May 3", "DATE"),
        ("Quell & Sons", "ORGANIZATION"),
        ("$5", "MONEY"),
    ]
    meta = {"id": "7", "docno": "N-1", "so": "Harbour Post", "annotation": "(END OF STORY)"}
    assert first.meta == meta
    assert (words([second]), second.spans) == ([["No", "one", ".", "Came"], ["at", "all"]], [])


@pytest.mark.parametrize(
    "name",
    [
        "<enamex type='PER'>Mira</enamex>",
        "<ENAMEX TYPE=PER>Mira</>",
        '<b_enamex type="PER" status="opt">Mira<e_enamex>',
        '<ENAMEX ID="1" TYPE = “PER”> Mira </TIMEX>',
        '<ENAMEX TYPE="PER"><ENAMEX TYPE="LOC">Mira</ENAMEX></ENAMEX>',
        '<ENAMEX TYPE="PER">M<NUMEX TYPE="X">i</NUMEX>ra</ENAMEX>',
    ],
)
def test_spellings_of_an_entity(name):
    assert entities(read(f"Then {name} left.")) == [("Mira", "PER")]


def test_ontonotes_keeps_its_tokens_and_lines():
    text = '<DOC DOCNO="a@on">\nMr. <ENAMEX TYPE="P">Bo</ENAMEX> ran . He\nfell -LRB-\n</DOC>'
    assert words(read(text)) == [["Mr.", "Bo", "ran", ".", "He"], ["fell", "-LRB-"]]


@pytest.mark.parametrize(("empty", "spans"), [(None, None), ("no-entities", [])])
def test_a_file_that_marks_no_entity_is_not_labelled(empty, spans):
    [document] = read("<DOC>\nMira left.\n</DOC>", choices=Choices(empty=empty))
    assert document.spans == spans


@pytest.mark.parametrize("name", ['<ENAMEX TYPE="P">Bo', "Bo</ENAMEX>", '<ENAMEX TYPE="P" Bo'])
@pytest.mark.parametrize("frame", ["\n{}", "<DOC>\n{}</DOC>", "<DOC><TEXT>\n{}</TEXT></DOC>"])
@pytest.mark.parametrize("gap", ["\n", " "])
def test_a_lost_tag_is_named_and_costs_only_its_sentence(name, frame, gap):
    good = '<ENAMEX TYPE="P">Mira</ENAMEX> sang &amp; left.'
    text, line = frame.format(gap.join([good, f"Then {name} left.", good])), 2 + (gap == "\n")
    with pytest.raises(InputError, match=f"in, line {line}: "):
        read(text)
    bad = []
    assert read(text, skip=bad.append) == read(frame.format(gap.join([good, good])))
    assert [(row.line, name in row.raw) for row in bad] == [(line, True)]


def test_many_lost_tags_cost_neither_the_file_nor_its_division():
    pair = '<ENAMEX TYPE="P">Mira</ENAMEX> left' + " " * 600 + '.\nThen <ENAMEX TYPE="P">Bo ran.\n'
    bad = []
    found = read(pair * 300, skip=bad.append)
    assert (entities(found), len(bad)) == ([("Mira", "P")] * 300, 300)
    assert len(found) > 1


def test_attributes_that_are_left_out_are_told():
    warnings = []
    read('<ENAMEX TYPE="P" ALT="Quell">Mira Quell</ENAMEX> left.', warn=warnings.append)
    assert "attributes besides TYPE" in warnings[0]


def test_a_long_file_without_documents_is_cut_between_entities():
    found = read('<ENAMEX TYPE="P">Mira\nQuell</ENAMEX> left' + " " * 400 + ".\n")
    many = read(('<ENAMEX TYPE="P">Mira\nQuell</ENAMEX> left' + " " * 400 + ".\n") * 600)
    assert len(many) > 1
    assert entities(many) == entities(found) * 600


def test_each_class_gets_its_tag():
    row = '{"text": "Bo <3 May", "spans": [[0, 2, "a\\"b"], [4, 5, "MONEY"], [6, 9, "DATE"]]'
    row += ', "id": 4}'
    assert written(read(row), "muc") == (
        '<DOC>\n<ID> 4 </ID>\n<TEXT>\n<s><ENAMEX TYPE="a&quot;b">Bo</ENAMEX> &lt;'
        '<NUMEX TYPE="MONEY">3</NUMEX> <TIMEX TYPE="DATE">May</TIMEX></s>\n</TEXT>\n</DOC>\n'
    )


WORDS = st.text(CHARACTERS, min_size=1, max_size=5).filter(lambda word: word == word.strip())
TOKENS = WORDS | st.sampled_from(["</DOC>", "&amp;", "<!--", "<ENAMEX TYPE=X>", "a\n\tb"])


@settings(max_examples=100)
@given(st.lists(documents(TOKENS, TOKENS), max_size=3))
def test_round_trip(originals):
    def content(found):
        return [
            (d.text, d.spans, [(s.start, s.end, s.spans is None) for s in d.sentences])
            for d in found
        ]

    assert content(read(written(originals, "muc", warn=len))) == content(originals)


def test_damage_never_crashes_the_reader():
    fuzz(STORY.encode(), "in.sgml", 200)


@pytest.mark.parametrize(
    "quote", ["The tag <ENAMEX> marks a name.", 'Write <ENAMEX TYPE="PER">Ann</ENAMEX> for her.']
)
def test_prose_that_quotes_a_tag_is_not_labelled(quote):
    warnings, text = [], quote + " Mira Quell sailed to Oslo." * 30
    [document] = read(text, name="notes.txt", warn=warnings.append)
    assert (document.text, document.spans) == (text, None)
    assert "muc" in warnings[0]


def test_an_unclosed_tag_and_a_later_stray_one_make_no_entity():
    good, bad = '<ENAMEX TYPE="PER">Mira</ENAMEX> sailed.\n', []
    found = read(f'<ENAMEX TYPE="PER">Tomas left.\n{good}Ines</ENAMEX> too.\n', skip=bad.append)
    assert entities(found) == [("Mira", "PER")]
    assert [row.line for row in bad] == [1, 3]
