"""Word documents: paragraphs, tables, text boxes, notes, and the files that are inserted whole."""

import email
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import cast

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats import html, limits
from tagger.formats.common.base import Format, Input, suffix_of
from tagger.formats.common.choices import Findings
from tagger.formats.common.files.archives import holds
from tagger.formats.common.files.office import Package, Relationship
from tagger.formats.common.files.stored import Stored, copied, view
from tagger.formats.common.paragraphs import documents_from
from tagger.formats.docx.body import paragraphs_of

_BODIES = ("word/document.xml", "word/document2.xml")  # Word for the web writes the second
_NOTES = ("word/footnotes.xml", "word/endnotes.xml")
# By the kind of relationship. The first are left out unremarked if they have no words.
_WORDED = {
    "header": "a page header",
    "footer": "a page footer",
    "comments": "the text of comments",
    "diagramData": "the text of a SmartArt diagram",
    "chart": "the text of a chart",
}
_FOREIGN = {
    "oleObject": "an embedded file",
    "package": "an embedded file",
    "subDocument": "a linked subdocument",
}
_WEB_ARCHIVE = re.compile(rb"\s*(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?MIME-Version:", re.IGNORECASE)


def recognises(source: Input) -> bool:
    return any(holds(source, body) for body in _BODIES)


def read(source: Input) -> Iterator[Document]:
    if not recognises(source):
        raise InputError("this is not a Word document in the .docx format", source.name)
    return documents_from(_all_paragraphs(source, 0), source)


def _all_paragraphs(source: Input, depth: int) -> Iterator[str]:
    package = Package(source, "document")
    for part in filter(None, map(package.find, _BODIES + _NOTES)):
        related = package.relationships(part)
        yield from paragraphs_of(package, part, partial(_inserted, package, related, depth))
        for kind, other in dict.fromkeys(related.values()):
            if kind in _FOREIGN or (kind in _WORDED and other and _has_words(package, other)):
                source.troubles.note(f"{(_FOREIGN | _WORDED)[kind]} was left out")


def _has_words(package: Package, part: str) -> bool:
    """Damage to a part that is not read does not cost the document."""
    with suppress(InputError):
        return package.has_words(part)
    return True


def _inserted(
    package: Package, related: dict[str, Relationship], depth: int, name: str
) -> Iterator[str]:
    """A file that a program put in as an altChunk, for Word to convert when it opens it."""
    source, part = package.source, related[name].part if name in related else None
    if part is None:
        source.troubles.note("an inserted file (altChunk) is missing, so its text was left out")
        return
    if depth == (most := limits.MAX_ARCHIVE_NESTING):
        raise limits.OverLimit(f"documents are nested deeper than the limit of {most}", source.name)
    # One file may be inserted any number of times.
    source.reading.allowance.count_members(1, source.name)
    source.reading.allowance.spend(package.archive.getinfo(part).file_size, source.name)
    with source.reading.aside() as aside:
        with package.open(part) as file:
            copy = copied(file, aside.cleanup)
        reading = replace(aside, encoding=None, findings=Findings())
        inner = Input(Stored(f"{source.name}, {part}", partial(view, copy)), reading)
        inner.troubles = source.troubles
        if recognises(inner):
            yield from _all_paragraphs(inner, depth + 1)
        elif _WEB_ARCHIVE.match(inner.magic):
            yield from _web_archive(inner)
        elif suffix_of(part) in html.FORMAT.suffixes or _is_web_page(inner):
            yield from (document.text for document in html.read(inner))
        elif suffix_of(part) == ".txt":
            yield from inner.lines
        else:
            source.troubles.note(
                f"the inserted file {part} (altChunk) was left out; "
                "save the document in Word, which takes its text in"
            )


def _is_web_page(source: Input) -> bool:
    with suppress(InputError):  # it may not be text at all
        return html.recognises(source.again())
    return False


def _web_archive(source: Input) -> Iterator[str]:
    """MHTML: a page and its pictures, packed as an email is."""
    message = email.message_from_bytes(source.seekable().read())
    page = next((part for part in message.walk() if part.get_content_type() == "text/html"), None)
    if page is None:
        source.troubles.note("an inserted web archive (altChunk) has no page, and was left out")
        return
    data = cast(bytes, page.get_payload(decode=True))
    inner = Input(Stored(source.name, partial(io.BytesIO, data)), source.reading)
    inner.troubles, inner.encoding = source.troubles, page.get_content_charset()
    yield from (document.text for document in html.read(inner))


FORMAT = Format("docx", "Word document", (".docx",), read, None, recognises, binary=True)
