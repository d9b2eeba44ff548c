"""The parts of an Office file: a zip of XML files that point at each other by relationships.

Names are compared without their namespaces, which alone set Strict Open XML apart.
"""

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import iterparse

from tagger.errors import InputError
from tagger.formats import limits
from tagger.formats.common.base import Input
from tagger.formats.common.files.archives import open_member, open_zip
from tagger.formats.common.files.stored import faults_named


class Relationship(NamedTuple):
    kind: str  # the end of its type, such as "header"
    part: str | None  # None if the file does not hold it


class Package:
    """`what` is "document" or "workbook", for messages."""

    def __init__(self, source: Input, what: str) -> None:
        self.source, self._what = source, what
        self.archive = open_zip(source)
        self._parts = {name.lower(): name for name in self.archive.namelist()}

    def find(self, part: str) -> str | None:
        return self._parts.get(part.lower()) or self._parts.get(unquote(part).lower())

    @contextmanager
    def open(self, part: str) -> Iterator[BinaryIO]:
        name, entry = self.source.name, self.archive.getinfo(part)
        try:
            with faults_named(name), open_member(self.archive, entry, name) as file:
                yield file
        except InputError:
            raise
        except (ParseError, ValueError, LookupError) as error:
            raise InputError(f"the {self._what} is damaged ({error})", name) from None

    def walk(self, part: str) -> Iterator[tuple[str, list[str], Element]]:
        """Each "start" and "end" of an element, with the names from the root down to it.

        An element is emptied whenever one of its children ends, so memory does not grow.
        """
        path: list[str] = []
        parents: list[Element] = []
        with self.open(part) as file:
            for event, element in iterparse(file, ("start", "end")):
                if event == "start":
                    path.append(element.tag.rpartition("}")[2])
                    parents.append(element)
                    if len(path) > (most := limits.MAX_NESTING):
                        cause = f"the markup is nested deeper than the limit of {most}"
                        raise limits.OverLimit(cause, self.source.name)
                yield event, path, element
                if event == "end":
                    path.pop()
                    parents.pop()
                    if parents:
                        parents[-1].clear()

    def relationships(self, part: str) -> dict[str, Relationship]:
        """Those of a part, by id."""
        folder, name = posixpath.split(part)
        listing = self.find(posixpath.join(folder, "_rels", f"{name}.rels"))
        found = {}
        for event, path, element in self.walk(listing) if listing else ():
            if event == "start" and path[-1] == "Relationship":
                target = posixpath.normpath(posixpath.join(folder, element.get("Target", "")))
                kind = element.get("Type", "").rpartition("/")[2]
                found[element.get("Id", "")] = Relationship(kind, self.find(target.lstrip("/")))
        return found

    def has_words(self, part: str) -> bool:
        """Whether a part shows any text besides numbers, such as a page's."""
        return any(
            event == "end" and path[-1] == "t" and any(map(str.isalpha, element.text or ""))
            for event, path, element in self.walk(part)
        )


def relationship_id(element: Element) -> str:
    """Of an element at its start."""
    return next((value for key, value in element.attrib.items() if key.endswith("}id")), "")
