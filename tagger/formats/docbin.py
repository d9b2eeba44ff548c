"""spaCy's DocBin, through spaCy itself, which is an optional extra."""

import json
import shlex
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats import limits
from tagger.formats.common.base import Format, Input
from tagger.formats.common.json.cursor import Cursor
from tagger.formats.common.json.fields import SHADOWED, object_of
from tagger.formats.common.passages import annotator_of, note_losses
from tagger.formats.common.spans.tagged import assemble_tagged
from tagger.formats.common.spans.tags import OUTSIDE, Tag
from tagger.text.decode import forbidden_character
from tagger.text.notices import Tally

MAX_UNPACKED_BYTES = 2 << 30  # spaCy holds all of it in memory

_CHUNK = 1 << 20
_UNKNOWN, _INSIDE, _OUTSIDE, _BEGINS = range(4)  # the values of ENT_IOB
_DAMAGED = "this is not a DocBin, or it is damaged"


class _Doc(NamedTuple):
    words: list[str]
    spaces: list[bool]
    tags: list[Tag | None]
    starts: list[int]
    meta: Any
    has_groups: bool
    has_ids: bool


def _spacy(name: str | None = None) -> Any:
    try:
        import spacy.tokens
    except ImportError:
        # The interpreter is named because `make run` never puts its environment on the path.
        command = f'{shlex.quote(sys.executable)} -m pip install "spacy>=3.8"'
        cause = f".spacy files need spaCy, the extra forenoon[spacy]. Install it with: {command}"
        raise InputError(cause, name) from None
    return spacy


def recognises(source: Input) -> bool:
    with suppress(zlib.error):
        return b"\xa5attrs" in zlib.decompressobj().decompress(source.magic, 64)
    return False


def read(source: Input) -> Iterator[Document]:
    _check_size(source)
    for number, doc in enumerate(_docs(_spacy(source.name), source), 1):
        source.reading.allowance.spend(size := sum(map(len, doc.words)), source.name)
        if size > (most := limits.MAX_WHOLE_FILE_CHARACTERS):
            raise limits.OverLimit(f"a text passes the limit of {most:,} characters", source.name)
        text = "".join(w + " " * space for w, space in zip(doc.words, doc.spaces, strict=True))
        document = None
        with source.row(None, text):
            try:
                document = _document(text, doc, source)
            except InputError as error:
                raise type(error)(f"document {number}: {error.cause}") from None
        if document:
            yield document


def _check_size(source: Input) -> None:
    """Unpack it once without keeping any, since spaCy would unpack whatever it is given."""
    file, unpacker, size = source.seekable(), zlib.decompressobj(), 0
    try:
        while not unpacker.eof and (packed := unpacker.unconsumed_tail or file.read(_CHUNK)):
            more = len(unpacker.decompress(packed, _CHUNK))
            source.reading.allowance.spend(more, source.name)
            if (size := size + more) > MAX_UNPACKED_BYTES:
                cause = f"a DocBin may unpack to {MAX_UNPACKED_BYTES >> 30} GB at most; split it"
                raise limits.OverLimit(cause, source.name)
    except zlib.error:
        raise InputError(_DAMAGED, source.name) from None


def _docs(spacy: Any, source: Input) -> Iterator[_Doc]:
    """From the DocBin's arrays. Making a Doc would hand unchecked numbers to compiled code."""
    packed = source.seekable().read()
    try:
        docbin = spacy.tokens.DocBin().from_bytes(packed)
        strings = spacy.strings.StringStore(docbin.strings)
        no_groups = (b"", b"\x90")  # nothing, or an empty list
        parts = docbin.tokens, docbin.spaces, docbin.user_data, docbin.span_groups
        for tokens, spaces, user_data, groups in zip(*parts, strict=True):
            values = dict(zip(docbin.attrs, tokens.T.tolist(), strict=True))
            orth, iob, label, start, *ids = (
                values.get(spacy.attrs.IDS[name], [0] * len(tokens))
                for name in ("ORTH", "ENT_IOB", "ENT_TYPE", "SENT_START", "ENT_KB_ID", "ENT_ID")
            )
            starts = [index for index, value in enumerate(start) if value == 1]
            yield _Doc(
                [strings[key] for key in orth],
                [bool(spaces[index, 0]) for index in range(len(tokens))],
                [_tag(code, strings[key]) for code, key in zip(iob, label, strict=True)],
                starts if any(start[1:]) else [],  # the first token always has the mark
                _stored_meta(user_data),
                groups not in no_groups,
                any(map(any, ids)),
            )
    except Exception as error:  # spaCy and msgpack check little, and so may raise anything
        raise InputError(_DAMAGED, source.name) from error


def _stored_meta(user_data: bytes | None) -> Any:
    import srsly

    return srsly.msgpack_loads(user_data, use_list=False).get(SHADOWED) if user_data else None


def _tag(code: int, label: str) -> Tag | None:
    if code == _UNKNOWN:
        return None
    position = {_INSIDE: "I", _OUTSIDE: "O", _BEGINS: "B"}[code]
    return (position, label) if label and position != "O" else OUTSIDE


def _document(text: str, doc: _Doc, source: Input) -> Document:
    labels = "".join({tag[1] for tag in doc.tags if tag})
    if forbidden_character(text + labels) is not None:
        raise InputError("text cannot hold the character U+0000")
    if doc.has_groups:
        source.troubles.note("span groups were left out; only doc.ents is read")
    if doc.has_ids:
        source.troubles.note("a span's 'kb_id' or 'id' was left out")
    meta = {}
    if isinstance(doc.meta, str):
        cursor = Cursor(iter([doc.meta]), source.name)
        cursor.check(meta := object_of(cursor.value()))
    return assemble_tagged(text, doc.words, doc.tags, source, None, starts=doc.starts, meta=meta)


def write(documents: Iterable[Document], troubles: Tally) -> Iterator[bytes]:
    spacy = _spacy()
    docbin = spacy.tokens.DocBin(["ENT_IOB", "ENT_TYPE", "SENT_START"], store_user_data=True)
    vocab = spacy.vocab.Vocab()
    for document in documents:
        note_losses(document, "spaCy", troubles)
        if annotator_of(document.meta):
            troubles.note("spaCy takes no names of annotators, so each is kept in doc.user_data")
        docbin.add(_doc(document, spacy, vocab))
    yield _not_like_a_bomb(docbin.to_bytes(), sum(tokens.nbytes for tokens in docbin.tokens))


def _not_like_a_bomb(packed: bytes, size: int) -> bytes:
    """A long text that repeats itself packs so well that reading would refuse it."""
    # Besides the `size` of its arrays, reading counts its words, which are seldom as large.
    if 2 * size <= limits.UNPACKED_FREELY + limits.MAX_PACKING_RATIO * len(packed):
        return packed
    packer = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    return packer.compress(zlib.decompress(packed)) + packer.flush()


def _doc(document: Document, spacy: Any, vocab: Any) -> Any:
    """As in spaCy's own tokens, any gap but one space is a token, so the text stays as it is."""
    words: list[str] = []
    spaces: list[bool] = []

    def add_gap(gap: str) -> None:
        if words and gap.startswith(" "):
            spaces[-1], gap = True, gap[1:]
        if gap:
            words.append(gap)
            spaces.append(False)

    firsts: set[int] = set()
    entities, unknown, position = [], [], 0
    for sentence in document.sentences:
        places = []
        for word, (start, end) in zip(sentence.words, sentence.offsets, strict=True):
            add_gap(document.text[position:start])
            places.append(len(words))
            words.append(word)
            spaces.append(False)
            position = end
        firsts.add(places[0] if firsts else 0)
        entities += [(places[a], places[b - 1] + 1, label) for a, b, label in sentence.spans or ()]
        unknown += [(places[0], places[-1] + 1)] if sentence.spans is None else []
    add_gap(document.text[position:])

    starts = [index in firsts for index in range(len(words))]
    doc = spacy.tokens.Doc(vocab, words=words, spaces=spaces, sent_starts=starts)
    if document.spans is not None:
        spans = [spacy.tokens.Span(doc, a, b, label=label) for a, b, label in entities]
        doc.set_ents(spans, missing=[doc[a:b] for a, b in unknown], default="outside")
    if document.meta:
        doc.user_data[SHADOWED] = json.dumps(document.meta)
    return doc


FORMAT = Format(
    "spacy",
    "spaCy DocBin",
    (".spacy",),
    read,
    write,
    recognises,
    binary=True,
    media_type="application/octet-stream",
    annotated=True,
)
