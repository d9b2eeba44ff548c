"""Strict Open XML, in which openpyxl finds no sheets. It differs only in its namespaces."""

import re
import tempfile
import zipfile
from collections.abc import Iterator
from typing import BinaryIO, cast

from tagger.formats.common.files.office import Package

_STRICT = "http://purl.oclc.org/ooxml/"
_NAMESPACE = re.compile(
    rb"""(\s(?:xmlns(?::[\w.-]+)?|Type)\s*=\s*["'])http://purl\.oclc\.org/ooxml/(\w+)/"""
)
_TRANSITIONAL = rb"\1http://schemas.openxmlformats.org/\2/2006/"
_CHUNK = 1 << 20


def is_strict(package: Package, workbook: str) -> bool:
    _, _, root = next(package.walk(workbook))
    return root.tag.startswith("{" + _STRICT)


def as_transitional(package: Package) -> BinaryIO:
    """A copy of the workbook's XML in the usual namespaces. It is closed for you."""
    file = package.source.reading.cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in dict.fromkeys(package.archive.namelist()):
            if part.lower().endswith((".xml", ".rels")):
                with package.open(part) as old, copy.open(part, "w", force_zip64=True) as new:
                    new.writelines(_NAMESPACE.sub(_TRANSITIONAL, piece) for piece in _pieces(old))
    return cast(BinaryIO, file)


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    """Cut between tags, so that no attribute is divided."""
    held = b""
    while chunk := file.read(_CHUNK):
        cut = max(chunk.rfind(b"<"), 0)
        yield held + chunk[:cut]
        held = chunk[cut:]
    yield held
