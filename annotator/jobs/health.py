"""/health, for monitors and load balancers.

It is middleware because they call by address and over plain HTTP, which pages refuse, and because
it must answer without the database that sessions need.
"""

from collections.abc import Callable

from django.conf import settings
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse

from annotator.celery import app
from annotator.jobs.kinds import QUEUES
from annotator.jobs.models import Worker
from annotator.jobs.running import queues_with_a_worker
from annotator.middleware import View

BROKER_SECONDS = 2


def _database() -> str:
    try:
        Worker.objects.exists()
    except Error:
        return "down"
    return "ok"


def _broker() -> str:
    if not settings.REDIS_URL:
        return "down"
    limits = dict.fromkeys(("socket_connect_timeout", "socket_timeout"), BROKER_SECONDS)
    try:
        with app.connection_for_write(settings.REDIS_URL, transport_options=limits) as broker:
            broker.ensure_connection(max_retries=0)
            broker.default_channel.client.ping()
    except Exception:  # kombu, redis and the socket each have errors of their own
        return "down"
    return "ok"


def _workers() -> str:
    try:
        return "ok" if queues_with_a_worker() >= set(QUEUES) else "down"
    except Error:
        return "unknown"  # their heartbeats are in the database


PARTS: dict[str, Callable[[], str]] = {
    "database": _database,
    "broker": _broker,
    "workers": _workers,
}
_PARTS_AT = {"/health": list(PARTS)} | {f"/health/{part}": [part] for part in PARTS}


def answer_health_checks(get_response: View) -> View:
    def answer(request: HttpRequest) -> HttpResponse:
        parts = _PARTS_AT.get(request.path.removesuffix("/"))
        if parts is None:
            return get_response(request)
        states = {part: PARTS[part]() for part in parts}
        status = 200 if set(states.values()) == {"ok"} else 503
        response = JsonResponse(states, status=status, headers={"Cache-Control": "no-store"})
        response._has_been_logged = True  # type: ignore[attr-defined]  # or each 503 is an error
        return response

    return answer
