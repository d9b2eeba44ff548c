"""Forms left open in one tab while another signs in or out."""

import re

import pytest
from django.test import Client

from annotator.projects.models import ApiToken
from annotator.projects.revocation import end_sessions

PASSWORD = "a long morning's work"


class Browser(Client):
    def __init__(self):
        super().__init__(enforce_csrf_checks=True, headers={"Accept": "text/html"})

    def tab(self, url="/tokens/"):
        return re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', self.get(url).text)[1]

    def send(self, tab, url="/tokens/", headers=None, **fields):
        return self.post(url, {"csrfmiddlewaretoken": tab, **fields}, headers=headers)

    def sign_in(self, name, tab=None):
        tab = tab or self.tab("/login/")
        assert self.send(tab, "/login/", username=name, password=PASSWORD).url == "/"

    def is_signed_in(self):
        return self.get("/").status_code == 200


@pytest.fixture
def browser(settings, owner, teammate):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    for user in (owner, teammate):
        user.set_password(PASSWORD)
        user.save()
    browser = Browser()
    browser.sign_in("olga")
    return browser


@pytest.mark.parametrize("name", ["olga", "tom"])
def test_sign_out_works_after_a_new_sign_in_and_twice(browser, name):
    tab = browser.tab()
    browser.sign_in(name)
    for _ in range(2):
        assert browser.send(tab, "/logout/").url == "/login/"
        assert not browser.is_signed_in()


def test_a_persons_forms_outlive_their_sign_ins(browser):
    tab = browser.tab()
    for name in ("olga", "tom", "olga"):
        browser.send(browser.tab(), "/logout/")
        browser.sign_in(name)
    assert browser.send(tab, name="form").status_code == 302
    assert browser.post("/tokens/", {"name": "htmx"}, headers={"X-CSRFToken": tab}).url
    assert ApiToken.objects.filter(user__username="olga").count() == 2


def test_a_second_sign_in_page_still_works(browser):
    browser.send(browser.tab(), "/logout/")
    tab = browser.tab("/login/")
    browser.sign_in("olga")
    browser.sign_in("tom", tab)


def test_a_form_is_not_carried_out_for_somebody_else_and_is_given_back(browser):
    tab = browser.tab()
    browser.sign_in("tom")
    page = browser.send(tab, name="<b>nightly", old_password=PASSWORD)
    assert page.status_code == 403
    assert "signed in as <strong><bdi>tom" in page.text
    assert "&lt;b&gt;nightly" in page.text
    assert "morning" not in page.text
    assert browser.send(tab, headers={"HX-Request": "true"}, name="x")["HX-Refresh"] == "true"
    assert not ApiToken.objects.exists()


def test_a_form_sent_after_its_session_ended_can_be_sent_again(browser, owner):
    tab = browser.tab()
    end_sessions(owner)
    page = browser.send(tab, name="nightly").text
    assert "You are signed out" in page
    assert "nightly" in page
    button = browser.send(tab, "/projects/sample/", {"Referer": "http://testserver/tokens/"})
    assert button.url == "/login/?next=/tokens/"
    browser.sign_in("olga")
    browser.send(tab, name="nightly")
    assert owner.tokens.get().name == "nightly"


@pytest.mark.parametrize("url", ["/tokens/", "/logout/"])
def test_forgeries_are_still_refused(browser, url):
    stale, other = browser.tab(), Browser()
    other.sign_in("olga")
    browser.send(stale, "/logout/")
    left_behind = browser.cookies["csrftoken"].value
    before_sign_in = browser.tab("/login/")
    browser.sign_in("olga")
    assert browser.send(before_sign_in, "/login/", username="olga").status_code == 200
    for token in ("", "a" * 64, "é", other.tab(), before_sign_in, left_behind):
        assert browser.send(token, url, name="forged").status_code == 403
    for token in (stale, browser.tab()):
        page = browser.send(token, url, {"Origin": "https://elsewhere.test"}, name="forged")
        assert (page.status_code, "forged" in page.text) == (403, False)
    assert browser.is_signed_in()
    assert not ApiToken.objects.exists()
