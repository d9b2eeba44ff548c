import pytest

from annotator.training import workspace


@pytest.fixture(autouse=True)
def forget_features():
    """Tests reuse project ids, and the stored archive always has the same date and revision."""
    workspace._kept.clear()
