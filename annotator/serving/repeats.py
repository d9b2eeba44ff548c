"""The server's half of "one gesture, one change": a form that arrives twice is carried out once.

`static/guard.js` keeps a browser from sending it twice. This catches what a page cannot, such as a
form sent again after its reply was lost. Django masks the CSRF token anew for each page, so two
forms are equal only if they came from the same page with the same values.
"""

import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.deprecation import MiddlewareMixin

from annotator.serving.models import Submission

REMEMBERED_FOR = timedelta(minutes=1)
WAIT_SECONDS = 20  # for the first to be carried out


class RepeatGuard(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *arguments: Any
    ) -> HttpResponse | None:
        if request.method != "POST" or getattr(view, "csrf_exempt", False):
            return None
        # A browser never sends an htmx request again by itself.
        is_form = "HX-Request" not in request.headers and "csrfmiddlewaretoken" in request.POST
        if not is_form or not request.user.is_authenticated:
            return None
        digest = _digest(request)
        row = Submission.objects.filter(user=request.user.pk, digest=digest)
        deadline = time.monotonic() + WAIT_SECONDS
        while not _claim(request.user.pk, digest):
            if location := row.values_list("location", flat=True).first():
                messages.info(request, "That was sent twice, and done once.")
                return HttpResponseRedirect(location)
            if time.monotonic() > deadline:
                return render(request, "sent_twice.html", status=409)
            time.sleep(0.1)
        request.submission = row  # type: ignore[attr-defined]
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """A view that has changed something redirects. Any other form may be sent again."""
        row: QuerySet[Submission] | None = getattr(request, "submission", None)
        if row is not None:
            if isinstance(response, HttpResponseRedirect):
                row.update(location=response.url)
            else:
                row.delete()
        return response


def _digest(request: HttpRequest) -> str:
    """Keyed, since a form may hold a password."""
    files = [(file.name, file.size) for _, each in request.FILES.lists() for file in each]
    form = repr((request.get_full_path(), list(request.POST.lists()), files))
    return salted_hmac(__name__, form, algorithm="sha256").hexdigest()


def _claim(user_id: int, digest: str) -> bool:
    """Make this the person's last form, unless it is that already."""
    now = timezone.now()
    fresh = {"digest": digest, "sent_at": now, "location": ""}
    other = Submission.objects.filter(user=user_id).exclude(
        digest=digest, sent_at__gt=now - REMEMBERED_FOR
    )
    return (
        bool(other.update(**fresh)) or Submission.objects.get_or_create(fresh, user_id=user_id)[1]
    )
