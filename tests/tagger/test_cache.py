import os
import subprocess
import sys

import pytest

from tagger.files import replacing

COUNT_COMPILATIONS = (
    "from tagger.features.hashing import mix; mix(1, 2); print(len(mix.stats.cache_misses))"
)


def test_a_kernel_is_compiled_once_even_without_a_home_to_write_to(tmp_path):
    (tmp_path / "home").write_text("a file, so that no folder can be made in it")
    environment = {k: v for k, v in os.environ.items() if "CACHE" not in k}
    environment |= {"HOME": str(tmp_path / "home"), "FORENOON_DATA": str(tmp_path / "data")}
    command = [sys.executable, "-c", COUNT_COMPILATIONS]

    counts = [int(subprocess.check_output(command, env=environment)) for _ in range(2)]

    assert counts == [1, 0]
    assert list((tmp_path / "data/cache").rglob("*.nbc"))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def fail():
        with replacing(tmp_path / "model") as file:
            file.write(b"half")
            raise OSError("disk full")

    (tmp_path / "model").write_bytes(b"old")
    with pytest.raises(OSError, match="disk full"):
        fail()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
