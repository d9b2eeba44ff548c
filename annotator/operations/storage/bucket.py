"""Files in an S3-compatible bucket, which behave as those in a folder do.

A missing file raises FileNotFoundError when it is opened, and any other failure OSError. An open
file is a local copy: it can seek, and outlives its deletion.
"""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, Self

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from s3transfer.exceptions import RetriesExceededError, S3DownloadFailedError
from storages.backends.s3 import S3Storage

from annotator.operations.storage.cache import DamagedFile, FileCache, checksum

DOWNLOAD_ATTEMPTS = 5  # of each 8 MB

_PATIENCE = Config(connect_timeout=5, read_timeout=30, retries={"mode": "standard"})
# Some compatible stores refuse boto3's checksum headers, and each file has our own checksum anyway.
_CHECKSUM_OPTIONS = ("request_checksum_calculation", "response_checksum_validation")


class BucketStorage(S3Storage):
    def __init__(self, cache_folder: Path, cache_bytes: int, **options: Any) -> None:
        checksums = {
            name: os.environ.get(f"AWS_{name.upper()}") or "when_required"
            for name in _CHECKSUM_OPTIONS
        }
        super().__init__(
            client_config=_PATIENCE.merge(Config(**checksums)),
            transfer_config=TransferConfig(
                use_threads=False, num_download_attempts=DOWNLOAD_ATTEMPTS
            ),
            **options,
        )
        self._cache = FileCache(cache_folder, cache_bytes)

    def __str__(self) -> str:
        return f"s3://{self.bucket_name}/{self.location}".rstrip("/")

    @property
    def bucket(self) -> Any:
        """Each thread's own: boto3's resources may not be shared."""
        return self.connection.Bucket(self.bucket_name)

    def _open(self, name: str, mode: str = "rb") -> File:
        if mode != "rb":
            raise ValueError(f"A stored file opens only as 'rb', not as {mode!r}.")
        return _Copy(self, name)

    def local_copy(self, name: str) -> IO[bytes]:
        with self._as_os_errors(name):
            stored = self.bucket.Object(self._normalize_name(name))
            stored.load()  # even if it is cached: another machine may have deleted it
            return self._cache.open(name, partial(_fetch, stored, self.transfer_config))

    def _save(self, name: str, content: File) -> str:
        with tempfile.TemporaryFile() as whole, self._as_os_errors(name):
            whole.writelines(content.chunks())  # the checksum is sent first
            extra = {"Metadata": {"sha256": checksum(whole)}}
            stored = self.bucket.Object(self._normalize_name(name))
            stored.upload_fileobj(whole, ExtraArgs=extra, Config=self.transfer_config)
        return name

    def delete(self, name: str) -> None:
        with self._as_os_errors(name):
            super().delete(name)
        self._cache.forget(name)

    def exists(self, name: str) -> bool:
        with self._as_os_errors(name):
            return bool(super().exists(name))

    def size(self, name: str) -> int:
        with self._as_os_errors(name):
            return int(super().size(name))

    def get_modified_time(self, name: str) -> Any:
        with self._as_os_errors(name):
            return super().get_modified_time(name)

    def listdir(self, name: str) -> Any:
        with self._as_os_errors(name):
            return super().listdir(name)

    @contextmanager
    def _as_os_errors(self, name: str) -> Iterator[None]:
        try:
            yield
        except RetriesExceededError as error:
            raise OSError(
                f"The storage {self} failed: the download of {name} was cut off "
                f"{DOWNLOAD_ATTEMPTS} times. {error.last_exception}"
            ) from error
        except (ClientError, BotoCoreError, Boto3Error, S3DownloadFailedError) as error:
            code = error.response["Error"].get("Code") if isinstance(error, ClientError) else None
            if code in ("404", "NoSuchKey"):
                raise FileNotFoundError(errno.ENOENT, "No such file", f"{self}/{name}") from None
            raise OSError(f"The storage {self} failed: {error}") from error


def _fetch(stored: Any, transfer: TransferConfig, file: IO[bytes]) -> None:
    metadata = {name.lower(): value for name, value in stored.metadata.items()}
    stored.download_fileobj(file, Config=transfer)  # unlike `get`, it asks again for a cut part
    # A file that another tool put into the bucket has no checksum.
    if "sha256" in metadata and metadata["sha256"] != checksum(file):
        raise DamagedFile(f"The stored file {stored.key} does not match its checksum.")


class _Copy(File):
    """Django would open a closed file again by taking its name for a local path."""

    def __init__(self, storage: BucketStorage, name: str) -> None:
        self._fetch = partial(storage.local_copy, name)
        super().__init__(self._fetch(), name)
        self.size = self.seek(0, 2)
        self.seek(0)

    def open(self, *arguments: Any, **options: Any) -> Self:
        if self.closed:
            self.file = self._fetch()
        self.seek(0)
        return self
