"""What the pages for accounts and members share."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def show_next(request: HttpRequest, what: str, pk: int) -> None:
    """Have the page after the redirect show this row's secret, once.

    Only the id waits in the session. That page issues the secret, so it is never stored.
    """
    request.session[f"show {what}"] = pk


def to_show(request: HttpRequest, what: str) -> list[int]:
    """The id that is waiting, if there is one."""
    pk = request.session.pop(f"show {what}", None)
    return [] if pk is None else [pk]


def already_gone(request: HttpRequest, title: str, back: str) -> HttpResponse:
    """For a button on a page that is out of date."""
    return render(request, "projects/gone.html", {"title": title, "back": back}, status=404)
