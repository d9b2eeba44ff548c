import io
import time

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from annotator.projects import accounts
from annotator.projects.models import ApiToken, User
from tests.annotator.helpers import Api, signed_in

PASSWORD = "a long morning's work"


def account(name):
    return {"username": name, "password1": PASSWORD, "password2": PASSWORD}


def test_the_setup_link_makes_one_admin_and_then_dies(db):
    path, client = accounts.setup_path(), Client()
    assert client.post(path, account("first")).url == "/"
    assert "Use your own text" in client.get("/").text
    assert Client().post(path, account("second")).status_code == 404
    assert [(user.username, user.is_admin) for user in User.objects.all()] == [("first", True)]
    assert accounts.setup_path() is None


def test_a_wrong_or_old_setup_link_makes_nobody(db, monkeypatch):
    path = accounts.setup_path()
    assert Client().post(path[:-3] + "/", account("first")).status_code == 404
    later = time.time() + 25 * 3600
    monkeypatch.setattr(time, "time", lambda: later)
    assert Client().post(path, account("first")).status_code == 404
    assert not User.objects.exists()


def test_a_weak_password_is_refused(db):
    weak = {"username": "first", "password1": "password", "password2": "password"}
    assert "too common" in Client().post(accounts.setup_path(), weak).text
    assert not User.objects.exists()


def test_only_an_admin_creates_accounts(admin, owner, teammate):
    for user in (owner, teammate):
        assert signed_in(user).post("/accounts/", account("new")).status_code == 403
        assert signed_in(user).post(f"/accounts/{admin.pk}/switch/").status_code == 403
    signed_in(admin).post("/accounts/", account("new"))
    assert not User.objects.get(username="new").is_admin
    assert Client().post("/login/", {"username": "new", "password": PASSWORD}).url == "/"


def test_a_deactivated_account_loses_its_session_and_tokens(admin, teammate):
    client, api = signed_in(teammate), Api(teammate)
    signed_in(admin).post(f"/accounts/{teammate.pk}/switch/")
    assert client.get("/").status_code == 302
    assert api("GET", "/projects").status_code == 401
    assert signed_in(admin).post(f"/accounts/{admin.pk}/switch/").status_code == 404


def test_changing_a_password_needs_the_old_one(owner):
    owner.set_password("the old one")
    owner.save()
    client, new = signed_in(owner), {"new_password1": PASSWORD, "new_password2": PASSWORD}
    assert client.post("/password/", new | {"old_password": "wrong"}).status_code == 200
    assert client.post("/password/", new | {"old_password": "the old one"}).status_code == 302
    assert client.get("/").status_code == 200
    assert Client().login(username="olga", password=PASSWORD)


def test_a_token_is_shown_once_stored_hashed_and_revoked_by_its_holder(owner, outsider):
    client = signed_in(owner)
    token = client.post("/tokens/", {"name": "script"}, follow=True).context["new_token"]
    assert accounts.user_with_token(token) == owner
    assert token not in client.get("/tokens/").text + repr(list(ApiToken.objects.values()))
    revoke = f"/tokens/{ApiToken.objects.get().pk}/revoke/"
    assert signed_in(outsider).post(revoke).status_code == 404
    client.post(revoke)
    assert accounts.user_with_token(token) is None


def test_the_token_command_prints_a_token_and_nothing_else(owner):
    output = io.StringIO()
    call_command("token", "olga", stdout=output)
    assert accounts.user_with_token(output.getvalue().removesuffix("\n")) == owner
    with pytest.raises(CommandError, match="nobody"):
        call_command("token", "nobody")
