"""Whose forwarded headers are believed. A real proxy is in tests/browser/test_https.py."""

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpResponse

from annotator.proxy import networks, public_url, trust_proxy


@pytest.fixture
def ask(settings, rf):
    settings.PUBLIC_URL, settings.PROXIES = "https://names.test", networks("10.0.0.0/24, ::1")
    view = trust_proxy(lambda request: HttpResponse(request.META["REMOTE_ADDR"]))

    def ask(peer, forwarded="", scheme="https"):
        headers = {"X-Forwarded-For": forwarded, "X-Forwarded-Proto": scheme}
        return view(rf.get("/", headers=headers, REMOTE_ADDR=peer))

    return ask


@pytest.mark.parametrize(
    ("forwarded", "visitor"),
    [
        ("192.0.2.1", "192.0.2.1"),
        ("192.0.2.66, 192.0.2.1", "192.0.2.1"),
        ("10.0.0.5, 192.0.2.1, 10.0.0.2", "192.0.2.1"),
        ("192.0.2.1:5000", "192.0.2.1"),
        ("[2001:db8::1]:5000", "2001:db8::1"),
        ("2001:db8::1", "2001:db8::1"),
        ("", "10.0.0.1"),
    ],
)
def test_the_visitor_is_the_last_address_that_is_no_proxy(ask, forwarded, visitor):
    assert ask("10.0.0.1", forwarded).text == visitor


def test_what_did_not_come_through_the_proxy_is_refused_with_the_remedy(ask):
    stranger, unmarked = ask("192.0.2.1", "10.0.0.1"), ask("::1", scheme="")
    assert stranger.status_code == unmarked.status_code == 400
    assert "FORENOON_PROXIES" in stranger.text
    assert "X-Forwarded-Proto" in unmarked.text


def test_the_settings_are_checked():
    assert public_url("HTTPS://Names.test:443/") == "https://names.test"
    for wrong in ("names.test", "http://names.test", "https://names.test/app", "https://a@b"):
        with pytest.raises(ImproperlyConfigured, match="FORENOON_URL"):
            public_url(wrong)
    with pytest.raises(ImproperlyConfigured, match=r"FORENOON_PROXIES.*nginx"):
        networks("10.0.0.1, nginx")
