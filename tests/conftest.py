import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


# Those with real servers go first, so that the quick ones fill the other core at the end.
ORDER = ["faults", "browser", "deployment", "annotator", "tagger"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a server stay in one process: those of a file, and all the faults."""

    def place(item):
        return item.path.relative_to(Path(__file__).parent)

    items.sort(key=lambda item: ORDER.index(place(item).parts[0]))
    for item in items:
        group = "faults" if place(item).parts[0] == "faults" else "-".join(place(item).parts)
        item.add_marker(pytest.mark.xdist_group(group))
    gc.freeze()  # or each full collection walks everything that was imported


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("FORENOON_CORPORA")
    if not folder:
        pytest.skip("set FORENOON_CORPORA to a folder of real corpora to run this test")
    return Path(folder)
