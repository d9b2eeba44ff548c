from functools import partial

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.urls import reverse

from annotator.labelling.models import QueueEntry
from annotator.training import versions
from annotator.training.versions import current_version, live_version, pin, prune, unpin
from tagger.errors import InputError
from tests.annotator.helpers import Api, at_once, label, signed_in, work


def grow(project, owner, times):
    for _ in range(times):
        label(project, owner, 1)


@pytest.fixture
def passing(tested, owner):
    """A version that is no milestone, so that nothing but a pin would keep it."""
    label(tested, owner, 20)
    grow(tested, owner, 1)
    assert not current_version(tested).milestone
    return current_version(tested)


def test_the_pinned_version_is_handed_out_while_training_goes_on(tested, owner, passing):
    client, content = signed_in(owner), passing.file.read()
    client.post(reverse("pin-version", args=[tested.pk, passing.number]))
    grow(tested, owner, 5)
    latest = current_version(tested)
    assert (live_version(tested), latest.number) == (passing, passing.number + 5)
    assert {entry.trained_on for entry in QueueEntry.objects.all()} == {latest.words}
    assert client.get(reverse("model", args=[tested.pk])).getvalue() == content
    assert Api(owner)("GET", f"/projects/{tested.pk}/model").getvalue() == content
    page = client.get(reverse("versions", args=[tested.pk])).text
    assert f"the latest version ({latest.number}) chooses sentences" in page

    client.post(reverse("unpin-version", args=[tested.pk]))
    assert client.get(reverse("model", args=[tested.pk])).getvalue() == latest.file.read()
    grow(tested, owner, 1)
    assert not tested.versions.filter(pk=passing.pk).exists()
    assert not default_storage.exists(passing.file.name)


def test_pinning_another_moves_the_pin(tested, passing):
    pin(tested, passing.number)
    pin(tested, 1)
    assert [version.number for version in tested.versions.filter(pinned=True)] == [1]


def test_a_pruned_version_is_refused_and_the_pin_stays(tested, owner, passing):
    pin(tested, passing.number)
    tested.versions.filter(number=1).update(file="")
    for number in (1, 99):
        url = reverse("pin-version", args=[tested.pk, number])
        assert "has been pruned" in signed_in(owner).post(url, follow=True).text
        url = reverse("version-file", args=[tested.pk, number])
        assert signed_in(owner).get(url).status_code == 404
    assert live_version(tested) == passing


def test_pinning_scores_a_version_that_was_passed_over(tested, owner, passing):
    passing.measurement.delete()
    grow(tested, owner, 1)
    url = reverse("version", args=[tested.pk, passing.number])
    assert "Pinning it has it scored" in signed_in(owner).get(url).text
    pin(tested, passing.number)
    work()
    assert "Where it fails" in signed_in(owner).get(url).text


def test_a_download_that_loses_its_file_takes_the_next_live_one(tested, passing, monkeypatch):
    first, real = tested.versions.get(number=1), versions.file_response
    pin(tested, 1)

    def too_late(version):
        unpin(tested)
        default_storage.delete(first.file.name)
        return real(version)

    monkeypatch.setattr(versions, "file_response", too_late)
    assert versions.model_response(tested).getvalue() == passing.file.read()


@pytest.mark.django_db(transaction=True)
def test_a_pin_that_races_with_pruning_is_refused_or_keeps_its_file(project):
    def attempt(number):
        try:
            pin(project, number)
        except InputError:
            return None
        return number

    figures = {"words": 1, "sentences": 1, "entities": 1, "seconds": 1}
    for oldest in range(1, 61, 4):
        for number in range(oldest, oldest + 4):
            version = project.versions.model(
                project=project, number=number, labels={}, settings={}, **figures
            )
            version.file.save("model", ContentFile(b"model"))
        steps = [partial(attempt, oldest), partial(prune, project, oldest + 3)]
        pinned, _ = at_once(lambda step: step(), steps)
        live = live_version(project)
        assert default_storage.exists(live.file.name)
        assert (live.number == oldest) == bool(pinned)
