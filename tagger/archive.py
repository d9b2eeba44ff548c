"""One file of JSON and arrays: a zip with `header.json` and a `.npy` entry per array."""

import gzip
import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from tagger.arrays import Array

Source = str | os.PathLike[str] | IO[bytes]
MOST_UNPACKED_BYTES = 512 * 2**20
UNPACKED_FREELY = 32 * 2**20
MOST_PACKING_RATIO = 20
MOST_ENTRIES = 10_000
LONGEST_NAME = 1000
MOST_HEADER_BYTES = 4 * 2**20


class DamagedArchiveError(ValueError):
    pass


def write_archive(file: IO[bytes], header: Mapping[str, Any], arrays: Mapping[str, Array]) -> None:
    """Entries are stored undated and as they are: equal content gives equal bytes, quickly."""
    content = io.BytesIO()  # a zip is written with seeks, which a pipe or gzip would refuse
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo("header.json"), json.dumps(header))
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, np.ascontiguousarray(array), version=(1, 0))
    file.write(content.getbuffer())


def read_archive(source: Source) -> tuple[dict[str, Any], dict[str, Array]]:
    """Nothing is unpickled, and only gzip around the whole is unpacked, up to a limit."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return read_archive(file)
    content = source.read()
    try:
        with _open_zip(_unpacked(content)) as archive:
            header = json.loads(archive.read("header.json"))
            if not isinstance(header, dict):
                raise ValueError("its header is not a JSON object")
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return header, {name[:-4]: _read_array(archive, name) for name in names}
    except (
        zipfile.BadZipFile,
        EOFError,
        KeyError,
        gzip.BadGzipFile,
        zlib.error,
        OverflowError,
        RuntimeError,
        SyntaxError,
        TypeError,
        TokenError,
        ValueError,
    ) as error:
        raise DamagedArchiveError(str(error).strip('"')) from error


def _unpacked(content: bytes) -> bytes:
    if content.startswith(b"\x1f\x8b"):
        most = min(max(MOST_PACKING_RATIO * len(content), UNPACKED_FREELY), MOST_UNPACKED_BYTES)
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(most + 1)
        if len(content) > most:
            raise ValueError(f"it unpacks to over {most >> 20} MB; unpack it first")
    return content


def _open_zip(content: bytes) -> zipfile.ZipFile:
    """Its entries together are no larger than itself."""
    if content.count(b"PK\1\2") > MOST_ENTRIES:  # before an object is made for each
        raise ValueError(f"it has over {MOST_ENTRIES:,} entries")
    archive = zipfile.ZipFile(io.BytesIO(content))
    entries = archive.infolist()
    if any(entry.compress_type != zipfile.ZIP_STORED for entry in entries):
        raise ValueError("it has compressed entries")
    if len(set(archive.namelist())) < len(entries):
        raise ValueError("it repeats an entry")
    if sum(max(entry.file_size, entry.compress_size) for entry in entries) > len(content):
        raise ValueError("its entries overlap")
    if archive.getinfo("header.json").file_size > MOST_HEADER_BYTES:
        raise ValueError(f"its header is over {MOST_HEADER_BYTES >> 20} MB")
    return archive


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as entry:
        np.lib.format.read_magic(entry)
        shape, by_column, dtype = np.lib.format.read_array_header_1_0(entry)
        data = bytearray(entry.read())
    if by_column or dtype.kind not in "iuf" or len(data) != math.prod(shape) * dtype.itemsize:
        raise ValueError(f"{name} is not a plain array of numbers")
    return np.frombuffer(data, dtype).reshape(shape)


def expect(arrays: Mapping[str, Array], name: str, dtype: type, *shape: int | None) -> Array:
    """The named array, checked: kernels trust shapes and types. None allows any length."""
    array = arrays.get(name)
    if array is None:
        raise DamagedArchiveError(f"the array {name} is missing")
    fits = array.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
    )
    if array.dtype != dtype or not fits:
        raise DamagedArchiveError(f"the array {name} has the wrong type or shape")
    return array


def expect_names(names: object, what: str, most: int) -> tuple[str, ...]:
    """A list from a header, checked: each name in it costs memory for every word tagged."""
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise DamagedArchiveError(f"some {what} are not text")
    if len(names) > most:
        raise DamagedArchiveError(f"it has {len(names):,} {what}, and {most:,} are most")
    if len(set(names)) < len(names) or any(len(name) > LONGEST_NAME for name in names):
        raise DamagedArchiveError(f"some {what} are repeated or too long")
    return tuple(names)
