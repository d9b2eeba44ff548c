"""From text to a file's bytes."""

import sys
from collections.abc import Iterable
from pathlib import Path

from tagger.files import writing


def write_text(pieces: Iterable[str], target: str | Path) -> None:
    """Write UTF-8 to "-" or, whole or not at all, to a path. A name ending in .gz is packed."""
    write_bytes((piece.encode() for piece in pieces), target)


def write_bytes(encoded: Iterable[bytes], target: str | Path) -> None:
    if str(target) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(encoded)
        sys.stdout.buffer.flush()
        return
    with writing(target) as file:
        file.writelines(encoded)
