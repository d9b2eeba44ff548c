"""Waking a worker. A lost message costs only time: workers resend the jobs that are left over."""

import logging
import queue
import threading
from functools import cache

from django.conf import settings

from annotator.celery import TASK, app

logger = logging.getLogger(__name__)

PING_SECONDS = 2

_unsent: set[int] = set()  # so that a broker that is away for hours finds one message for a job


def wake(job_id: int, queue_name: str) -> None:
    """Send from a thread of its own, so that a dead or silent broker never delays a request."""
    if settings.REDIS_URL and job_id not in _unsent:
        _unsent.add(job_id)
        _outbox().put((job_id, queue_name))


def answers() -> bool:
    if not settings.REDIS_URL:
        return False
    limits = dict.fromkeys(("socket_connect_timeout", "socket_timeout"), PING_SECONDS)
    try:
        with app.connection_for_write(settings.REDIS_URL, transport_options=limits) as broker:
            broker.ensure_connection(max_retries=0)
            broker.default_channel.client.ping()
    except Exception:  # kombu, redis and the socket each have errors of their own
        return False
    return True


@cache
def _outbox() -> queue.SimpleQueue[tuple[int, str]]:
    outbox: queue.SimpleQueue[tuple[int, str]] = queue.SimpleQueue()
    threading.Thread(target=_send_forever, args=[outbox], name="wake", daemon=True).start()
    return outbox


def _send_forever(outbox: queue.SimpleQueue[tuple[int, str]]) -> None:
    reachable = True
    while True:
        job_id, queue_name = outbox.get()
        _unsent.discard(job_id)
        try:
            app.send_task(TASK, [job_id], queue=queue_name, retry=False)
            reachable = True
        except Exception as error:
            if reachable:
                logger.warning("The broker cannot be reached; jobs wait until it is: %s", error)
            reachable = False
