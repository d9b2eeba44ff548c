"""Choosing the storage from the environment. The settings import this."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured

CACHE_MEGABYTES = 2048


def chosen_storage(data_folder: Path) -> tuple[Path, dict[str, Any]]:
    """MEDIA_ROOT, and the default entry of STORAGES."""
    place, usual = os.environ.get("FORENOON_STORAGE", ""), data_folder / "files"
    if "://" not in place:
        folder = Path(place).expanduser().resolve() if place else usual
        return folder, {"BACKEND": "annotator.operations.storage.folder.FolderStorage"}
    bucket, _, prefix = place.removeprefix("s3://").partition("/")
    if not place.startswith("s3://") or not bucket:
        raise ImproperlyConfigured("FORENOON_STORAGE must be a folder, or s3://BUCKET/PREFIX.")
    if not (find_spec("storages") and find_spec("boto3")):
        raise ImproperlyConfigured(
            "FORENOON_STORAGE names a bucket, which needs Forenoon's s3 extra: "
            "pip install 'django-storages[s3]'"
        )
    megabytes = os.environ.get("FORENOON_STORAGE_CACHE_MB") or str(CACHE_MEGABYTES)
    if not megabytes.isdecimal():
        raise ImproperlyConfigured(
            f"FORENOON_STORAGE_CACHE_MB must be a whole number, not {megabytes!r}."
        )
    # Without keys, boto3 would ask a cloud's metadata address, which nobody told us to call.
    os.environ.setdefault("AWS_EC2_METADATA_DISABLED", "true")
    options = {
        "bucket_name": bucket,
        "location": prefix.strip("/"),
        "cache_folder": data_folder / "file-cache",
        "cache_bytes": int(megabytes) * 2**20,
    }
    backend = "annotator.operations.storage.bucket.BucketStorage"
    return usual, {"BACKEND": backend, "OPTIONS": options}
