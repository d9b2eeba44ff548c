"""Set-up and reset links work once, even for requests that arrive together."""

import pytest
from django.test import Client

from annotator.projects.accounts import reset_path, setup_path
from annotator.projects.models import User
from tests.annotator.helpers import at_once

pytestmark = pytest.mark.django_db(transaction=True)
PASSWORDS = [f"a long morning number {n}" for n in range(6)]


def test_the_setup_link_makes_one_admin():
    path = setup_path()

    def sign_up(password):
        fields = {"username": f"ada{password[-1]}", "password1": password, "password2": password}
        return Client().post(path, fields).status_code

    assert sorted(at_once(sign_up, PASSWORDS)) == [302] + [404] * 5
    assert User.objects.count() == 1


def test_a_reset_link_sets_one_password(admin, owner):
    path = reset_path(owner, admin)

    def reset(password):
        fields = {"new_password1": password, "new_password2": password}
        return Client().post(path, fields).status_code

    outcomes = at_once(reset, PASSWORDS)
    assert sorted(outcomes) == [302] + [404] * 5
    assert User.objects.get(pk=owner.pk).check_password(PASSWORDS[outcomes.index(302)])
