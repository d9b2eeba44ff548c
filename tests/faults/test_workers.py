"""kill -9 for a worker in the middle of a job."""

from tests.browser.serving import wait_until
from tests.faults.site import BULK, ENDLESS, LIVE


def test_a_killed_retrain_runs_again_and_the_last_model_serves_meanwhile(site, project):
    def start():
        project.answer()
        return site.latest_job("retrain")

    with site.caught(start) as job:
        before, known = project.model(), project.trained_on()
        site.signal(LIVE)
    assert project.model() == before
    project.answer()
    assert (site.ended(job)["state"], site.job(job)["attempts"]) == ("done", 2)
    site.settle()
    assert project.trained_on() == known + 2


def test_a_killed_import_shows_nothing_and_then_runs_again(site, project):
    with site.caught(lambda: site.start_big_import(3000), site.is_half_stored) as job:
        site.signal(BULK)
    assert site.served_from(job) == []
    assert (site.ended(job)["state"], site.job(job)["attempts"]) == ("done", 2)
    assert site.count("pool_sentence", job["project_id"]) == 3000
    assert site.served_from(job)


def test_a_killed_clustering_runs_again_and_leaves_no_scratch_copy(site, project):
    scratch = site.scratch()

    def copies(row=None):
        return list(scratch.glob("bulk*/*/upload.txt"))  # there for as long as it clusters

    with site.caught(lambda: site.start_clustering(600), copies) as job:
        site.signal(BULK)
    assert (site.ended(job)["state"], site.job(job)["attempts"]) == ("done", 2)
    stored = "SELECT class_count, live FROM pool_clustering WHERE project_id = ?"
    assert [tuple(row) for row in site.rows(stored, job["project_id"])] == [(600, 1)]
    assert not copies()


def test_a_job_that_always_crashes_fails_and_the_job_beside_it_does_not(site, project):
    jobs = [site.start_clustering(ENDLESS) for _ in range(2)]

    def running(attempt):
        rows = map(site.job, jobs)
        return [row for row in rows if (row["state"], row["attempts"]) == ("running", attempt)]

    for attempt in (1, 2):
        wait_until(lambda attempt=attempt: len(running(attempt)) == 2, "both to run")
        site.signal(BULK)
    (culprit,) = wait_until(lambda: running(3), "a last attempt")
    site.signal(BULK)

    assert site.ended(culprit)["state"] == "failed"
    assert site.job(culprit)["error"].endswith("lack of memory. It was tried 3 times.")
    (bystander,) = wait_until(lambda: running(3), "the other to go on")
    site.cancel(bystander)
    site.settle()
    assert [site.job(job)["state"] for job in (culprit, bystander)] == ["failed", "cancelled"]
    assert site.job(culprit)["attempts"] == 3
    assert site.count("pool_resource", culprit["project_id"]) == 0
