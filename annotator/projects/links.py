"""Links that one person passes to another, since there is no mail server."""

from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest


class Link(NamedTuple):
    url: str
    is_local: bool  # it works only on the server's own computer


def to_pass_on(request: HttpRequest, path: str) -> Link:
    url = request.build_absolute_uri(path)
    if settings.PUBLIC_URL:
        url = settings.PUBLIC_URL + path
    # Behind a proxy that the settings do not name, only the browser knows that the site is https.
    elif request.headers.get("Origin") == f"https://{request.get_host()}":
        url = f"https://{request.get_host()}{path}"
    return Link(url, urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1"))
