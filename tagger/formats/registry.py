"""The formats, and choosing among them. A new one has a `Format`, and is listed here."""

from tagger.errors import InputError
from tagger.formats import (
    argilla,
    brat,
    conll,
    dataturks,
    docbin,
    doccano,
    docx,
    entities,
    html,
    huggingface,
    jsonl,
    label_studio,
    lines,
    muc,
    pdf,
    prodigy,
    spacy_json,
    table,
    text,
    webanno,
    xlsx,
)
from tagger.formats.common.base import Format, Input, suffix_of
from tagger.text.notices import shown

# Detection asks the binary ones first, and then in this order: the surest signs come first.
_ALL = [
    docbin.FORMAT,
    # JSON comes before whatever reads `head`, which cannot hold a huge export on one line.
    doccano.FORMAT,
    label_studio.FORMAT,
    prodigy.FORMAT,
    argilla.FORMAT,
    dataturks.FORMAT,
    huggingface.FORMAT,
    spacy_json.FORMAT,
    jsonl.FORMAT,
    brat.FORMAT,
    webanno.FORMAT,
    muc.FORMAT,
    table.FORMAT,
    conll.FORMAT,
    docx.FORMAT,
    xlsx.FORMAT,
    pdf.FORMAT,
    html.FORMAT,
    text.FORMAT,
    lines.FORMAT,
    conll.BILOU,
    entities.FORMAT,
]
READABLE = {f.name: f for f in _ALL if f.read}
WRITABLE = {f.name: f for f in _ALL if f.write or f.write_files}


def named(name: str, among: dict[str, Format]) -> Format:
    if name not in among:
        use = "read" if among is READABLE else "written"
        raise InputError(
            f"{shown(name)} is not a format that is {use}; choose from {', '.join(sorted(among))}"
        )
    return among[name]


def _by_suffix(name: str, among: dict[str, Format]) -> Format | None:
    """Of formats that share a suffix, the native one has it."""
    fitting = [f for f in among.values() if suffix_of(name) in f.suffixes]
    return jsonl.FORMAT if jsonl.FORMAT in fitting else next(iter(fitting), None)


def for_target(name: str) -> Format:
    if chosen := _by_suffix(name, WRITABLE):
        return chosen
    suffixes = ", ".join(sorted({f.suffixes[0] for f in WRITABLE.values() if f.suffixes}))
    raise InputError(f"the suffix names no format; use one of {suffixes}, or name the format", name)


def detect(source: Input) -> Format:
    """Content decides. The suffix counts only where the content could be plain text."""
    for candidate in sorted(READABLE.values(), key=lambda f: not f.binary):
        if candidate.recognises and candidate.recognises(source):
            return candidate
    if (chosen := _by_suffix(source.name, READABLE)) and chosen is not text.FORMAT:
        return chosen
    text.note_if_not_prose(source)
    return text.FORMAT
