"""Limits on wrong passwords, counted in the database so that they hold across processes.

A browser that has signed in to an account before is counted apart from all others, so no stranger
can lock it out.
"""

import ipaddress
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac

from annotator.projects.models import Guess

WINDOW = timedelta(minutes=15)
MOST_FOR_ACCOUNT_AT_ADDRESS = 5
MOST_FOR_ACCOUNT = 25
MOST_AT_ADDRESS = 50
MOST_IN_KNOWN_BROWSERS = 10

COOKIE = "forenoon_browser"
KNOWN_FOR = timedelta(days=365)
_KNOWN = "known"  # stands in for the address of a known browser


@contextmanager
def guessing(request: HttpRequest, username: str) -> Iterator[None]:
    """Around the check of a password, which raises if it is wrong. Use it in no transaction."""
    account = _digest(username)
    known = request.get_signed_cookie(COOKIE, None, max_age=KNOWN_FOR) == account
    guess = Guess(account=account, address=_KNOWN if known else _address_of(request))
    _refuse_if_spent(guess)
    Guess.objects.filter(made_at__lte=timezone.now() - WINDOW).delete()
    # It counts as wrong until it proves right, so that guesses made at once see each other.
    guess.save()
    try:
        _refuse_if_spent(guess)
    except ValidationError:
        guess.delete()
        raise
    yield
    Guess.objects.filter(account=account, address=guess.address).delete()


def remember_browser(response: HttpResponse, username: str) -> HttpResponse:
    response.set_signed_cookie(
        COOKIE,
        _digest(username),
        max_age=KNOWN_FOR,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def forget_guesses(username: str) -> None:
    Guess.objects.filter(account=_digest(username)).delete()


def _limits(guess: Guess) -> list[tuple[QuerySet[Guess], int]]:
    recent = Guess.objects.filter(made_at__gt=timezone.now() - WINDOW).exclude(pk=guess.pk)
    alike = recent.filter(account=guess.account, address=guess.address)
    if guess.address == _KNOWN:
        return [(alike, MOST_IN_KNOWN_BROWSERS)]
    return [
        (alike, MOST_FOR_ACCOUNT_AT_ADDRESS),
        (recent.filter(account=guess.account).exclude(address=_KNOWN), MOST_FOR_ACCOUNT),
        (recent.filter(address=guess.address), MOST_AT_ADDRESS),
    ]


def _refuse_if_spent(guess: Guess) -> None:
    blocking = [
        earlier.made_at
        for guesses, most in _limits(guess)
        for earlier in guesses.order_by("-made_at")[most - 1 : most]
    ]
    if blocking:
        left = max(blocking) + WINDOW - timezone.now()
        minutes = max(1, math.ceil(left.total_seconds() / 60))
        wait = "a minute" if minutes == 1 else f"{minutes} minutes"
        raise ValidationError(f"Too many wrong passwords. Try again in {wait}.", "throttled")


def _digest(username: str) -> str:
    """People type passwords into the field for the name, so what they type is not stored."""
    return salted_hmac("forenoon.guess", username, algorithm="sha256").hexdigest()


def _address_of(request: HttpRequest) -> str:
    try:
        address = ipaddress.ip_address(request.META.get("REMOTE_ADDR", ""))
    except ValueError:  # a Unix socket
        return ""
    if isinstance(address, ipaddress.IPv6Address):  # one subscriber holds a whole /64
        return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
    return str(address)
