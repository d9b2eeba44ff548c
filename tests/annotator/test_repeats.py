"""A form that reaches the server twice. Double clicks are in tests/browser/test_gestures.py."""

import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from annotator.projects.models import Project
from annotator.serving import repeats
from annotator.serving.models import Submission
from tests.annotator.helpers import at_once, signed_in

NEW = "/projects/new/"


def filled_in(client, **values):
    page = client.get(NEW).text
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page)[1]
    return {"csrfmiddlewaretoken": token, "name": "A", "language": "und", "labels": "PER"} | values


@pytest.mark.django_db(transaction=True)
def test_a_form_sent_several_times_at_once_is_carried_out_once(owner):
    first = signed_in(owner)
    form = filled_in(first)

    def send(_):
        client = Client(enforce_csrf_checks=True)
        client.cookies = first.cookies.copy()
        return client.post(NEW, form).url

    assert len(set(at_once(send, range(4)))) == 1
    assert Project.objects.count() == 1


def test_a_repeat_leads_where_the_first_did_and_says_so(owner):
    client = signed_in(owner)
    form = filled_in(client)
    first, second = (client.post(NEW, form, follow=True) for _ in range(2))
    assert second.redirect_chain == first.redirect_chain
    assert "sent twice" in second.text
    assert "sent twice" not in first.text
    assert Project.objects.count() == 1


def test_another_page_other_values_or_a_later_time_are_no_repeat(owner):
    client = signed_in(owner)
    client.post(NEW, filled_in(client))
    client.post(NEW, form := filled_in(client))
    client.post(NEW, form | {"name": "B"})
    client.post(NEW, form)
    assert Project.objects.count() == 4
    Submission.objects.update(
        sent_at=timezone.now() - repeats.REMEMBERED_FOR - timedelta(seconds=1)
    )
    client.post(NEW, form)
    assert Project.objects.count() == 5


def test_a_refused_form_is_refused_again(owner):
    client = signed_in(owner)
    form = filled_in(client, name="")
    assert ["is required" in client.post(NEW, form).text for _ in range(2)] == [True, True]


def test_a_repeat_does_not_wait_for_ever_for_a_first_that_was_cut_off(owner, monkeypatch):
    monkeypatch.setattr(repeats, "WAIT_SECONDS", 0)
    client = signed_in(owner)
    client.post(NEW, form := filled_in(client))
    Submission.objects.update(location="")
    assert client.post(NEW, form).status_code == 409
    assert Project.objects.count() == 1
