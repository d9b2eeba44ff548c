"""Writing a brat collection."""

import re
from collections.abc import Iterable, Iterator
from itertools import count, groupby

from tagger.corpus import Document, Span
from tagger.formats.unwritten import annotator_of, note_unwritten, own_metadata
from tagger.text.notices import Tally, shown

# An empty .ann cannot say that its text was labelled, so the name does.
NO_ENTITIES = "-no-entities"

_LINE = re.compile(r"\S(?:[^\n\r\v\f\x1c-\x1e\x85\u2028\u2029]*\S)?")


def write_files(documents: Iterable[Document], troubles: Tally) -> Iterator[tuple[str, str]]:
    labels: dict[str, str] = {}
    folders: dict[str, str] = {"": ""}
    numbers = count(1)
    for document in documents:
        note_unwritten(document, troubles, "brat")
        if own_metadata(document):
            troubles.note("a document has metadata, which brat cannot hold")
        folder = _spelled(annotator_of(document), folders)
        for text, spans in _stretches(document, troubles):
            name = f"{folder}/" if folder else ""
            name += f"{next(numbers):06}{NO_ENTITIES if spans == [] else ''}"
            # A text's own first U+FEFF would be taken for a byte-order mark.
            mark = "\ufeff" if text.startswith("\ufeff") else ""
            lines = []
            for number, (start, end, label) in enumerate(spans or (), 1):
                if (spelled := _spelled(label, labels)) != label:
                    troubles.note(f"the label {shown(label)} is written as {shown(spelled)}")
                parts = list(_LINE.finditer(text, start, end))
                ranges = ";".join(f"{p.start() + len(mark)} {p.end() + len(mark)}" for p in parts)
                lines.append(f"T{number}\t{spelled} {ranges}\t{' '.join(p[0] for p in parts)}\n")
            yield f"{name}.txt", mark + text
            yield f"{name}.ann", "".join(lines)
    entities = "".join(f"{label}\n" for label in sorted(labels.values()))
    yield "annotation.conf", f"[entities]\n{entities}\n[relations]\n\n[events]\n\n[attributes]\n"


def _spelled(name: str, spellings: dict[str, str]) -> str:
    """As a brat type or a folder's name, and unlike the spelling of any other."""
    if name not in spellings:
        spelled = re.sub(r"^-|[^\w-]", "_", name)
        while spelled in spellings.values():
            spelled += "_"
        spellings[name] = spelled
    return spellings[name]


def _stretches(document: Document, troubles: Tally) -> Iterator[tuple[str, list[Span] | None]]:
    """A file is labelled throughout or not at all."""
    runs = [list(run) for _, run in groupby(document.sentences, lambda s: s.spans is None)]
    if len(runs) < 2:
        yield document.text, document.spans
        return
    troubles.note("a partly labelled document is written as several files")
    for run in runs:
        first = run[0].start
        spans = Document(document.text, run).spans
        moved = spans and [Span(start - first, end - first, label) for start, end, label in spans]
        yield document.text[first : run[-1].end], moved
