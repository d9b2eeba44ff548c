"""A bucket behaves as a folder does."""

import errno
import os
import random

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files import File
from django.core.files.base import ContentFile

from annotator.operations.storage.bucket import BucketStorage
from annotator.operations.storage.cache import FileCache
from annotator.operations.storage.checking import check_storage
from annotator.operations.storage.choice import chosen_storage
from annotator.operations.storage.folder import FolderStorage
from tagger.errors import InputError
from tests.annotator.transfer.worlds import arrive, enliven, packed, shown
from tests.deployment.places import mock_s3


@pytest.fixture(scope="module")
def bucket():
    with mock_s3() as (_, bucket):
        yield bucket


@pytest.fixture
def use(bucket, settings, tmp_path, monkeypatch):
    def use(place):
        monkeypatch.setenv("FORENOON_STORAGE", place)
        settings.STORAGES = settings.STORAGES | {"default": chosen_storage(tmp_path)[1]}

    return use


@pytest.fixture
def remote(bucket, tmp_path):
    return BucketStorage(tmp_path / "cache", 1000, bucket_name=bucket.name, location=tmp_path.name)


@pytest.fixture(params=["folder", "bucket"])
def storage(request, tmp_path, remote):
    return FolderStorage(tmp_path / "files") if request.param == "folder" else remote


@pytest.mark.parametrize("content", [b"", b"two\nlines", bytes(range(256)) * 9], ids=len)
def test_a_file_seeks_opens_again_and_outlives_its_deletion(storage, content):
    assert storage.save("kind/name", ContentFile(content)) == "kind/name"
    assert storage.listdir("") == (["kind"], [])
    assert storage.listdir("kind") == ([], ["name"])
    with storage.open("kind/name") as file:
        assert file.size == storage.size("kind/name") == file.seek(0, os.SEEK_END) == len(content)
    with file.open("rb"):
        storage.delete("kind/name")
        assert file.read() == content
    storage.delete("kind/name")
    assert not storage.exists("kind/name")
    for use in (storage.open, storage.size, storage.get_modified_time):
        with pytest.raises(FileNotFoundError):
            use("kind/name")


def test_a_write_that_fails_leaves_no_file(storage):
    class Failing(File):
        def chunks(self, chunk_size=None):
            yield b"half"
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        storage.save("model", Failing(None))
    assert not storage.exists("model")


def test_a_file_that_changed_or_went_in_the_bucket_is_not_served(remote, bucket):
    remote.save("model", ContentFile(b"weights"))
    stored = bucket.Object(f"{remote.location}/model")
    stored.put(Body=b"weighed", Metadata=stored.metadata)
    with pytest.raises(OSError, match="does not match its checksum"):
        remote.open("model")
    stored.put(Body=b"copied in by another tool")
    with remote.open("model") as file:
        assert file.read() == b"copied in by another tool"
    stored.delete()
    with pytest.raises(FileNotFoundError):
        remote.open("model")


def test_the_cache_stays_in_its_bound_and_fetches_only_what_is_gone_or_corrupt(tmp_path):
    rng, cache, fetched = random.Random(0), FileCache(tmp_path, 1000), []
    contents = {f"file-{size}": rng.randbytes(size) for size in (1, 200, 300, 400, 900, 1001)}
    for _ in range(300):
        name, copies = rng.choice(list(contents)), list(tmp_path.iterdir())
        if copies and rng.random() < 0.2:
            spoilt = rng.choice(sorted(copies))
            spoilt.write_bytes(spoilt.read_bytes()[:-1])
        cached = contents[name] in [copy.read_bytes() for copy in copies]
        fetched.clear()
        with cache.open(name, lambda file, n=name: fetched.append(file.write(contents[n]))) as file:
            assert file.read() == contents[name]
        assert bool(fetched) != cached
        assert sum(copy.stat().st_size for copy in tmp_path.iterdir()) <= 1000


def test_a_project_is_built_archived_and_imported_on_a_bucket(
    use, bucket, project, owner, teammate, media
):
    use(f"s3://{bucket.name}/whole")
    check_storage()
    enliven(project, owner, teammate)
    job = arrive(packed(project), owner, "tom=tom")
    assert shown(job.project) == shown(project)
    assert not media.exists()


def test_a_bucket_that_is_not_there_is_named_at_the_start(use, db):
    use("s3://no-such-bucket")
    with pytest.raises(InputError, match=r"FORENOON_STORAGE.*s3://no-such-bucket.*NoSuchBucket"):
        check_storage()


@pytest.mark.parametrize("place", ["gs://bucket", "s3://", "s3:///prefix"])
def test_an_unknown_kind_of_storage_is_explained(use, place):
    with pytest.raises(ImproperlyConfigured, match="a folder, or s3://BUCKET/PREFIX"):
        use(place)
