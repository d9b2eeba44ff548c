"""What the pages say of jobs, workers and the broker, and cancelling from them."""

from datetime import timedelta

import pytest
from django.utils import timezone

from annotator.jobs import broker
from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import Run, Stopped, claim, heartbeat
from annotator.training.models import ModelVersion
from tests.annotator.helpers import conll, label, sentences, signed_in, upload, work


@pytest.mark.parametrize("kind", ["retrain", "mistakes"])
def test_a_waiting_or_running_retrain_or_check_can_be_cancelled(project, owner, kind):
    client, page = signed_in(owner), f"/projects/{project.pk}/jobs/"
    running = claim(request_job(kind, project.pk).pk, "worker")
    waiting = request_job(kind, project.pk, by=owner)
    for job, said in ((waiting, "is cancelled"), (running, "will stop in a moment")):
        assert f"/jobs/{job.pk}/cancel/" in client.get(page).text
        assert said in client.post(f"/jobs/{job.pk}/cancel/", follow=True).text
    with pytest.raises(Stopped), Run(running).publishing("A model"):
        pass
    assert Job.objects.get(pk=waiting.pk).state == "cancelled"


def test_the_answer_after_a_cancelled_retrain_trains_on_everything(tested, owner):
    upload(tested, conll(sentences(10, first=500)), "train")
    before = ModelVersion.objects.latest("number")
    job = request_job("retrain", tested.pk)
    signed_in(owner).post(f"/jobs/{job.pk}/cancel/")
    label(tested, owner, 1)
    assert ModelVersion.objects.latest("number").sentences == before.sentences + 1


def test_cancelling_says_when_it_came_too_late_and_returns_only_to_our_pages(project, owner):
    job = request_job("mistakes", project.pk)
    work()
    client, path = signed_in(owner), f"/jobs/{job.pk}/cancel/"
    assert "too late" in client.post(path, follow=True).text
    here = f"http://testserver/projects/{project.pk}/mistakes/"
    assert client.post(path, headers={"Referer": here}).url == here
    away = client.post(path, headers={"Referer": "http://elsewhere.example/"})
    assert away.url == f"/projects/{project.pk}/jobs/"


def test_pages_say_whether_it_is_the_worker_or_the_broker_that_is_gone(project, owner, monkeypatch):
    def page(name):
        return signed_in(owner).get(f"/projects/{project.pk}/{name}/").text

    request_job("import", project.pk, by=owner, subject="a.txt", source=0)
    Job.objects.update(created_at=timezone.now() - timedelta(minutes=1))
    assert "The worker is not answering" in page("data")
    heartbeat("worker", ["live", "bulk"])
    assert "The broker, which wakes the workers, is not answering" in page("data")
    assert "Cannot be reached" in page("jobs")
    monkeypatch.setattr(broker, "answers", lambda: True)
    assert "not answering" not in page("data")
    assert "Online" in page("jobs")
