"""Writing a brat collection."""

import re
from collections.abc import Callable, Iterable, Iterator

from tagger.corpus import Document
from tagger.formats.brat.labels import VISUAL, type_for, visual_conf
from tagger.formats.common.origin import own_metadata
from tagger.formats.common.passages import Passage, annotator_of, passages
from tagger.text.notices import Tally, shown

# An empty .ann cannot say that its text was labelled, so the name does.
NO_ENTITIES = "-no-entities"

_LINE = re.compile(r"\S(?:[^\n\r\v\f\x1c-\x1e\x85\u2028\u2029]*\S)?")


def write_files(documents: Iterable[Document], troubles: Tally) -> Iterator[tuple[str, str]]:
    labels: dict[str, str] = {}
    folders: dict[str, str] = {}
    for number, passage in enumerate(passages(documents, "brat", troubles), 1):
        if own_metadata(passage.meta):
            troubles.note("a document has metadata, which brat cannot hold")
        name = f"{number:06}{NO_ENTITIES if passage.spans == [] else ''}"
        if annotator := annotator_of(passage.meta):
            name = f"{_spelled(annotator, folders, _folder_for)}/{name}"
        # A text's own first U+FEFF would be taken for a byte-order mark.
        mark = "\ufeff" if passage.text.startswith("\ufeff") else ""
        yield f"{name}.txt", mark + passage.text
        yield f"{name}.ann", "".join(_lines(passage, len(mark), labels, troubles))
    entities = "".join(f"{label}\n" for label in sorted(labels.values()))
    yield "annotation.conf", f"[entities]\n{entities}\n[relations]\n\n[events]\n\n[attributes]\n"
    if visual := visual_conf(labels):
        # Each person's folder has a copy, so that it can be read by itself.
        for folder in ["", *(f"{name}/" for name in folders.values())]:
            yield folder + VISUAL, visual


def _lines(passage: Passage, shift: int, labels: dict[str, str], troubles: Tally) -> Iterator[str]:
    """brat wants a fragment for each line of an entity."""
    for number, (start, end, label) in enumerate(passage.spans or (), 1):
        if (spelled := _spelled(label, labels, type_for)) != label:
            written = f"the label {shown(label)} is written as {shown(spelled)}"
            troubles.note(f"{written}; keep {VISUAL}, which has its name")
        parts = list(_LINE.finditer(passage.text, start, end))
        ranges = ";".join(f"{part.start() + shift} {part.end() + shift}" for part in parts)
        yield f"T{number}\t{spelled} {ranges}\t{' '.join(part[0] for part in parts)}\n"


def _folder_for(annotator: str) -> str:
    return re.sub(r"^-|[^\w-]", "_", annotator)


def _spelled(name: str, spellings: dict[str, str], spell: Callable[[str], str]) -> str:
    """As a brat type or a folder's name, and unlike the spelling of any other."""
    if name not in spellings:
        spelled = spell(name)
        while spelled in spellings.values():
            spelled += "_"
        spellings[name] = spelled
    return spellings[name]
