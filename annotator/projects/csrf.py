"""CSRF protection that lets a form outlive a new sign-in in another tab.

Signing in or out gives the browser a new CSRF secret, so Django refuses every form that was drawn
before. A second cookie lists digests of the secrets that this browser has had, and for whom. A form
with one of them passes only for the same person, and Django still checks its origin. A
secret from before they signed in never passes, so one that was planted is of no use.
"""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.middleware import csrf
from django.shortcuts import redirect, render
from django.utils.crypto import salted_hmac
from django.utils.deprecation import MiddlewareMixin

COOKIE = "forenoon_forms"
MOST_SECRETS = 12
_FIELD = "csrfmiddlewaretoken"
_NOBODY = "0"


class EarlierTokens(MiddlewareMixin):
    """It stands just before Django's CSRF middleware."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *arguments: Any
    ) -> HttpResponseBase | None:
        if request.method != "POST" or getattr(view, "csrf_exempt", False) or not _entries(request):
            return None
        is_signed_out = getattr(view, "login_required", True) and request.user.is_anonymous
        if is_signed_out and _is_from_our_page(request):
            return refuse(request)  # Django would drop the form without a word
        holders = _holders_of_token(request)
        if _secret_of_token(request) == request.META.get("CSRF_COOKIE"):
            return None
        by_route = {"login": holders, "logout": holders - {_NOBODY}}
        if not by_route.get(_route(request), holders & {_person(request)}):
            return None
        # Django checks the form against the earlier secret, and does not check it again.
        cookies = request.COOKIES
        request.COOKIES = cookies | {settings.CSRF_COOKIE_NAME: _secret_of_token(request)}
        refusal = csrf.CsrfViewMiddleware(view).process_view(request, view, *arguments)
        request.COOKIES = cookies
        return refusal

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if (sent := response.cookies.get(settings.CSRF_COOKIE_NAME)) and hasattr(request, "user"):
            entry = f"{_person(request)}-{_digest(sent.value)}"
            if entry not in (entries := _entries(request)):
                response.set_signed_cookie(
                    COOKIE,
                    ".".join([*entries, entry][-MOST_SECRETS:]),
                    max_age=settings.CSRF_COOKIE_AGE,
                    secure=settings.CSRF_COOKIE_SECURE,
                    httponly=True,
                    samesite="Lax",
                )
        return response


def refuse(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Say why a form was not carried out, and give back what was typed into it."""
    signed_in = request.user.is_authenticated
    ours = _is_from_our_page(request) and not reason.startswith(("Origin", "Referer"))
    if _route(request) == "logout" and not signed_in and ours:
        return redirect("login")
    if "HX-Request" in request.headers:
        messages.warning(request, "That page was out of date, so nothing was changed. Try again.")
        return HttpResponse(status=403, headers={"HX-Refresh": "true"})
    # Another site's words are not shown on our page.
    typed = [
        (name.replace("_", " "), value)
        for name, values in (request.POST.lists() if ours else ())
        for value in values
        if value.strip() and name != _FIELD and "password" not in name
    ]
    page = urlsplit(request.headers.get("Referer", ""))._replace(scheme="", netloc="").geturl()
    if ours and not signed_in and not typed and not request.FILES:
        messages.warning(request, "You were signed out, so nothing was changed.")
        return redirect_to_login(page or "/")
    return render(request, "403_csrf.html", {"ours": ours, "typed": typed}, status=403)


def _is_from_our_page(request: HttpRequest) -> bool:
    """Whether it is a form that was drawn in this browser, and not a script's call."""
    is_form = request.method == "POST" and "text/html" in request.headers.get("Accept", "")
    return is_form and bool(_holders_of_token(request))


def _secret_of_token(request: HttpRequest) -> str:
    token = request.POST.get(_FIELD) or request.META.get(settings.CSRF_HEADER_NAME, "")
    if re.fullmatch("[a-zA-Z0-9]{64}", token):
        return str(csrf._unmask_cipher_token(token))  # type: ignore[attr-defined]
    return str(token)


def _holders_of_token(request: HttpRequest) -> set[str]:
    digest = _digest(_secret_of_token(request))
    return {entry.partition("-")[0] for entry in _entries(request) if entry.endswith(digest)}


def _entries(request: HttpRequest) -> list[str]:
    """Each is a user's id and the digest of a secret, the oldest first."""
    listed = request.get_signed_cookie(COOKIE, None)
    return listed.split(".") if listed else []


def _digest(secret: str) -> str:
    return salted_hmac("forenoon.csrf", secret, algorithm="sha256").hexdigest()[:32]


def _person(request: HttpRequest) -> str:
    return str(request.user.pk or _NOBODY)


def _route(request: HttpRequest) -> str:
    return (request.resolver_match and request.resolver_match.url_name) or ""
