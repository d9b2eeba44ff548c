"""What a Celery worker does: run jobs, keep their rows fresh, and warm up when it starts."""

import gc
import itertools
import logging
import sys
import threading
import time
import warnings
from typing import Any

from celery import Task, signals
from django.db import close_old_connections, connection
from django.utils.module_loading import import_string

from annotator.celery import TASK, app
from annotator.jobs.kinds import BULK, KINDS, LIVE

logger = logging.getLogger(__name__)

BEAT_SECONDS = 3
BEATS_AN_HOUR = 3600 // BEAT_SECONDS

_learner_warm = threading.Event()

# Celery's warning is about pickled messages, which this worker refuses.
warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")

# This module is imported before Django has loaded its models, hence the imports in functions.


@app.task(name=TASK, bind=True)
def run_job(task: Task, job_id: int) -> None:
    from annotator.jobs.running import execute

    # A first ranking then means that training is ready too, even on a machine's first start.
    if LIVE in app.amqp.queues.consume_from:
        _learner_warm.wait()
    execute(job_id, task.request.hostname)


@signals.worker_ready.connect
def start_threads(sender: Any, **ignored: Any) -> None:
    try:
        for kind in KINDS.values():  # here, before threads could race to import the same module
            import_string(kind.handler)
    except Exception:
        logger.exception("The worker cannot start")
        sys.exit(1)  # Celery swallows other exceptions, and would go on with no heartbeat
    queues = sorted(app.amqp.queues.consume_from)
    threading.Thread(target=_keep_house, args=[sender.hostname, queues], daemon=True).start()
    threading.Thread(target=_warm_up, args=[queues], daemon=True).start()


def _keep_house(name: str, queues: list[str]) -> None:
    from annotator.jobs import recovery, running
    from annotator.pool.imports.previews import discard_abandoned
    from annotator.transfer.deletion import resume_deletions

    for beat in itertools.count():
        try:
            close_old_connections()
            running.heartbeat(name, queues)
            recovery.recover(queues)
            if BULK in queues and beat % BEATS_AN_HOUR == 0:
                discard_abandoned()
                resume_deletions()
        except Exception:
            logger.exception("The worker's heartbeat failed")
        time.sleep(BEAT_SECONDS)


def _warm_up(queues: list[str]) -> None:
    from annotator.training.retraining import resume_latest_project
    from tagger.active import learner
    from tagger.lexicon import brown

    if LIVE in queues:
        try:
            learner.warm_up()
        finally:
            _learner_warm.set()
        resume_latest_project()
        connection.close()
    if BULK in queues:
        brown.warm_up()
    gc.freeze()  # or each full collection walks the compiler's objects, and pauses a job
