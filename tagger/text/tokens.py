"""Tokens in any script. Every character but white space lies in exactly one token."""

import re
from array import array
from collections.abc import Sequence
from itertools import accumulate, chain, pairwise

import regex

from tagger.errors import InputError
from tagger.text.packed_offsets import PackedOffsets

Offsets = Sequence[tuple[int, int]]

MAX_TEXT_CHARACTERS = 10_000_000  # a document is held in memory
MAX_UNBROKEN_CHARACTERS = 1_000_000  # such a run is data, and may be a token for each character
_LONGEST_WITH_GIL = 250_000  # to release it for each token, as `regex` would, doubles the time
PACKED_FROM = 250_000  # characters; such a text's tokens are slower to read, but far smaller

# Scripts written without spaces between words. Line_Break=SA is Thai, Lao, Khmer, Myanmar and Tai.
_UNSPACED = (
    r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Bopomofo}\p{Yi}\p{Line_Break=SA}"
    r"\u3006\u30fc\uff70\uff9e\uff9f]"
)
_VISIBLE = r"[^\s\x1c-\x1f]"  # the opposite of str.isspace
_LETTER = rf"[[\p{{L}}\p{{N}}_]--{_UNSPACED}]"
_MARK = r"[\p{M}\p{Cf}\p{GCB=Extend}\p{GCB=SpacingMark}]"
_LETTERS = rf"{_LETTER}[[{_LETTER}{_MARK}]--\u200b]*+"
_END = rf"(?![{_LETTER}\p{{M}}])"
_CLITIC = rf"['’](?i:s|re|ve|ll|d|m){_END}"
_ELIDED = r"(?i:[cdjlmnst]|qu|jusqu|lorsqu|puisqu|quoiqu|un|(?:a|da|de|ne|su|que)ll|quest)['’]"
_ABBREVIATIONS = (
    "Mr|Mrs|Ms|Messrs|Dr|Prof|St|Mt|Ft|Jr|Sr|Sra|Dra|Mme|Mlle|Gen|Gov|Sen|Rep|Rev|Col|Lt|Sgt|Capt|"
    "Inc|Corp|Ltd|Co|Bros|Ave|Blvd|Jan|Feb|Aug|Sep|Sept|Oct|Nov|Dec|Nr|vs|etc|bzw"
)
_JOINER = (
    r"[-‐‑]"
    r"|(?<=\p{Lu})&(?=\p{Lu})"  # AT&T
    r"|(?<=\d)[.,:/٫٬](?=\d)"
    rf"|(?!{_CLITIC})['’](?=\p{{L}})"  # O'Brien
    r"|(?<=l)·(?=l)|(?<=\p{Hebrew})[\"׳״](?=\p{Hebrew})"
    rf"|\.(?=(?:com|org|net|edu|gov|io|co|uk){_END})"
)
_IN_URL = rf"[{_VISIBLE}--[<>\"“”«»()\[\]{{}}\u3000-\u303f\uff00-\uffef{_UNSPACED}]]"
_URL_PUNCTUATION = r"[.,;:!?'’…،؟]"

# The first that matches wins. Each repeat is bounded or possessive, so time is linear.
_KINDS = [
    rf"(?i:https?://|ftp://|www\.)(?:{_URL_PUNCTUATION}{{0,4}}+(?:{_IN_URL}|\({_IN_URL}{{1,99}}+\)))++",
    r"[A-Za-z0-9][A-Za-z0-9_.+\-]{0,63}+@[A-Za-z0-9\-]{1,63}+(?:\.[A-Za-z0-9\-]{1,63}+){1,8}+",
    rf"(?<!{_LETTER})[@#]{_LETTERS}",
    rf"(?:[\p{{Lu}}\p{{Ll}}]\.){{2,8}}+(?:-{_LETTERS}|{_END})",  # U.S., U.S.-led
    rf"\p{{Lu}}(?:\.\p{{Lu}}){{1,7}}+{_END}",  # U.S
    rf"(?:{_ABBREVIATIONS}|Ph\.D)\.(?!\.){_END}",
    r"[\p{Lu}--I]\.(?=\s\p{Lu}|\p{Lu}\p{Ll})",  # an initial
    rf"[A-Za-z]{{2,6}}(?=(?i:n['’]t){_END})",
    rf"(?i:n['’]t){_END}",
    rf"(?<=[\p{{L}}\p{{N}}\p{{M}}.]){_CLITIC}",
    # French and Italian elision, but for names such as D'Angelo and N'Diaye.
    rf"(?![DMNT]['’]\p{{Lu}}\p{{Ll}}){_ELIDED}(?!{_END})(?=[\p{{Lu}}\daeiouyhàâèéêëìîïòôùûœ])",
    rf"{_LETTERS}(?:(?:{_JOINER}){_LETTERS})*+",
    r"\.{2,}+|-{2,}+|[!?]{2,}+|``|''|\*{2,}+|={2,}+",
    r"\p{Regional_Indicator}{2}",
    # Any other character, with stacked Khmer and Myanmar consonants and joined emoji.
    rf"{_VISIBLE}(?:[\u17d2\u1039]\p{{L}}|\u200d\p{{Extended_Pictographic}}|{_MARK})*+",
]
# Most tokens are a plain word before a space, which no other kind needs to be tried on.
_PLAIN = r"[A-Za-z]++(?=[ \n]|, )|[,.](?=[ \n])"
_TOKEN = regex.compile(
    rf"({_PLAIN}|(?={_VISIBLE})\p{{Cf}}{{0,8}}(?:{'|'.join(_KINDS)}){_MARK}*+)", regex.VERSION1
)
_TIGHT = regex.compile(rf"[{_UNSPACED}\u3001-\u303f\uff01-\uff65]", regex.VERSION1)


def words_of(text: str) -> list[str]:
    return _TOKEN.findall(text, concurrent=len(text) > _LONGEST_WITH_GIL)


def token_offsets(text: str) -> Offsets:
    if len(text) < PACKED_FROM:
        return tokenise(text)[1]
    _check_size(text)
    spans = (token.span() for token in _TOKEN.finditer(text, concurrent=True))
    return PackedOffsets(array("i", chain.from_iterable(spans)))


def tokenise(text: str) -> tuple[list[str], Offsets]:
    """The tokens, and their offsets in code points."""
    if len(text) >= PACKED_FROM:
        offsets = token_offsets(text)
        return words_at(text, offsets), offsets
    _check_size(text)
    gaps_and_words = _TOKEN.split(text, concurrent=False)
    edges = list(accumulate(map(len, gaps_and_words)))
    return gaps_and_words[1::2], list(zip(edges[:-1:2], edges[1::2], strict=True))


def words_at(text: str, offsets: Offsets) -> list[str]:
    """In a long text, all the tokens of one word share a string."""
    if len(text) < PACKED_FROM:
        return [text[start:end] for start, end in offsets]
    seen: dict[str, str] = {}
    return [seen.setdefault(word, word) for word in (text[start:end] for start, end in offsets)]


def _check_size(text: str) -> None:
    if len(text) > MAX_TEXT_CHARACTERS:
        raise InputError(
            f"a text is over the limit of {MAX_TEXT_CHARACTERS:,} characters; divide it"
        )
    if len(text) <= MAX_UNBROKEN_CHARACTERS:
        return
    overlong = rf"(?<!\S)[^\s\x80-\U0010ffff]{{{MAX_UNBROKEN_CHARACTERS + 1},}}+(?!\S)"
    if re.search(overlong, text):
        raise InputError(
            f"a run of ASCII without a space is over the limit of {MAX_UNBROKEN_CHARACTERS:,} "
            "characters"
        )


def is_unspaced(text: str) -> bool:
    """Whether the text has a character of a script that puts no spaces between words."""
    return not text.isascii() and _TIGHT.search(text) is not None


def join_words(words: Sequence[str], start: int = 0) -> tuple[str, Offsets]:
    """A text for tokens that came without one, and their offsets when it stands at `start`."""
    text = " ".join(words)
    gaps = [" "] * (len(words) - 1)
    if is_unspaced(text):
        by_character = all(len(word) == 1 for word in words)
        gaps = [
            "" if by_character or is_unspaced(left[-1] + right[0]) else " "
            for left, right in pairwise(words)
        ]
        text = "".join(word + gap for word, gap in zip(words, [*gaps, ""], strict=True))
    offsets = []
    for word, gap in zip(words, [*gaps, ""], strict=False):
        end = start + len(word)
        offsets.append((start, end))
        start = end + len(gap)
    return text, offsets
