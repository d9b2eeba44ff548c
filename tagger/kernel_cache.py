"""Numba's cache of compiled code, made safe against damaged files and full disks.

Numba's own raises on a cut-off file until somebody deletes it, runs damaged machine code, and fails
the call when it cannot write. Here each signature has one file, with a checksum and no index.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from tagger.files import replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Files(Path(self.cache_path), self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _Files:
    def __init__(self, folder: Path, stem: str, stamp: object) -> None:
        self._folder, self._stem, self._stamp = folder, stem, stamp

    def load(self, key: object) -> object | None:
        with suppress(OSError):
            content = self._path(key).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                # Numba's own format. The key is compared too, since two types may print alike.
                made_for, compiled = pickle.loads(code)
                return compiled if made_for == (self._stamp, key) else None
        return None

    def save(self, key: object, compiled: object) -> None:
        code = serialize.dumps(((self._stamp, key), compiled))
        with replacing(self._path(key)) as file:
            file.write(hashlib.sha256(code).digest() + code)

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return self._folder / f"{self._stem}.{digest[:16]}.nbc"
