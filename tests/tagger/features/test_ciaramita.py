import pytest

from tagger.features.lexicon import Resources, build_lexicon
from tagger.features.tokens import Tokens
from tagger.learn.presets import PRESETS, extract
from tagger.lexicon.gazetteers import WordList
from tagger.options import ModelOptions
from tests.tagger.brute_force import token_keys
from tests.tagger.stories import document

COUNTRIES = ["Cayman Islands", "Sri Lanka", "Peru", "Papua New Guinea", "the Gambia"]
RESOURCES = Resources(
    word_lists=[WordList("countries", [tuple(name.split()) for name in COUNTRIES])],
    supersenses={("eve",): ("18P", "28"), ("dawn",): ("18", "18P", "28"), ("ada",): ("18P",)},
)


def features(line, token=1, preset="ciaramita-b", parts_of_speech=None):
    documents = [document(line)]
    if parts_of_speech:
        documents[0].sentences[0].columns["pos"] = parts_of_speech.split()
    options = ModelOptions(preset, columns=("pos",) if parts_of_speech else ())
    lexicon = build_lexicon(documents, options, RESOURCES)
    found = extract(PRESETS[preset].feature_set, Tokens(documents, options.columns), lexicon)
    return set(token_keys(found, token))


def added(line, token):
    return features(line, token, "ciaramita-bg") - features(line, token)


@pytest.mark.parametrize(
    ("word", "shared"),
    [("Pierre", 10), ("PIERRE", 9), ("Pie", 7), ("Pint", 6), ("barre", 6), ("Ada", 5), ("7", 4)],
)
def test_model_b_has_three_words_three_shapes_and_four_affixes(word, shared):
    assert len(features("so Pierre said")) == 10
    assert len(features("so Pierre said") & features(f"so {word} said")) == shared


def test_model_b_sees_neither_words_two_away_nor_word_lists():
    assert features("Peru so Eve said Peru", 2) == features("a so Eve said b", 2)


def test_a_named_column_adds_three_parts_of_speech():
    noun, verb = (features("so Pierre said", parts_of_speech=f"RB {t} VBD") for t in ("N", "V"))
    assert (len(noun), len(noun & verb)) == (13, 12)


def test_a_list_gives_begin_or_inside_with_the_length_of_the_entry():
    assert added("Cayman Islands", 1) == added("Sri Lanka", 1) == added("the Gambia", 1)
    assert not added("Cayman Islands", 1) & added("Papua New Guinea", 1)
    assert len(added("Papua New Guinea", 1) & added("Papua New Guinea", 2)) == 1


def test_lists_reach_the_neighbours_and_supersenses_do_not():
    assert [len(added("a b Peru c d", token)) for token in range(5)] == [0, 1, 1, 1, 0]
    assert [len(added("a Eve b", token)) for token in range(3)] == [0, 3, 0]


def test_supersenses_are_the_first_the_first_two_and_their_number():
    assert added("Eve", 0) == added("dawn", 0)
    assert len(added("Eve", 0) & added("Ada", 0)) == 1
