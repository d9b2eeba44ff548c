import shutil
from pathlib import Path

import pytest

import tagger
from tagger.active import learner
from tagger.compiled import _cache_for
from tagger.lexicon import brown
from tests.annotator.helpers import sentences
from tests.browser.serving import wait_until
from tests.browser.test_serve import processes
from tests.faults.site import Project, Site


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """One for all these tests, in any order. Its cache is its own, so that they may damage it."""
    site = Site(tmp_path_factory.mktemp("faults"))
    site.cache = site.data.with_name("cache")
    site.environment["FORENOON_CACHE"] = str(site.cache)
    learner.warm_up()  # compiled once for the whole suite, and copied
    brown.warm_up()
    for source in Path(tagger.__file__).parent.rglob("*.py"):
        if (compiled := _cache_for(source)).exists():
            unfinished = shutil.ignore_patterns("*.part", "tmp*")
            copy = site.cache / "kernels" / compiled.name
            shutil.copytree(compiled, copy, ignore=unfinished, dirs_exist_ok=True)
    try:
        yield site.open()
    finally:
        if hasattr(site, "process"):
            family = site.descendants()
            site.stop()
            wait_until(lambda: not processes().keys() & family, "the children to end")


@pytest.fixture(scope="package")
def shared_project(site):
    # Many different words, so that a retrain lasts long enough to be caught.
    padding = [[f"word{row}x{n}" for n in range(30)] + ["."] for row in range(300)]
    return Project(site, sentences(40) + padding, pool=300)


@pytest.fixture
def project(site, shared_project):
    """It has just been answered in. Afterwards all must be well with it, and with the server."""
    site.settle()
    shared_project.answer()
    site.settle()
    yield shared_project
    site.settle()
    shared_project.check()
    assert site.rows("PRAGMA quick_check")[0][0] == "ok"
    if site.orphans():  # a kill fell between a file and its row
        site.let_two_days_pass()
        site.manage("shell", "-c", "from annotator.jobs import orphans; orphans.remove_orphans()")
    assert not site.orphans()
    assert not site.missing_files()
