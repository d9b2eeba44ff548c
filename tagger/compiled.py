"""The decorator for compiled loops."""

import ast
import hashlib
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np

from tagger.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_compile = partial(numba.njit, nogil=True, error_model="numpy")


def kernel(function: Function) -> Function:
    """Compile on first use: serial, free of the GIL, and cached on disk.

    Our own cache is built on Numba's private classes. If they have changed, Numba's plain cache
    takes its place, and if that cannot be had either, each process compiles for itself.
    """
    folder = _cache_for(Path(inspect.getfile(function)))
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with suppress(Exception):
            from tagger.kernel_cache import with_checked_cache

            return cast(Function, with_checked_cache(_compile(function), folder.name))
        with suppress(Exception):
            return cast(Function, _compile(function, cache=True))
        return cast(Function, _compile(function))
    finally:
        numba.config.CACHE_DIR = theirs


@cache
def _cache_for(source: Path) -> Path:
    """A folder named for everything that the kernels of this file are compiled from.

    Numba copies callees and constants into a kernel, but watches only the kernel's own file. So
    the name covers every file of ours that it imports, directly or not, and the compiler too.
    """
    files, waiting = {Path(__file__)}, {source}
    while waiting:
        files |= waiting
        waiting = {imported for file in waiting for imported in _imported_by(file)} - files
    compiler = [package.__version__ for package in (numba, llvmlite, np)]
    settings = [os.environ.get(name) for name in ("NUMBA_BOUNDSCHECK", "NUMBA_OPT")]
    contents = sorted(file.read_bytes() for file in files)
    digest = hashlib.sha256(repr((compiler, settings, contents)).encode())
    return cache_folder() / "kernels" / digest.hexdigest()[:16]


@cache
def _imported_by(source: Path) -> set[Path]:
    """The library's files that this one imports at its top level."""
    modules = []
    for node in ast.parse(source.read_bytes()).body:
        if isinstance(node, ast.Import):
            modules += [(_ROOT, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = source.parents[node.level - 1] if node.level else _ROOT
            module = node.module or ""
            # What is imported from a package may itself be a module.
            modules += [(base, module), *((base, f"{module}.{each.name}") for each in node.names)]
    paths = [base.joinpath(*module.split(".")) for base, module in modules]
    return {
        file
        for path in paths
        if path.is_relative_to(_ROOT / "tagger")
        for file in (path.with_suffix(".py"), path / "__init__.py")
        if file.is_file()
    }
