from datetime import datetime, timedelta

import pytest
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.test import Client

from annotator.projects.accounts import change_account, reset_path
from annotator.projects.models import User
from tagger.errors import InputError
from tests.annotator.helpers import at_once, signed_in

PASSWORD = "a long morning's work"
NEW = {"new_password1": PASSWORD, "new_password2": PASSWORD}


def admins():
    return sorted(User.objects.filter(is_superuser=True).values_list("username", flat=True))


def test_an_admin_makes_and_unmakes_admins_but_never_the_last(admin, owner):
    client = signed_in(admin)
    assert "last admin" in client.post(f"/accounts/{admin.pk}/admin/", follow=True).text
    client.post(f"/accounts/{owner.pk}/admin/", {"promote": ""})
    assert admins() == ["ada", "olga"]
    client.post(f"/accounts/{owner.pk}/switch/")  # one who cannot sign in does not count
    assert "last admin" in client.post(f"/accounts/{admin.pk}/admin/", follow=True).text
    client.post(f"/accounts/{owner.pk}/switch/", {"activate": ""})
    assert client.post(f"/accounts/{admin.pk}/admin/", follow=True).status_code == 200
    assert admins() == ["olga"]


@pytest.mark.django_db(transaction=True)
def test_two_admins_cannot_both_step_down_at_once(admin):
    def step_down(account):
        try:
            change_account(account, is_superuser=False)
        except InputError:
            return False
        return True

    assert sorted(at_once(step_down, [admin, User.objects.create_superuser("bo")])) == [False, True]
    assert len(admins()) == 1


def test_a_lead_can_neither_reset_a_password_nor_make_an_admin(owner, teammate):
    for action in ("reset", "admin"):
        response = signed_in(owner).post(f"/accounts/{teammate.pk}/{action}/", {"promote": ""})
        assert response.status_code == 403
    assert admins() == []


def test_a_reset_link_works_once_and_signs_in(admin, teammate):
    elsewhere, visitor = signed_in(teammate), Client()
    url = signed_in(admin).post(f"/accounts/{teammate.pk}/reset/", follow=True).context["link"].url
    assert "too common" in visitor.post(url, dict.fromkeys(NEW, "password")).text
    assert visitor.post(url, NEW).url == "/"
    assert (visitor.get("/").status_code, elsewhere.get("/").status_code) == (200, 302)
    assert Client().post(url, dict.fromkeys(NEW, "another long one")).status_code == 404
    assert Client().login(username="tom", password=PASSWORD)


def test_a_reset_link_is_for_one_account_from_one_admin(admin, owner, teammate):
    token = reset_path(teammate, admin).split("/")[-2]
    other = User.objects.create_superuser("bo")
    for user, maker in ((owner.pk, admin.pk), (teammate.pk, other.pk), (10**30, admin.pk)):
        assert Client().post(f"/reset/{user}/{maker}/{token}/", NEW).status_code == 404


@pytest.mark.parametrize("end", ["expired", "signed in", "deactivated", "admin unmade"])
def test_a_reset_link_dies(admin, teammate, monkeypatch, end):
    path, later = reset_path(teammate, admin), datetime.now() + timedelta(days=3, minutes=1)
    assert Client().get(path).status_code == 200
    {
        "expired": lambda: monkeypatch.setattr(
            PasswordResetTokenGenerator, "_now", lambda _: later
        ),
        "signed in": lambda: signed_in(teammate),
        "deactivated": lambda: change_account(teammate, is_active=False),
        "admin unmade": lambda: User.objects.update(is_superuser=False),
    }[end]()
    assert Client().post(path, NEW).status_code == 404
    assert not Client().login(username="tom", password=PASSWORD)


def test_accounts_opens_at_its_top_unless_the_form_was_refused(admin):
    client = signed_in(admin)
    assert "autofocus" not in client.get("/accounts/").text
    assert "autofocus" in client.post("/accounts/", {"username": "new"}).text


def test_back_fetches_the_reset_form_anew(admin, owner):
    response = signed_in(admin).get(f"/accounts/{owner.pk}/reset/")
    assert "no-store" in response.headers["Cache-Control"]
