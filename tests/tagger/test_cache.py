import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tagger
from tagger.features.hashing import mix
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


def run(code, folder):
    environment = os.environ | {"FORENOON_CACHE": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, env=environment, cwd=folder, text=True).split()


def test_a_kernel_is_compiled_again_only_when_something_that_it_imports_changes(tmp_path):
    library = tmp_path / "tagger"
    unwanted = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(tagger.__file__).parent, library, ignore=unwanted)
    (library / "learn/step.py").write_text("STEP = 1")
    (library / "learn/between.py").write_text("from tagger.learn import step\nSTEP = step.STEP")
    (library / "learn/memm/stepping.py").write_text(
        "from tagger.compiled import kernel\nfrom ..between import STEP\n"
        "@kernel\ndef after(number):\n    return number + STEP"
    )
    code = (
        "from tagger.learn.memm.stepping import after;"
        "print(after(10), len(after.stats.cache_misses))"
    )

    assert run(code, tmp_path) == ["11", "1"]
    (library / "learn/memm/chain.py").write_text("# a kernel that it does not use")
    assert run(code, tmp_path) == ["11", "0"]
    (library / "learn/step.py").write_text("STEP = 2")
    assert run(code, tmp_path) == ["12", "1"]


@pytest.mark.parametrize(
    ("change", "cached"),
    [
        ("import numba.core.ccallback; del caching.FunctionCache", True),
        ("caching.Cache.__init__ = lambda self, function, more: None", False),
        ("caching.Cache._index_key = lambda self: None", False),
    ],
)
def test_kernels_work_when_numbas_private_classes_change(tmp_path, change, cached):
    checkout = str(Path(tagger.__file__).parent.parent)
    code = (
        f"import sys; sys.path.insert(0, {checkout!r}); from numba.core import caching;"
        f"{change}; from tagger.features.hashing import mix; print(mix(1, 2))"
    )
    assert run(code, tmp_path) == [str(mix(1, 2))]
    assert bool(list(tmp_path.rglob("*.nbc"))) == cached


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def fail():
        with replacing(tmp_path / "model") as file:
            file.write(b"half")
            raise OSError("disk full")

    (tmp_path / "model").write_bytes(b"old")
    with pytest.raises(OSError, match="disk full"):
        fail()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
