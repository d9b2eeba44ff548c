"""Wrong passwords are limited, and a stranger cannot use that to lock people out."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from annotator.projects.accounts import reset_path
from annotator.projects.models import Guess, User
from tests.annotator.helpers import at_once, signed_in

RIGHT = "a long morning's work"
IN, WRONG, THROTTLED = 302, 200, 429


@pytest.fixture(autouse=True)
def passwords(owner, teammate):
    for user in (owner, teammate):
        user.set_password(RIGHT)
        user.save()


def attempt(name, password="wrong", address="192.0.2.1", browser=None, **headers):
    fields = {"username": name, "password": password}
    return (browser or Client()).post("/login/", fields, REMOTE_ADDR=address, **headers).status_code


def age(**time):
    Guess.objects.update(made_at=F("made_at") - timedelta(**time))


def test_five_wrong_passwords_stop_that_address_at_that_account_for_a_while():
    assert [attempt("olga") for _ in range(6)] == [WRONG] * 5 + [THROTTLED]
    assert attempt("olga", RIGHT, "192.0.2.2") == attempt("tom", RIGHT) == IN
    age(minutes=12)
    refusal = Client(REMOTE_ADDR="192.0.2.1").post(
        "/login/", {"username": "olga", "password": RIGHT}
    )
    assert "Try again in 3 minutes" in refusal.text
    age(minutes=3)
    assert attempt("olga", RIGHT) == IN
    assert not Guess.objects.exists()


def test_a_name_without_an_account_is_treated_alike_and_not_stored():
    assert [attempt("hunter2") for _ in range(6)] == [WRONG] * 5 + [THROTTLED]
    assert "hunter2" not in str(list(Guess.objects.values()))


def test_no_variation_of_the_request_buys_another_guess():
    for _ in range(5):
        attempt("olga")
    attempt("olga", "")
    assert attempt(" ｏlga ", RIGHT) == THROTTLED  # Django reads this as olga
    assert attempt("olga", RIGHT, HTTP_X_FORWARDED_FOR="192.0.2.9") == THROTTLED
    assert attempt("olga", RIGHT, "::ffff:192.0.2.1") == THROTTLED
    toms = Client()
    assert attempt("tom", RIGHT, browser=toms) == IN
    assert attempt("olga", RIGHT, browser=toms) == THROTTLED


def test_an_ipv6_network_counts_as_one_address():
    assert [attempt("olga", address=f"2001:db8::{n}") for n in range(6)][-2:] == [WRONG, THROTTLED]
    assert attempt("olga", RIGHT, "2001:db8:0:1::1") == IN


def test_guesses_from_many_addresses_stop_all_but_the_owners_browser(admin, owner):
    own = Client()
    attempt("olga", RIGHT, browser=own)
    own.post("/logout/")
    assert {attempt("olga", address=f"192.0.2.{n}") for n in range(25)} == {WRONG}
    assert attempt("olga", RIGHT, "192.0.2.99") == THROTTLED
    assert attempt("olga", RIGHT, browser=own) == IN
    assert [attempt("olga", browser=own) for _ in range(11)] == [WRONG] * 10 + [THROTTLED]

    owner.refresh_from_db()
    Client().post(reset_path(owner, admin), {"new_password1": RIGHT, "new_password2": RIGHT})
    assert attempt("olga", RIGHT, "192.0.2.99") == IN


def test_guesses_at_many_accounts_stop_that_address_but_no_known_browser():
    own = Client()
    attempt("olga", RIGHT, browser=own)
    assert {attempt(f"name{n}") for n in range(50)} == {WRONG}
    assert attempt("tom", RIGHT) == THROTTLED
    assert attempt("tom", RIGHT, "192.0.2.2") == attempt("olga", RIGHT, browser=own) == IN


def test_an_open_session_is_no_way_to_guess_its_password(owner):
    client, new = signed_in(owner), {"new_password1": RIGHT * 2, "new_password2": RIGHT * 2}
    for old in ["wrong"] * 5 + [RIGHT]:
        response = client.post("/password/", {"old_password": old} | new)
    assert "Too many wrong passwords" in response.text
    assert User.objects.get(pk=owner.pk).check_password(RIGHT)


@pytest.mark.django_db(transaction=True)
def test_guesses_made_at_once_do_not_pass_the_limit():
    outcomes = at_once(attempt, ["olga"] * 12)
    assert set(outcomes) <= {WRONG, THROTTLED}
    assert outcomes.count(WRONG) <= 5
