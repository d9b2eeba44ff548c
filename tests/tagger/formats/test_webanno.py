import pytest

from tagger.errors import InputError
from tagger.formats import Choices
from tests.tagger.formats.fuzzing import fuzz
from tests.tagger.formats.reading import entities, read, words

FILE = r"""#FORMAT=WebAnno TSV 3.3
#T_SP=webanno.custom.Mood|ROLE_webanno.custom.Mood:of_webanno.custom.Link|webanno.custom.X|value
#T_SP=de.tudarmstadt.ukp.dkpro.core.api.ner.type.NamedEntity|identifier|value


#Text=😀 Mira Quell\_x
1-1 0-2 😀 * * glad _ _
1-2 3-7 Mira _ _ _ *[1]|* PER[1]|GIVEN
1-3 8-15 Quell\_x _ _ _ *[1] PER[1]

#Sentence.id=b
#Text=Bo Li
#Text=😀Oslo-bound
2-1 16-18 Bo _ _ _ * a\|b\[2\]
2-2 19-21 Li _ _ _ * a\|b\[2\]
2-3 22-34 😀Oslo-bound _ _ _ _ _
2-3.1 24-28 Oslo _ _ _ * LOC
"""
FILE = "".join(x.replace(" ", "\t") if x[0].isdigit() else x for x in FILE.splitlines(True))


def test_spans_follow_numbers_stacks_escapes_and_sub_tokens():
    warnings = []
    [document] = read(FILE, warn=warnings.append)
    assert document.text == "😀 Mira Quell_x\nBo Li\n😀Oslo-bound"
    assert entities([document]) == [
        ("Mira Quell_x", "PER"),
        ("Bo", "a|b[2]"),
        ("Li", "a|b[2]"),
        ("Oslo", "LOC"),
    ]
    assert words([document])[1] == ["Bo", "Li", "😀", "Oslo", "-bound"]
    assert "choose with --label-column: Mood.value" in warnings[0]
    assert "overlaps" in warnings[1]


def test_another_layer_can_be_chosen():
    assert entities(read(FILE, choices=Choices(label_column="mood.value"))) == [("😀", "glad")]
    with pytest.raises(InputError, match=r"choose from Mood\.value, NamedEntity\.identifier"):
        read(FILE, choices=Choices(label_column="x"))


def test_between_two_custom_layers_the_user_is_asked():
    warnings = []
    read(FILE.replace("NamedEntity", "Name"), warn=warnings.append)
    assert "--label-column" in warnings[0]


def test_parts_of_speech_are_not_entities_and_leave_the_text_unlabelled():
    layer = "#T_SP=de.tudarmstadt.ukp.dkpro.core.api.lexmorph.type.pos.POS|PosValue"
    [document] = read(f"#FORMAT=WebAnno TSV 3.2\n{layer}\n\n#Text=Bo\n1-1\t0-2\tBo\tNNP\n")
    assert (document.text, document.spans) == ("Bo", None)


@pytest.mark.parametrize(
    ("right", "wrong", "line"),
    [("\tLi\t", "\tLu\t", 15), ("24-28", "25-29", 17), ("19-21", "", 15)],
)
def test_a_bad_row_is_named_and_costs_its_sentence(right, wrong, line):
    with pytest.raises(InputError, match=f"in, line {line}: "):
        read(FILE.replace(right, wrong))
    assert entities(read(FILE.replace(right, wrong), skip=len)) == [("Mira Quell_x", "PER")]


def test_padding_is_read_and_a_line_above_the_header_never_makes_it_plain_text():
    assert read(FILE.replace("\t", " \t")) == read(FILE)
    with pytest.raises(InputError, match="line 1: expected '#FORMAT"):
        read(f"```tsv\n{FILE}")


def file_of(version, text, tokens):
    """The last token is the entity."""
    lines, start = [f"#FORMAT=WebAnno TSV {version}", "#T_SP=a.Name|value", f"#Text={text}"], 0
    for number, token in enumerate(tokens, 1):
        end = start + len(token.encode("utf-16-le")) // 2
        lines.append(f"1-{number}\t{start}-{end}\t{token}\t{'X' if number == len(tokens) else '_'}")
        start = end + 1
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("version", "text"),
    [
        ("3", r"\"Zo\u00EB\" \uD83D\uDE00 a\\_b \\u0041 C:\\new"),
        ("3.1", r"\"Zo\u00eb\" \uD83D\uDE00 a\\_b \\u0041 C:\\new"),
        ("3.2", r'"Zoë" 😀 a\\_b \\u0041 C:\\new'),
        ("3.3", r'"Zoë" 😀 a\_b \u0041 C:\new'),
    ],
)
def test_the_text_is_escaped_as_its_version_says_and_tokens_are_not(version, text):
    tokens = ['"Zoë"', "😀", r"a\_b", r"\u0041", r"C:\new"]
    found = read(file_of(version, text, tokens))
    assert (found[0].text, words(found)) == (" ".join(tokens), [tokens])
    assert entities(found) == [(r"C:\new", "X")]


def test_a_control_character_follows_its_backslash():
    assert words(read(file_of("3.3", "a\\\x01b", ["a\x01b"]))) == [["a\x01b"]]


@pytest.mark.parametrize("text", [r"a\uD83D", r"a\u0000"])
def test_an_escape_for_no_character_is_refused(text):
    with pytest.raises(InputError, match="line 3: an escape"):
        read(file_of("3.1", text, ["a"]))


def test_an_identifier_that_is_left_out_is_told():
    warnings = []
    read(FILE.replace("glad", "_").replace("*\tLOC", "Q585\tLOC"), warn=warnings.append)
    assert warnings[0] == "in: a span's 'identifier' was left out"


def test_damage_never_crashes_the_reader():
    fuzz(FILE.encode(), "in.tsv", 200)
