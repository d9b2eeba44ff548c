"""Tasks whose text is elsewhere. With valueType="url", an export holds only a file's address."""

import re
from collections.abc import Iterable

_ON_ITS_SERVER = re.compile(
    r"(?:https?://[^\s/]+)?/(?:data/upload/|data/local-files/?\?|storage-data/|tasks/\d+/\w+/\?).+"
)
_ADDRESS = re.compile(
    r"[a-z][a-z0-9+.-]*://\S+"
    # The name of a file may have spaces in it.
    r"|(?:(?:[a-z][a-z0-9+.-]*:|\.{0,2})[/\\].*|\S+)\.(?:te?xt|md|html?|xml)",
    re.I,
)
_LONGEST = 4_000


def is_address(text: str) -> bool:
    text = text.strip()
    return len(text) <= _LONGEST and bool(_ADDRESS.fullmatch(text) or is_upload(text))


def is_upload(text: str) -> bool:
    """Whether it is the address of a file that Label Studio itself serves."""
    return _ON_ITS_SERVER.fullmatch(text.strip()) is not None


def stands_for_a_file(text: str, quotes: Iterable[object], *, is_expected: bool) -> bool:
    """A text may really be a link, as a post can be. Its spans then quote it.

    `quotes` has one for each span. `is_expected` says that all the other texts are addresses.
    """
    if not is_address(text):
        return False
    are_quoted = [isinstance(quote, str) and quote.strip() in text for quote in quotes]
    return not all(are_quoted) if are_quoted else is_expected or is_upload(text)
