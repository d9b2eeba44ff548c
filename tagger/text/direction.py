"""Which way a text runs."""

import regex

_RIGHT_TO_LEFT = regex.compile(r"[\p{Bidi_Class=R}\p{Bidi_Class=AL}]")
_LEFT_TO_RIGHT = regex.compile(r"\p{Bidi_Class=L}")


def direction(text: str) -> str:
    """That of most of its letters: an Arabic sentence may well begin with a Latin name."""
    right, left = _RIGHT_TO_LEFT.findall(text), _LEFT_TO_RIGHT.findall(text)
    return "rtl" if len(right) > len(left) else "ltr"
