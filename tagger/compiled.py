"""The decorator for compiled loops."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from tagger.cache import cache_folder
from tagger.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use: serial, free of the GIL, and cached on disk.

    A kernel may call only kernels of its own folder. Numba misses a change to a callee in another
    file, so the cache is keyed on all the kernel files of the folder.
    """
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_for(Path(inspect.getfile(function)).parent)
    try:
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
        compiled._cache = KernelCache(function)  # in place of cache=True
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = theirs


@cache
def _cache_for(folder: Path) -> str:
    sources = [path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))]]
    digest = hashlib.sha256(b"".join(source for source in sources if b"kernel" in source))
    return str(cache_folder() / "kernels" / digest.hexdigest()[:16])
