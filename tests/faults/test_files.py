"""A disk that is full, and caches that are damaged."""

import os
import resource
import subprocess
import sys

import pytest

from tests.annotator.helpers import sentences
from tests.browser.serving import wait_until
from tests.faults.site import LIVE, Project

HASH = "from tagger.features.hashing import mix; print(mix(1, 2), len(mix.stats.cache_misses))"
NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="only Linux limits another process")
def test_a_model_that_cannot_be_written_fails_its_job_and_the_last_one_serves(site):
    # The limit is on every file of the worker. So the model is made large, by the words of its
    # clusters, and the database's log starts empty.
    project = Project(site, sentences(20), pool=20)
    paths = "".join(f"{number % 2}\tword{number}\t1\n" for number in range(150_000))
    site.add_resource(project.id, paths, kind="paths", classes=2)
    site.settle()
    before, known, worker = project.model(), project.trained_on(), site.child(LIVE)
    wait_until(lambda: not site.rows("PRAGMA wal_checkpoint(TRUNCATE)")[0]["busy"], "an empty log")
    usual = resource.prlimit(worker, resource.RLIMIT_FSIZE)
    resource.prlimit(worker, resource.RLIMIT_FSIZE, (len(before) * 3 // 4, usual[1]))
    try:
        project.answer()
        failed = site.ended(site.latest_job("retrain"))
    finally:
        resource.prlimit(worker, resource.RLIMIT_FSIZE, usual)
    assert (failed["state"], failed["attempts"]) == ("failed", 1)
    assert "File too large" in failed["error"]
    assert project.model() == before
    assert not site.orphans()
    project.check()

    site.api.finish(project.retrain())
    assert project.trained_on() == known + 1


def test_a_worker_that_starts_on_damaged_kernels_compiles_them_again(site, project):
    before = project.model()
    # Not all of them, which would take half a minute to compile.
    damaged = {path: path.read_bytes()[:1000] for path in site.cache.rglob("hashing.*.nbc")}
    for path, content in damaged.items():
        path.write_bytes(content)
    site.signal(LIVE)

    assert "up to date" in site.api.finish(project.retrain())["summary"]
    assert any(path.read_bytes() != content for path, content in damaged.items())
    project.answer()
    site.settle()
    assert project.model() != before


def test_a_kernel_works_on_a_full_disk_and_after_a_flipped_bit(tmp_path):
    def run(first=""):
        environment = os.environ | {"FORENOON_CACHE": str(tmp_path)}
        command = [sys.executable, "-B", "-c", first + HASH]
        return tuple(map(int, subprocess.check_output(command, env=environment).split()))

    value, _ = run(NO_ROOM)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    assert run() == (value, 1)
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(flipped(path.read_bytes()))
    assert [run(), run()] == [(value, 1), (value, 0)]
