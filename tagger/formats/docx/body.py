"""The paragraphs of one part of a Word document, with tracked changes accepted."""

from collections.abc import Callable, Iterable, Iterator

from tagger.formats.common.files.office import Package, relationship_id

# Deleted and moved text, the second copy of a text box, pronunciations, and former formatting.
_LEFT_OUT = frozenset(["del", "moveFrom", "Fallback", "rt", "rPrChange", "pPrChange"])
_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_REMARKS = {
    "ins": "a tracked change was read as accepted",
    "del": "a tracked change was read as accepted",
    "sym": "a character from a symbol font was left out",
}


def paragraphs_of(
    package: Package, part: str, inserted: Callable[[str], Iterable[str]]
) -> Iterator[str]:
    """`inserted` gives the paragraphs of the file that an altChunk names by its id."""
    troubles = package.source.troubles
    open_paragraphs: list[list[str]] = [[]]  # a text box's lie inside another
    carried: list[str] = []
    left_out = 0
    is_hidden = runs_on = False
    for event, path, element in package.walk(part):
        tag = path[-1]
        if event == "start":
            left_out += tag in _LEFT_OUT
            if tag == "p":
                open_paragraphs.append(carried)
                carried = []
            elif tag == "altChunk" and not left_out:
                yield from inserted(relationship_id(element))
            continue
        if tag in _REMARKS:
            troubles.note(_REMARKS[tag])
        if tag == "p":
            pieces = open_paragraphs.pop()
            if runs_on:
                carried, runs_on = pieces, False
            else:
                yield "".join(pieces)
        elif tag == "r":
            is_hidden = False
        elif path[-3:] in (["pPr", "rPr", "del"], ["pPr", "rPr", "moveFrom"]):
            runs_on = True  # the paragraph's end was deleted
        elif path[-3:] == ["r", "rPr", "vanish"]:
            is_hidden = {"0", "false", "off"}.isdisjoint(element.attrib.values())
        elif path[-2:-1] == ["r"] and not left_out:
            piece = element.text or "" if tag == "t" else _CHARACTERS.get(tag, "")
            if not is_hidden:
                open_paragraphs[-1].append(piece)
            elif piece.strip():
                troubles.note("hidden text was left out")
        left_out -= tag in _LEFT_OUT
    yield "".join(carried)
