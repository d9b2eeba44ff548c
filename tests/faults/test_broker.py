"""The server's own broker, silent, emptied, and repeating itself."""

import signal

import redis
from celery import Celery

from annotator.celery import TASK
from tests.browser.serving import wait_until
from tests.faults.site import BROKER


def test_answers_are_saved_without_a_broker_and_learnt_once_it_is_back_empty(site, project):
    known, broker = project.trained_on(), site.child(BROKER)
    site.signal(BROKER, signal.SIGSTOP)  # silent, which is harder on a client than gone
    try:
        for _ in range(3):
            project.answer()
        jobs = [project.retrain(), site.start_big_import(10)]
        project.check()
        assert [site.job(job)["state"] for job in jobs] == ["queued", "queued"]
    finally:
        site.signal(BROKER)
    assert [site.ended(job)["state"] for job in jobs] == ["done", "done"]
    assert site.child(BROKER) != broker
    assert project.trained_on() == known + 3


def test_a_message_delivered_again_during_and_after_its_job_does_nothing(site, project):
    socket = site.scratch() / "broker"
    sender = Celery(set_as_current=False, fixups=[])
    options = {"global_keyprefix": "forenoon:"}

    def deliver(job):
        with sender.connection_for_write(
            f"redis+socket://{socket}", transport_options=options
        ) as to:
            for _ in range(20):
                sender.send_task(TASK, [job["id"]], queue="bulk", connection=to)

    with redis.Redis(unix_socket_path=str(socket)) as broker:

        def acknowledged():
            return broker.info("commandstats").get("cmdstat_hdel", {"calls": 0})["calls"]

        before = acknowledged()
        with site.caught(lambda: site.start_big_import(2000), site.is_half_stored) as job:
            deliver(job)
            wait_until(lambda: acknowledged() >= before + 20, "the worker to take them")
        site.ended(job)
        deliver(job)
        wait_until(lambda: acknowledged() > before + 40, "the worker to take them")
        wait_until(lambda: not broker.exists("forenoon:bulk", "forenoon:unacked"), "an empty queue")
    assert (site.job(job)["state"], site.job(job)["attempts"]) == ("done", 1)
    assert site.count("pool_sentence", job["project_id"]) == 2000
