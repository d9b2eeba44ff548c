"""The last release, taken from git, as a peer to measure beside."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

VERSION, COMMIT = "0.2.0", "ebfe400"


@contextmanager
def released_code() -> Iterator[dict[str, str]]:
    """The environment variables that make Python, and so `forenoon`, run that release."""
    checkout = Path(__file__).parent.parent
    with tempfile.TemporaryDirectory() as folder:
        tar = subprocess.check_output(["git", "archive", COMMIT], cwd=checkout)
        subprocess.run(["tar", "-x", "-C", folder], input=tar, check=True)
        yield {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}
