import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagger.text.normalise import fold
from tagger.text.tokens import join_words, token_offsets, words_of

AWKWARD = st.text("aZé1.,'’-@#/:& \n\x1c\x85\xa0\u200b\u200d\u0301\u0600中ก\u17d2😀🇫nts")


@given(st.text() | AWKWARD)
def test_every_visible_character_is_in_exactly_one_token(text):
    offsets = token_offsets(text)
    covered = [index for start, end in offsets for index in range(start, end)]
    assert covered == [index for index, character in enumerate(text) if not character.isspace()]
    assert words_of(text) == [text[start:end] for start, end in offsets]
    assert all(words_of(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ann's dogs' can't, WON’T I'm", "Ann 's dogs ' ca n't , WO N’T I 'm"),
        ("O'Brien of AT&T, Paris-based", "O'Brien of AT&T , Paris-based"),
        ("the U.S.'s U.S.-led bid, e.g. Mr. J. Li.", "the U.S. 's U.S.-led bid , e.g. Mr. J. Li ."),
        ("$1,000.50 at 10:30, 5%", "$ 1,000.50 at 10:30 , 5 %"),
        ("(see https://example.org/a_(b)?c=1).", "( see https://example.org/a_(b)?c=1 ) ."),
        ("a.b@mail.example.org, @ann_b #tag", "a.b@mail.example.org , @ann_b #tag"),
        ("L'Europe qu’il dell'Italia D'Angelo", "L' Europe qu’ il dell' Italia D'Angelo"),
        ("我在IBM工作2008年。", "我 在 IBM 工 作 2008 年 。"),
        ("東京タワーへ", "東 京 タ ワ ー へ"),
        ("น้ำดี", "น้ำ ดี"),
        ("ខ្មែរ", "ខ្មែ រ"),
        ("서울에 दिल्ली Jose\u0301", "서울에 दिल्ली Jose\u0301"),
        ("می\u200cخواهم، مُحَمَّد", "می\u200cخواهم ، مُحَمَّد"),
        ("hi👩🏽\u200d🔬🇫🇷🇩🇪❤️", "hi 👩🏽\u200d🔬 🇫🇷 🇩🇪 ❤️"),
    ],
)
def test_tokens(text, expected):
    assert words_of(text) == expected.split(" ")


@pytest.mark.parametrize(
    ("words", "text"),
    [("Ann , hi", "Ann , hi"), ("1 9 年 ， 好", "19年，好"), ("在 New York 住", "在New York住")],
)
def test_joined_words_have_no_spaces_in_unspaced_scripts(words, text):
    joined, offsets = join_words(words.split())
    assert joined == text
    assert [joined[start:end] for start, end in offsets] == words.split()


def test_fold_merges_variants_and_empties_no_word():
    words = ["Straße", "ＩＢＭ", "B52", "٢٠٢٤", "E\u0301", "أَحْمَـد", "’S", "\u200e"]
    assert fold(words) == ["strasse", "ibm", "b00", "0000", "é", "احمد", "'s", "\u200e"]
