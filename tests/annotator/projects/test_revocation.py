"""What has been ended stays ended, whether by a page or by the API, and nothing else ends."""

import getpass

import pytest
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.test import Client

from annotator.projects import accounts
from annotator.projects.creation import create_project
from annotator.projects.invitations import invite
from annotator.projects.models import ApiToken, Invitation, User
from tests.annotator.helpers import Api, signed_in

PASSWORD = "a long morning's work"
NEW = dict.fromkeys(["new_password1", "new_password2"], "another long morning")
EVERYTHING = {"password", "sessions", "token", "reset link", "invitation"}
both_ways = pytest.mark.parametrize("by_page", [True, False], ids=["page", "api"])


class Keys:
    """One of each way in that a lead has, or has given out."""

    def __init__(self, user, project, admin):
        user.set_password(PASSWORD)
        user.save()
        self.user, self.browsers, self.api = user, [signed_in(user), signed_in(user)], Api(user)
        self.links = {
            "reset link": accounts.reset_path(user, admin),
            "invitation": invite(project, user, "lead"),
        }

    def working(self):
        works = {name: opens(path) for name, path in self.links.items()}
        works["password"] = User.objects.get(pk=self.user.pk).check_password(PASSWORD)
        works["sessions"] = any(each.get("/").status_code == 200 for each in self.browsers)
        works["token"] = self.api("GET", "/me").status_code == 200
        return {name for name in works if works[name]}


@pytest.fixture(autouse=True)
def quick_hashes(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


@pytest.fixture
def keys(project, owner, outsider, admin):
    bystander = Keys(outsider, outsider.memberships.get().project, admin)
    keys = Keys(owner, project, admin)
    assert keys.working() == EVERYTHING
    yield keys
    assert bystander.working() == EVERYTHING


def opens(path):
    return Client().get(path).status_code == 200


def switch(by_page, admin, account, what, on):
    if by_page:
        route, field = {"active": ("switch", "activate"), "admin": ("admin", "promote")}[what]
        url = f"/accounts/{account.pk}/{route}/"
        return signed_in(admin).post(url, {field: ""} if on else {}, follow=True).text
    assert Api(admin)("PATCH", f"/accounts/{account.username}", {what: on}).json()[what] == on
    return ""


@both_ways
def test_activating_brings_back_only_the_password(keys, admin, owner, by_page):
    switch(by_page, admin, owner, "active", False)
    switch(by_page, admin, owner, "active", True)
    assert keys.working() == {"password"}
    assert opens(accounts.reset_path(owner, admin))
    assert signed_in(owner).get("/").status_code == 200


@both_ways
def test_asking_for_the_present_state_ends_nothing_and_says_so(keys, admin, owner, by_page):
    for what, on in (("active", True), ("admin", False)):
        assert ("Nothing was changed" in switch(by_page, admin, owner, what, on)) == by_page
    assert keys.working() == EVERYTHING


@both_ways
def test_a_reset_ends_everything_at_once(keys, admin, owner, by_page):
    def reset():
        if by_page:
            page = signed_in(admin).post(f"/accounts/{owner.pk}/reset/", follow=True)
            return page.context["link"].url
        return Api(admin)("POST", "/accounts/olga/reset").json()["url"]

    first = reset()
    assert keys.working() == set()
    second = reset()
    assert not opens(first)
    assert Client().post(second, NEW).url == "/"
    assert keys.working() == set()


def test_the_command_resets_as_much(keys, monkeypatch):
    monkeypatch.setattr(getpass, "getpass", lambda prompt: "another long morning")
    call_command("changepassword", "olga")
    assert keys.working() == set()


def test_an_admin_cannot_lock_themselves_out_by_a_reset(admin):
    client = signed_in(admin)
    assert "your own password" in client.post(f"/accounts/{admin.pk}/reset/", follow=True).text
    assert Api(admin)("POST", "/accounts/ada/reset").status_code == 422
    assert client.get("/accounts/").status_code == 200


@both_ways
def test_an_admin_signs_somebody_out_and_revokes_their_token(keys, admin, owner, by_page):
    client, api, token = signed_in(admin), Api(admin), owner.tokens.get()
    if by_page:
        client.post(f"/accounts/{owner.pk}/sign-out/")
    else:
        assert api("POST", "/accounts/olga/sign-out").status_code == 204
    assert keys.working() == EVERYTHING - {"sessions"}
    if by_page:
        url = f"/accounts/tokens/{token.pk}/revoke/"
        assert url in client.get("/accounts/").text
        client.post(url)
        assert "no such token any more" in client.post(url).text
    else:
        (listed,) = api("GET", "/accounts/olga/tokens").json()["items"]
        assert api("DELETE", f"/accounts/otto/tokens/{listed['id']}").status_code == 404
        assert api("DELETE", f"/accounts/olga/tokens/{listed['id']}").status_code == 204
    assert keys.working() == EVERYTHING - {"sessions", "token"}


@both_ways
@pytest.mark.parametrize("removed", [True, False])
def test_a_lead_gets_no_invitation_back(keys, project, owner, admin, by_page, removed):
    elsewhere = invite(create_project(owner, "Other", "und", []), owner, "lead")
    if by_page:
        client, url = signed_in(admin), f"/projects/{project.pk}/members/"
        done = client.post(f"{url}{owner.pk}/{'remove' if removed else 'demote'}/", follow=True)
        assert "Their 1 open invitation has ended" in done.text
        client.post(url, {"username": "olga", "role": "lead"})
    else:
        api, url = Api(admin), f"/projects/{project.pk}/members/olga"
        api("DELETE" if removed else "PUT", url, {"role": "annotator"})
        api("PUT", url, {"role": "lead"})
    assert project.memberships.get(user=owner).role == "lead"
    assert keys.working() == EVERYTHING - {"invitation"}
    assert opens(elsewhere)


@both_ways
@pytest.mark.parametrize("what", ["admin", "active"])
def test_an_admin_gets_no_link_back(project, teammate, admin, by_page, what):
    maker = User.objects.create_superuser("bo")
    own = invite(create_project(maker, "Own", "und", []), maker, "lead")
    links = [accounts.reset_path(teammate, maker), invite(project, maker, "lead")]
    for_them = accounts.reset_path(maker, admin)
    switch(by_page, admin, maker, what, False)
    switch(by_page, admin, maker, what, True)
    assert not any(map(opens, links))
    assert opens(own) == opens(for_them) == (what == "admin")


def released_reset_link(account, admin):
    tokens = PasswordResetTokenGenerator()
    tokens.key_salt = f"forenoon.reset.{admin.pk}"
    token = tokens.make_token(User.objects.get(pk=account.pk))
    return f"/reset/{account.pk}/{admin.pk}/{token}/"


def test_a_reset_link_of_0_2_0_works_and_ends_the_rest(keys, owner, admin):
    visitor = Client()
    assert visitor.post(released_reset_link(owner, admin), NEW).url == "/"
    assert keys.working() == set()
    assert visitor.get("/").status_code == 200


def test_what_0_2_0_only_suspended_does_not_come_back(keys, owner, admin):
    keys.links["reset link"] = released_reset_link(owner, admin)
    User.objects.filter(pk=owner.pk).update(is_active=False)
    assert Api(admin)("GET", "/accounts/olga/tokens").json()["items"] == []
    switch(True, admin, owner, "active", True)
    assert keys.working() == {"password"}


def test_nor_do_the_links_of_those_whom_0_2_0_demoted(project, owner, teammate, outsider, admin):
    links = [invite(project, teammate, "lead"), released_reset_link(owner, outsider)]
    links.append(invite(project, outsider, "lead"))
    signed_in(teammate).post(invite(project, owner, "lead"))
    switch(True, admin, outsider, "admin", True)
    assert project.memberships.get(user=teammate).role == "lead"
    assert not any(map(opens, links))


def test_a_request_that_began_before_a_reset_makes_no_secret(owner, admin):
    accounts.reset(owner, admin)
    with pytest.raises(PermissionDenied), accounts.still_signed_in(owner):
        accounts.create_token(owner, "late")


def test_each_step_says_first_what_it_will_end(keys, project, owner, admin):
    members, client = f"/projects/{project.pk}/members/{owner.pk}", signed_in(admin)
    token, invitation = owner.tokens.get(), project.invitations.get()
    for url, said in {
        f"/accounts/{owner.pk}/switch/": ["1 API token<", "only lead of <bdi>Travels"],
        f"/accounts/{owner.pk}/reset/": ["their password", "1 open invitation<"],
        f"/accounts/{admin.pk}/admin/": ["your own account"],
        f"/accounts/tokens/{token.pk}/revoke/": [token.ending],
        f"{members}/remove/": ["1 open invitation will end", "answers stay"],
        f"{members}/demote/": ["1 open invitation will end"],
        f"/projects/{project.pk}/invitations/{invitation.pk}/revoke/": ["stops working"],
    }.items():
        page = client.get(url).text
        assert [words for words in said if words not in page] == [], url
    assert keys.working() == EVERYTHING
    assert "1 API token, 1 open invitation" in switch(True, admin, owner, "active", False)


@pytest.mark.parametrize("kind", ["token", "invitation", "reset"])
def test_a_secret_is_shown_once_after_a_redirect_and_never_stored(project, owner, admin, kind):
    client = signed_in(admin)
    url, fields = {
        "token": ("/tokens/", {"name": "script"}),
        "invitation": (f"/projects/{project.pk}/invitations/", {"role": "lead"}),
        "reset": (f"/accounts/{owner.pk}/reset/", {}),
    }[kind]

    def stored():
        sessions = [session.get_decoded() for session in Session.objects.all()]
        return repr([sessions, *ApiToken.objects.values(), *Invitation.objects.values()])

    target = client.post(url, fields).url
    waiting, page = stored() + str(client.cookies), client.get(target)
    shown = page.context["new_token"] if kind == "token" else page.context["link"].url
    secret = shown.rstrip("/").split("/")[-1]
    assert secret in page.text
    assert "no-store" in page["Cache-Control"]
    assert secret not in waiting + client.get(target).text + stored()
    assert ApiToken.objects.count() + Invitation.objects.count() == (kind != "reset")
    assert accounts.user_with_token(secret) == admin if kind == "token" else opens(shown)
