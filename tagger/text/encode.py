"""From text to a file's bytes."""

import gzip
import sys
from collections.abc import Iterable
from pathlib import Path

from tagger.files import replacing


def write_text(pieces: Iterable[str], target: str | Path) -> None:
    """Write UTF-8 to "-" or, whole or not at all, to a path. A name ending in .gz is packed."""
    encoded = (piece.encode() for piece in pieces)
    if str(target) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(encoded)
        sys.stdout.buffer.flush()
        return
    with replacing(target) as file:
        if str(target).lower().endswith(".gz"):
            # No name and no time in the header, so that equal text gives equal bytes.
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                packed.writelines(encoded)
        else:
            file.writelines(encoded)
