"""Running behind a proxy that ends HTTPS: its settings, and the headers that it sends.

The headers are read here and not by the web server, so that any WSGI server behaves the same.
"""

import ipaddress
import re

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.http import HttpRequest, HttpResponse

from annotator.middleware import View

Network = ipaddress.IPv4Network | ipaddress.IPv6Network


def public_url(given: str) -> str:
    """As a browser writes the origin: in lower case, with no default port and no slash."""
    url = given.strip().lower().removesuffix("/").removesuffix(":443")
    if url and not re.fullmatch(r"https://([a-z0-9.-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?", url):
        raise ImproperlyConfigured(
            f"FORENOON_URL must be like https://names.example.org, with no path, not {given!r}."
        )
    return url


def networks(given: str) -> list[Network]:
    try:
        return [ipaddress.ip_network(each, False) for each in given.replace(",", " ").split()]
    except ValueError as error:
        raise ImproperlyConfigured(f"FORENOON_PROXIES cannot be read: {error}.") from None


def trust_proxy(get_response: View) -> View:
    def read_headers(request: HttpRequest) -> HttpResponse:
        if not settings.PUBLIC_URL:
            return get_response(request)
        if not _is_proxy(request.META.get("REMOTE_ADDR", "")):
            return _refusal("FORENOON_PROXIES must list the address of the proxy")
        if request.headers.get("X-Forwarded-Proto") not in ("http", "https"):
            return _refusal("the proxy must set the header X-Forwarded-Proto")
        # Each proxy appends its caller. All before the last that is no proxy, a visitor may forge.
        for hop in reversed(request.headers.get("X-Forwarded-For", "").split(",")):
            if address := _without_port(hop.strip()):
                request.META["REMOTE_ADDR"] = address
            if not _is_proxy(address):
                break
        return get_response(request)

    return read_headers


def _without_port(hop: str) -> str:
    match = re.fullmatch(r"\[(.*)\](?::\d+)?|([\d.]+):\d+", hop)
    return (match[1] or match[2] or "") if match else hop


def _is_proxy(text: str) -> bool:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return False
    address = getattr(address, "ipv4_mapped", None) or address
    return any(address in network for network in settings.PROXIES)


def _refusal(remedy: str) -> HttpResponse:
    """A redirect would go round for ever if the request did come through the proxy."""
    text = f"Forenoon is at {settings.PUBLIC_URL}. If that is what you opened, {remedy}.\n"
    return HttpResponse(text, "text/plain; charset=utf-8", status=400)
