"""Numba's cache of compiled code, made safe against damaged files and full disks.

Numba's own raises on a cut-off file until somebody deletes it, runs damaged machine code, and fails
the call when it cannot write. Here each signature has one file, with a checksum and no index.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, serialize

from tagger.files import replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def with_checked_cache(dispatcher: Any, stamp: str) -> Any:
    """In place of `cache=True`. Code that was stored under another `stamp` is not used."""
    if not isinstance(dispatcher._cache, caching.NullCache):
        raise TypeError("Numba keeps a kernel's cache somewhere else")
    dispatcher._cache = KernelCache(dispatcher.py_func, stamp)
    return dispatcher


class KernelCache(caching.FunctionCache):
    """Whatever goes wrong in it, such as a full disk or a change in Numba, costs a compilation."""

    def __init__(self, function: Any, stamp: str) -> None:
        super().__init__(function)
        self._cache_file = _Files(Path(self.cache_path), self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments, **options)
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **options)


class _Files:
    def __init__(self, folder: Path, stem: str, stamp: str) -> None:
        self._folder, self._stem, self._stamp = folder, stem, stamp

    def load(self, key: object) -> object | None:
        content = self._path(key).read_bytes()
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(code).digest():
            return None
        # Numba's own format. The key is compared too, since two types may print alike.
        made_for, compiled = pickle.loads(code)
        return compiled if made_for == (self._stamp, key) else None

    def save(self, key: object, compiled: object) -> None:
        code = serialize.dumps(((self._stamp, key), compiled))
        with replacing(self._path(key)) as file:
            file.write(hashlib.sha256(code).digest() + code)

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return self._folder / f"{self._stem}.{digest[:16]}.nbc"
