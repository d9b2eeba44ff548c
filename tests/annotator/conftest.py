import pytest

from annotator.projects.creation import create_project
from annotator.projects.models import User
from tests.annotator.helpers import conll, sentences, upload


@pytest.fixture(autouse=True)
def media(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    return settings.MEDIA_ROOT


@pytest.fixture
def owner(db):
    return User.objects.create_user("olga")


@pytest.fixture
def project(owner):
    """In a language without ready-made clusters, which take seconds to load."""
    return create_project(owner, "Travels", "und", ["PER", "LOC"])


@pytest.fixture
def teammate(project):
    user = User.objects.create_user("tom")
    project.memberships.create(user=user, role="annotator")
    return user


@pytest.fixture
def outsider(db):
    """Leads a project of their own, so that a check of the role alone would let them in."""
    user = User.objects.create_user("otto")
    create_project(user, "Elsewhere", "und", ["PER"])
    return user


@pytest.fixture
def admin(db):
    return User.objects.create_superuser("ada")


@pytest.fixture
def pooled(project):
    """With a pool of 100 sentences, a fifth of them held out."""
    upload(project, conll(sentences(100)))
    return project


@pytest.fixture
def tested(project):
    """With a test set of 30 sentences, and a pool of 60."""
    upload(project, conll(sentences(30, first=1000)), "test", "test.conll")
    upload(project, conll(sentences(60)))
    return project
