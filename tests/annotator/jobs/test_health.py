"""/health. A live broker and live workers are in tests/browser/test_https.py."""

import socket
from datetime import timedelta

from django.db import OperationalError, connection
from django.test import Client
from django.utils import timezone

from annotator.jobs.models import Worker
from annotator.jobs.running import heartbeat


def health(part=""):
    response = Client(headers={"Host": "192.0.2.7"}).get(f"/health{part}")  # as a balancer asks
    assert not response.cookies
    return response.status_code, response.json()


def test_workers_are_well_only_while_every_queue_has_one(db):
    heartbeat("one", ["live"])
    assert health("/workers") == (503, {"workers": "down"})
    heartbeat("two", ["bulk"])
    assert health("/workers") == (200, {"workers": "ok"})
    assert health() == (503, {"database": "ok", "broker": "down", "workers": "ok"})
    Worker.objects.filter(name="one").update(seen_at=timezone.now() - timedelta(minutes=1))
    assert health("/workers/") == (503, {"workers": "down"})
    assert health("/database") == (200, {"database": "ok"})


def test_a_broker_that_is_silent_or_gone_is_down(db, settings, monkeypatch):
    monkeypatch.setattr("annotator.jobs.broker.PING_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.REDIS_URL = f"redis://:secret@127.0.0.1:{silent.getsockname()[1]}/0"
        assert health("/broker") == (503, {"broker": "down"})
        silent.settimeout(1)
        silent.accept()[0].close()  # it did call
    assert health("/broker") == (503, {"broker": "down"})


def test_a_failing_database_is_reported_without_its_error(db):
    def fail(*call):
        raise OperationalError("no answer from db.internal")

    with connection.execute_wrapper(fail):
        assert health() == (503, {"database": "down", "broker": "down", "workers": "unknown"})
