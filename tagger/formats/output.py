"""From documents to a file's bytes, or to a folder."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from tagger.corpus import Document
from tagger.errors import InputError
from tagger.formats import limits
from tagger.formats.common.base import Format
from tagger.formats.common.files.zipped import zip_stream
from tagger.formats.registry import WRITABLE, for_target, named
from tagger.text.decode import MAX_LINE_CHARACTERS
from tagger.text.encode import write_bytes
from tagger.text.notices import Tally, Warn, log_warning
from tagger.text.tokens import MAX_TEXT_CHARACTERS

# These hold a text without its tokens, so it must be short enough to be tokenised again.
_WITHOUT_TOKENS = frozenset(["doccano", "label-studio", "brat", "muc", "text"])


def serialise(
    documents: Iterable[Document], format: str, *, warn: Warn = log_warning
) -> Iterator[bytes]:
    """A file in pieces. What the format cannot hold is told through `warn` at the end."""
    return _pieces(documents, named(format, WRITABLE), warn)


def _pieces(documents: Iterable[Document], chosen: Format, warn: Warn) -> Iterator[bytes]:
    troubles = Tally()
    if chosen.write_files:
        files = _files(documents, chosen, troubles)
        yield from zip_stream((name, [text.encode()]) for name, text in files)
    elif chosen.write:
        for piece in chosen.write(_measured(documents, chosen, troubles), troubles):
            if chosen.name == "muc" and len(piece) > MAX_LINE_CHARACTERS:
                troubles.note("a document has so much markup that Forenoon may not read it back")
            yield piece.encode() if isinstance(piece, str) else piece
    troubles.tell(warn)


def _measured(documents: Iterable[Document], chosen: Format, troubles: Tally) -> Iterator[Document]:
    for document in documents:
        if len(document.text) > MAX_TEXT_CHARACTERS and chosen.name in _WITHOUT_TOKENS:
            troubles.note(
                f"a text is over {MAX_TEXT_CHARACTERS:,} characters, which Forenoon may not be "
                f"able to read back from {chosen.name}; jsonl can hold it"
            )
        yield document


def _files(
    documents: Iterable[Document], chosen: Format, troubles: Tally
) -> Iterator[tuple[str, str]]:
    assert chosen.write_files
    files = chosen.write_files(_measured(documents, chosen, troubles), troubles)
    for count, file in enumerate(files):
        if count == limits.MAX_MEMBERS:
            troubles.note(
                f"there are over {count:,} files, which Forenoon reads back only in parts"
            )
        yield file


def write(
    documents: Iterable[Document],
    target: str | Path,
    *,
    format: str | None = None,
    warn: Warn = log_warning,
) -> None:
    """Write UTF-8, whole or not at all, in the format of the suffix. "-" gets JSONL by default."""
    name = str(target)
    chosen = named(format or ("jsonl" if name == "-" else for_target(name).name), WRITABLE)
    if chosen.write_files and name != "-" and not name.lower().endswith(".zip"):
        troubles = Tally()
        _write_folder(_files(documents, chosen, troubles), Path(target))
        troubles.tell(warn)
    elif Path(target).is_dir():
        raise InputError(f"this is a folder, but {chosen.name} is written as one file", name)
    else:
        write_bytes(_pieces(documents, chosen, warn), target)


def _write_folder(files: Iterable[tuple[str, str]], target: Path) -> None:
    """Never into a folder that has files, which would then pass for part of the output."""
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError("this exists already; name a new folder, or a .zip", str(target))
        with tempfile.TemporaryDirectory(dir=target.absolute().parent, prefix=".") as scratch:
            folder = Path(scratch, "files")
            folder.mkdir()
            for name, text in files:
                path = folder / name
                if not path.resolve().is_relative_to(folder.resolve()):
                    raise InputError(f"the name {name!r} leads out of the folder", str(target))
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(text.encode())
            folder.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", str(target)) from None
