"""Live retraining beside all the other work that a server can be given."""

from annotator.serving.children import THREADS_PER_WORKER
from tests.annotator.helpers import conll, sentences
from tests.browser.serving import wait_until
from tests.faults.site import ENDLESS


def test_retraining_goes_on_while_every_other_thread_has_long_work(site, project):
    site.submit(
        "/experiments/new/",
        pool=conll(sentences(5000)).encode(),
        test=conll(sentences(30, 90_000)).encode(),
        language="und",
        strategies="balanced",
        models="default",
        clusters="without",
        budgets="all",
        seeds=10,
    )
    experiment = site.rows("SELECT max(id) FROM evaluation_experiment")[0][0]
    bulk = [site.start_big_import(100_000)]
    # One more than there are threads, so that none is free even if the import ends.
    bulk += [site.start_clustering(ENDLESS) for _ in range(THREADS_PER_WORKER)]
    try:
        running = "SELECT kind FROM jobs_job WHERE state = 'running' ORDER BY kind"
        busy = ["experiment-run", "import", *["resource"] * (THREADS_PER_WORKER - 1)]
        wait_until(lambda: [row[0] for row in site.rows(running)] == busy, "every thread to work")

        known = project.trained_on()
        project.answer()
        wait_until(lambda: project.trained_on() == known + 1, "a model after an answer")
        # A requested retrain waits for its score, which is a bulk job, and holds the next one back.
        project.answer()
        site.api.finish(project.retrain())
        points = site.api.call("GET", f"{project.path}/curve")["points"]
        assert points[-1]["sentences"] == known + 2

        assert not any(site.job(job)["finished_at"] for job in bulk[1:])
        assert not site.latest_job("experiment-run")["finished_at"]
    finally:
        site.submit(f"/experiments/{experiment}/cancel/", "/projects/new/")
        for job in reversed(bulk):
            site.cancel(job)
