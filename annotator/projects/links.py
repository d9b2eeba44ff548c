"""Links that one person passes to another, since there is no mail server."""

from typing import NamedTuple
from urllib.parse import urlsplit

from django.http import HttpRequest


class Link(NamedTuple):
    url: str
    is_local: bool  # it works only on the server's own computer


def to_pass_on(request: HttpRequest, path: str) -> Link:
    url = request.build_absolute_uri(path)
    # Behind a proxy that ends TLS, only the browser knows that the site's address is https.
    if request.headers.get("Origin") == f"https://{request.get_host()}":
        url = f"https://{request.get_host()}{path}"
    return Link(url, urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1"))
