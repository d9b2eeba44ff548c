"""What a workbook holds that openpyxl passes over without a word."""

import re
from collections.abc import Iterator
from contextlib import suppress

from tagger.errors import InputError
from tagger.formats.common.files.office import Package, relationship_id
from tagger.text.notices import Tally, shown

_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[\s/>]")
_CHUNK = 1 << 20
_WORDED = {"comments": "the text of comments", "drawing": "the text of a text box or shape"}
_FOREIGN = ("oleObject", "package")
_RECALCULATE = "open the workbook in Excel or LibreOffice and save it again"


class Omissions:
    def __init__(self, package: Package, workbook: str) -> None:
        self._package = package
        self._parts: dict[str, str | None] = {}  # by the sheet's name
        self._is_uncalculated = False
        related = package.relationships(workbook)
        for event, path, element in package.walk(workbook):
            if (event, path[-1]) == ("start", "sheet"):
                sheet = related.get(relationship_id(element))
                self._parts[element.get("name", "")] = sheet.part if sheet else None
            elif (event, path[-1]) == ("start", "calcPr"):
                self._is_uncalculated = element.get("fullCalcOnLoad") in ("1", "true")

    def check_sheets(self) -> None:
        missing = [name for name, part in self._parts.items() if part is None]
        if len(missing) == len(self._parts):
            raise InputError("the workbook is damaged (it has no sheet)", self._package.source.name)
        for name in missing:
            self._package.source.troubles.note(f"the sheet {shown(name)} is missing from the file")

    def note(self, sheet: str, troubles: Tally) -> None:
        """Damage is left for the reading of the sheet to tell."""
        if (part := self._parts.get(sheet)) is None:
            return
        with suppress(InputError):
            for trouble, line in self._formulas(part) if self._has_formulas(part) else ():
                troubles.note(trouble, line)
            for kind, other in dict.fromkeys(self._package.relationships(part).values()):
                if kind in _FOREIGN:
                    troubles.note("an embedded file was left out")
                elif kind in _WORDED and other and self._package.has_words(other):
                    troubles.note(f"{_WORDED[kind]} was left out")

    def _has_formulas(self, part: str) -> bool:
        """A look at the bytes, which spares most sheets a second parse."""
        with self._package.open(part) as file:
            held = b""
            while chunk := file.read(_CHUNK):
                if _FORMULA.search(held := held[-30:] + chunk):
                    return True
        return False

    def _formulas(self, part: str) -> Iterator[tuple[str, int]]:
        """Programs that write workbooks calculate nothing, and save no result or else a 0."""
        line, kind, is_formula, result = 0, None, False, None
        for event, path, element in self._package.walk(part):
            step = event, path[-1]
            if step == ("start", "row"):
                number = element.get("r", "")
                line = int(number) if number.isdecimal() and len(number) < 10 else line + 1
            elif step == ("start", "c"):
                kind, is_formula, result = element.get("t", "n"), False, None
            elif step == ("end", "f"):
                is_formula = True
            elif step in (("end", "v"), ("end", "t")):
                result = element.text or ("" if kind in ("str", "inlineStr") else None)
            elif step == ("end", "c") and is_formula:
                if result is None:
                    yield (
                        f"a formula has no saved result, so it reads as empty; {_RECALCULATE}",
                        line,
                    )
                elif kind == "e":
                    yield "a formula's saved result is an error, such as #REF!", line
                elif result == "0" and self._is_uncalculated:
                    yield f"a formula reads as 0, and may never have been run; {_RECALCULATE}", line
