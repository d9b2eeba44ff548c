"""The folder that holds an installation: database, uploads, models and the secret key."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured


def open_data_folder() -> tuple[Path, str]:
    """The folder and its secret key, both made on first use."""
    folder = Path(os.environ.get("FORENOON_DATA") or "data").expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder, os.environ.get("FORENOON_SECRET_KEY") or _secret_key(folder / "secret_key")
    except OSError as error:
        raise ImproperlyConfigured(
            f"The data folder {folder} cannot be used: {error.strerror}. "
            "Set FORENOON_DATA to a folder that you can write to."
        ) from None


def _secret_key(path: Path) -> str:
    if not path.exists():
        # An empty folder was made for Forenoon. One with other things in it is not ours to close.
        if not any(path.parent.iterdir()):
            with suppress(PermissionError):
                path.parent.chmod(0o700)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(secrets.token_urlsafe(48))
        Path(draft.name).replace(path)
    if key := path.read_text().strip():
        return key
    raise ImproperlyConfigured(f"{path} is empty. Delete it, and a new key is made.")
