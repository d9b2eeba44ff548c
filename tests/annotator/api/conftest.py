import pytest

from tests.annotator.api.callers import Caller


@pytest.fixture
def lead(owner, project):
    return Caller(owner, project)


@pytest.fixture
def member(teammate, project):
    return Caller(teammate, project)
