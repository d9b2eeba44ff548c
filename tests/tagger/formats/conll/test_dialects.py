import random

import pytest

from tagger.errors import InputError
from tagger.formats import Choices
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.reading import entities, read, words

WORDS = ["Mira", "Quell", "saw", "Rio", "."]
NAMES = [("Mira Quell", "PER"), ("Rio", "LOC")]
TAGS = "B-PER I-PER O B-LOC O"


def rows(tags, template="{word} {tag}"):
    numbered = enumerate(zip(WORDS, tags.split(), strict=True), 1)
    return "".join(template.format(n=n, word=word, tag=tag) + "\n" for n, (word, tag) in numbered)


@pytest.mark.parametrize(
    "tags",
    [
        "PER-B PER-I O LOC-B O",
        "PER_B PER_I - LOC_B -",
        "PER-B PER-E O LOC-S O",
        "PER-B I O LOC-B O",
        "B_PER I O B_LOC O",
        "B-PER I-PER 0 B-LOC 0",
    ],
)
@pytest.mark.parametrize(
    "template",
    ["{word} {tag}", "{n}\t{word}\tNN\t{tag}", "{word},{tag}", "{n}\t{word}\t{tag}"],
)
@pytest.mark.parametrize("comment", ["", "# text = Mira Quell saw Rio .\n"])
def test_spellings_of_tags(tags, template, comment):
    found = read(comment * ("{n}" in template) + rows(tags, template), warn=pytest.fail)
    assert (words(found), entities(found)) == ([WORDS], NAMES)


def test_a_label_that_only_ends_like_a_suffix_stays_whole():
    assert entities(read(rows("TYPE-B O O TYPE-A O"))) == [("Mira", "TYPE-B"), ("Rio", "TYPE-A")]
    assert entities(read(rows("B-TYPE-B O O O O"))) == [("Mira", "TYPE-B")]


@pytest.mark.parametrize("template", ["{word} {tag}", "{word},{tag}"])
def test_a_bare_i_needs_an_entity_to_continue(template):
    with pytest.raises(InputError, match="line 4: 'I' has no label"):
        read(rows("B-PER I O I O", template))


@pytest.mark.parametrize(
    "template", ["{} {}", "{}\t{}", "{} NNP {}", "{} NNP B-NP {}", "{} -X- _ {}", "{},{}"]
)
@pytest.mark.parametrize("filler", [1, 40])
def test_spaces_in_tokens_and_labels(template, filler):
    pairs = [("Mira", "B-PER"), *[("sailed", "O")] * filler, ("to", "O"), ("New York", "B-LOC")]
    pairs += [("and", "O"), ("San", "B-Port of Call"), ("Remo", "I-Port of Call"), (".", "O")]
    found = read("".join(template.format(*pair) + "\n" for pair in pairs))
    assert words(found) == [[word for word, _ in pairs]]
    assert entities(found) == [("Mira", "PER"), ("New York", "LOC"), ("San Remo", "Port of Call")]


@pytest.mark.parametrize("gap", [" -X- _ ", " "])
def test_one_label_may_begin_another(gap):
    text = f"May{gap}B-Date\n1{gap}B-Date of Birth\n2{gap}B-Level 10\n.{gap}O\n"
    assert [label for _, label in entities(read(text))] == ["Date", "Date of Birth", "Level 10"]


def test_a_spaced_token_may_follow_a_running_number():
    assert entities(read("1 New York B-LOC\n2 is O\n3 far O\n")) == [("New York", "LOC")]


def test_labels_without_prefixes_need_not_be_capitals():
    assert entities(read("#Mira Person\nleft O\nOslo place\n. O\n")) == [
        ("#Mira", "Person"),
        ("Oslo", "place"),
    ]


def test_a_token_may_end_in_what_looks_like_a_tag():
    found = read(rows(TAGS) + "Boeing B-52 B-LOC\n")
    assert entities(found)[-1] == ("Boeing B-52", "LOC")


@pytest.mark.parametrize(
    "text",
    [
        "Mira B-PER B-GIVEN\nQuell I-PER\nsaw O\nRio B-LOC\n. O\n",
        "Mira\tB-PER\tB-GIVEN\tB-X\nQuell\tI-PER\tB-LAST\nsaw\tO\nRio\tB-LOC\tB-CITY\n.\tO\n",
        "Mira\tB-PER\tO\nQuell\tI-PER\tB-LAST\nsaw\tO\tO\nRio\tB-LOC\n.\tO\tO\n",
        "Mira\tB-PER\tQ17\nQuell\tI-PER\tQ17\nsaw\tO\nRio\tB-LOC\tRio de Oro\n.\tO\n",
        "Mira B-PER 0.93\nQuell I-PER Q1\nsaw O\nRio B-LOC Q86\n. O\n",
        "Mira NNP B-PER\nQuell I-PER\nsaw VBD O\nRio NNP B-LOC\n. O\n",
        "word,tag\nMira,B-PER,B-GIVEN\nQuell,I-PER\nsaw,O\nRio,B-LOC\n.,O\n",
        "Mira,B-PER,B-GIVEN\nQuell,I-PER\nsaw,O\nRio,B-LOC\n.,O\n",
    ],
)
def test_ragged_rows_are_read_and_told(text):
    warnings = []
    found = read(text, warn=warnings.append)
    assert (words(found), entities(found), len(warnings)) == ([WORDS], NAMES, 1)


@pytest.mark.parametrize("separator", ["\t", ","])
def test_a_column_that_only_some_rows_have_can_be_chosen(separator):
    text = "Mira B-PER B-GIVEN\nQuell I-PER\nsaw O\n\nRio B-LOC\n. O\n".replace(" ", separator)
    [document] = read(text, choices=Choices(label_column="3"))
    assert [s.spans for s in document.sentences] == [[(0, 1, "GIVEN")], []]


def test_an_empty_cell_keeps_its_place():
    [document] = read("Mira\tNNP\tB-PER\nsaw\t\tO\nRio\tNNP\tB-LOC\n", warn=pytest.fail)
    assert document.sentences[0].columns == {"2": ["NNP", "_", "NNP"]}


@pytest.mark.parametrize("gap", " \t")
def test_two_rows_on_one_line_are_refused(gap):
    with pytest.raises(InputError, match="line 6: expected 2 columns"):
        read(f"{rows(TAGS)}Bo B-PER ran O\n".replace(" ", gap))


def test_a_chunk_never_stands_in_for_a_missing_tag():
    with pytest.raises(InputError, match="line 6: expected 4 columns"):
        read(rows(TAGS, "{word} NN B-NP {tag}") + "Bo NNP B-NP\n")


@pytest.mark.parametrize(
    "comment",
    [
        "# id 0a1b\tdomain=en",
        "# source:\t\tissue_7",
        "# source:\tBBC",
        "#id\t12",
        "#\tfrom the\tarchive",
        "# a\tb\tc\td",
    ],
)
@pytest.mark.parametrize("template", ["{word} {tag}", "{word}\t{tag}", "{word} _ _ {tag}"])
def test_comments_with_tabs(comment, template):
    found = read(f"{comment}\n{rows(TAGS, template)}\n" * 2, warn=pytest.fail)
    assert (words(found), entities(found)) == ([WORDS] * 2, NAMES * 2)


@pytest.mark.parametrize("row", ["#\tOO", "#win\tBPER", "#win"])
def test_a_hashtag_with_a_bad_tag_is_no_comment(row):
    with pytest.raises(InputError, match="line 7: "):
        read(rows(TAGS, "{word}\t{tag}") + f"\n{row}\n")


@pytest.mark.parametrize("row", ["#", "# NN", "#win NN", "#win NN foo"])
def test_a_doubtful_line_inside_a_sentence_is_never_dropped(row):
    with pytest.raises(InputError, match="line 6: "):
        read(rows(TAGS, "{word} NN {tag}") + f"{row}\n")


HEADING = "TOKEN NE-COARSE-LIT NE-COARSE-METO NE-FINE-LIT NE-NESTED NEL-LIT MISC"
HIPE = f"""{HEADING}
#~hipe2022:document_id~=~one
#~hipe2022:language~=~en
M B-pers O B-pers.ind O Q1 NoSpaceAfter
. I-pers O I-pers.ind O Q1 EndOfLine|EndOfSentence
#~segment_iiif_link~=~_
Quell I-pers O I-pers.ind O Q1 _
left O O O O _ _
Oslo B-loc B-org B-loc.town O Q2 NoSpaceAfter
. O O O O _ EndOfSentence
# O O O O _ _
" O O O O _ EndOfSentence

{HEADING}
#~language~=~en
#~document_id~=~two
Bo B-pers O B-pers.ind O NIL _
stayed O O O O _ NoSpaceAfter
. O O O O _ _
He O O O O _ _
slept O O O O _ EndOfLine
""".replace(" ", "\t").replace("~", " ")


@pytest.mark.parametrize("start", ["TOKEN", "# global.columns = TOKEN"])
def test_hipe(start):
    found = read(HIPE.replace("TOKEN", start, 1), name="in.tsv")
    assert [(d.meta, d.text) for d in found] == [
        ({"id": "one"}, 'M. Quell left Oslo.\n# "'),
        ({"id": "two"}, "Bo stayed.\nHe slept"),
    ]
    assert entities(found) == [("M. Quell", "pers"), ("Oslo", "loc"), ("Bo", "pers")]


@pytest.mark.parametrize("column", ["NE-COARSE-METO", "ne-coarse-meto", "3"])
def test_a_column_is_chosen_by_its_heading_or_its_number(column):
    assert entities(read(HIPE, choices=Choices(label_column=column))) == [("Oslo", "org")]


def test_hipes_masked_test_files_are_not_labelled():
    text = f"{HEADING}\nBo _ _ _ _ _ NoSpaceAfter\n. _ _ _ _ _ EndOfSentence\n".replace(" ", "\t")
    assert [(d.text, d.spans) for d in read(text, name="in.tsv")] == [("Bo.", None)]


ONTONOTES = """#begin document (nw/a); part 000
nw/a 0 0 Mira  NNP (TOP(S(NP* - - - - (PERSON* (ARG0* (1
nw/a 0 1 Quell NNP *)         - - - - *)       *)     1)
nw/a 0 2 saw   VBD (VP*     see 01 - - *       (V*)   -
nw/a 0 3 Rio   NNP (NP*)))    - - - - (GPE)    (ARG1*) -

nw/a 0 0 Yes   UH  (TOP*)     - - - - *        -

#end document
"""


def test_ontonotes_brackets():
    found = read(ONTONOTES * 2, warn=pytest.fail)
    assert [document.text for document in found] == ["Mira Quell saw Rio\nYes"] * 2
    assert entities(found) == [("Mira Quell", "PERSON"), ("Rio", "GPE")] * 2
    with pytest.raises(InputError, match=r"line 5: '\(GPE\*' is not a tag"):
        read(ONTONOTES.replace("(GPE)", "(GPE*"))


@pytest.mark.parametrize("template", ["{word}|{tag}", "{word}|NN|{tag}", "{word}/{tag}"])
@pytest.mark.parametrize("name", ["in", "in.iob", "in.txt", "in.csv"])
def test_a_sentence_a_line(template, name):
    line = " ".join(rows(TAGS, template).split()) + "\n"
    odd = " ".join(template.format(word=word, tag="O") for word in ["|", "1/2", "#", "a|b"])
    found = read(f"{line}\n{line}{odd}\n", name=name, warn=pytest.fail)
    assert (words(found), entities(found)) == ([WORDS, WORDS, ["|", "1/2", "#", "a|b"]], NAMES * 2)


def test_a_word_without_its_tag_costs_its_line():
    bad, good = [], "Bo|B-PER ran|O .|O\n"
    assert len(words(read(f"{good}Bo ran|O\n{good}", skip=bad.append))) == 2
    assert [(row.line, row.raw) for row in bad] == [(2, "Bo ran|O")]


@pytest.mark.parametrize(
    "text",
    [
        "I/O and/or A/B\nTCP/IP I/O\n",
        "So do I\nAnd so will I\nAs did I\n",
        "Take Vitamin-B\nAvoid Hepatitis-B\nSee Plan-B\n",
        "The/DT ferry/NN left/VBD\nIt/PRP sank/VBD\n",
    ],
)
def test_prose_is_not_taken_for_tags(text):
    assert [(d.text, d.spans) for d in read(text)] == [(text.strip(), None)]


@pytest.mark.parametrize("seed", range(40))
def test_the_entities_are_found_in_any_order_of_columns(seed):
    rng = random.Random(seed)
    others = [
        "O O O O O",
        "B-NP I-NP B-VP B-NP O",
        "B-NNP I-NNP B-VBD B-NNP O",
        "NNP NNP VBD NNP .",
        "O B-LAST O O O",
        "_ _ _ _ _",
    ]
    columns = [TAGS, "O O O O O", *rng.sample(others, rng.randrange(4))]
    rng.shuffle(columns)
    separator, warnings = rng.choice(" \t,;"), []
    cells = zip(WORDS, *map(str.split, columns), strict=True)
    text = "".join(separator.join(row) + "\n" for row in cells)
    assert entities(read(text, warn=warnings.append)) == NAMES
    told = f"(assumed {columns.index(TAGS) + 2}; choose with --label-column: "
    assert sum(told in warning for warning in warnings) == 1


@pytest.mark.parametrize("template", ["{word}\tO\t{tag}\tO", "{word},O,{tag},O"])
def test_entities_far_into_the_file_decide_the_column(template):
    text = (rows("O O O O O", template) + "\n") * 700 + rows(TAGS, template)
    assert entities(read(text)) == NAMES


def test_several_columns_of_tags_may_stand_before_the_token():
    found = read(rows(TAGS, "O\t{tag}\t{word}"))
    assert (words(found), entities(found)) == ([WORDS], NAMES)


def test_hipe_saved_by_a_spreadsheet_keeps_its_tokens():
    found = read(HIPE.replace('"', "!").replace("\t", ";"), name="in.csv")
    assert entities(found) == [("M . Quell", "pers"), ("Oslo", "loc"), ("Bo", "pers")]


def test_conll_2003s_chunks_need_no_warning_and_are_never_entities():
    assert entities(read(rows(TAGS, "{word} NN B-NP {tag}"), warn=pytest.fail)) == NAMES
    assert read(rows("O O O O O", "{word} NN B-NP {tag}"))[0].spans == []
    assert read(rows("_ _ _ _ _", "{word} NN B-NP {tag}"))[0].spans is None
    warnings = []
    read(rows("B-NP I-NP B-VP B-NP O"), warn=warnings.append)
    assert "look like grammar" in warnings[0]


def test_chunks_with_unknown_labels_give_themselves_away_by_covering_everything():
    text = "Mira B-SN B-PER\n" + "ran B-SV O\n" * 8 + ". O O\n\n"
    assert entities(read(text * 20)) == [("Mira", "PER")] * 20


def test_conllu_never_takes_an_empty_column_for_its_name():
    text = "# global.columns = ID FORM NER LAYER\n" + rows(TAGS, "{n}\t{word}\tO\t{tag}")
    assert entities(read(text)) == NAMES


@pytest.mark.parametrize(
    "text", [HIPE, ONTONOTES, "A|x|B-X b|y|I c|z|O\n" * 3, "a B-X B-Y\nb c O\nd B-Z z\ne O\nf O\n"]
)
def test_damage_never_crashes_the_reader(text):
    fuzz(text.encode(), "in.conll", 150)


@pytest.mark.parametrize(
    "given",
    [
        [("San Remo", "B-LOC"), ("to", "O"), ("New York", "B-LOC")],
        [("Hà Nội", "B-LOC"), ("là", "O"), ("thủ đô", "O"), ("rất đẹp", "O")],
        [("Mira", "B-PER"), ("met", "O"), ("Henry I", "B-PER"), ("in", "O"), ("Bowl I", "O")],
        [("Mira", "B-PER"), ("ran", "O"), ("trials", "B-Phase I"), (".", "O")],
        [("Mira", "B-PER"), ("saw", "O"), ("San Remo", "B-Home Port"), (".", "O")],
    ],
)
def test_without_tabs_no_word_of_a_token_or_label_is_lost(given):
    found = read("".join(f"{word} {tag}\n" for word, tag in given))
    assert words(found) == [[word for word, _ in given]]
    assert entities(found) == [(word, tag[2:]) for word, tag in given if tag != "O"]


@pytest.mark.parametrize("label", ["Work E-mail", "Type O", "Phase I"])
def test_label_studio_has_no_inner_tags(label):
    found = read(f"-DOCSTART- -X- O\nit -X- _ B-{label}\n. -X- _ O\n", warn=pytest.fail)
    assert entities(found) == [("it", label)]


@pytest.mark.parametrize("chunks", ["B-NX I-NX B-VXFIN B-NX O", "B-nr I-nr B-v B-ns B-w"])
def test_chunks_with_unknown_labels_are_not_taken_for_entities(chunks):
    lines = zip(WORDS, chunks.split(), TAGS.split(), strict=True)
    assert entities(read("".join(" ".join(line) + "\n" for line in lines))) == NAMES


def test_of_stacked_tags_the_outer_is_read():
    said = []
    assert entities(read(rows("B-PER|B-X I-PER|U-Y O B-LOC O"), warn=said.append)) == NAMES
    assert "for inner entities, which were left out (2 times)" in said[0]


def test_the_first_entity_tells_the_spelling_however_late_it_comes():
    assert entities(read("so O\nit O\n\n" * 1_100 + rows("PER-B PER-I O LOC-B O"))) == NAMES
