"""/health, for monitors and load balancers.

It is middleware because they call by address and over plain HTTP, which pages refuse, and because
it must answer without the database that sessions need.
"""

from collections.abc import Callable

from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse

from annotator.jobs import broker
from annotator.jobs.kinds import QUEUES
from annotator.jobs.models import Worker
from annotator.jobs.running import queues_with_a_worker
from annotator.middleware import View


def _database() -> str:
    try:
        Worker.objects.exists()
    except Error:
        return "down"
    return "ok"


def _broker() -> str:
    return "ok" if broker.answers() else "down"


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
