"""Where compiled code and converted data are kept between runs."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path:
    """The first writable candidate. Never the package's own folder, which may be read-only."""
    data = os.environ.get("FORENOON_DATA")
    candidates = [
        os.environ.get("FORENOON_CACHE"),
        platformdirs.user_cache_dir("forenoon"),
        data and Path(data) / "cache",
    ]
    for candidate in filter(None, candidates):
        try:
            Path(candidate).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=candidate).close()
        except OSError:
            continue
        return Path(candidate)
    # Not a fixed name: the cache holds machine code, and other users can write to /tmp.
    folder = tempfile.mkdtemp(prefix="forenoon-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
