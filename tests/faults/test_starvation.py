"""Live retraining beside all the other work that a server can be given."""

from annotator.serving.children import THREADS_PER_WORKER
from tests.annotator.helpers import conll, sentences
from tests.browser.serving import wait_until
from tests.faults.site import ENDLESS


def test_retraining_goes_on_while_every_other_thread_has_long_work(site, project):
    site.submit(
        "/experiments/new/",
        pool=conll(sentences(3000)).encode(),
        test=conll(sentences(30, 90_000)).encode(),
        language="und",
        strategies="balanced",
        models="default",
        clusters="without",
        budgets="all",
        seeds=10,
    )
    experiment = site.rows("SELECT max(id) FROM evaluation_experiment")[0][0]
    bulk = []

    def running():
        return sorted(
            row[0] for row in site.rows("SELECT kind FROM jobs_job WHERE state = 'running'")
        )

    try:
        # First, since its worker gives way to the others and would be slow to start beside them.
        wait_until(lambda: "experiment-run" in running(), "the experiment")
        bulk += [site.start_clustering(ENDLESS) for _ in range(THREADS_PER_WORKER - 1)]
        importing = site.start_big_import(40_000)
        bulk += [
            importing,
            site.start_clustering(ENDLESS),
        ]  # the last waits for the import's thread
        busy = ["experiment-run", "import", *["resource"] * (THREADS_PER_WORKER - 1)]
        wait_until(lambda: running() == busy, "every thread to work")

        known = project.trained_on()
        project.answer()
        wait_until(lambda: project.trained_on() == known + 1, "a model after an answer")
        # A requested retrain waits for its score, which is a bulk job, and holds the next one back.
        project.answer()
        site.api.finish(project.retrain())
        points = site.api.call("GET", f"{project.path}/curve")["points"]
        assert points[-1]["sentences"] == known + 2

        assert not any(site.job(job)["finished_at"] for job in bulk if job is not importing)
        assert not site.latest_job("experiment-run")["finished_at"]
    finally:
        for job in reversed(bulk):
            site.cancel(job)
        site.submit(f"/experiments/{experiment}/cancel/", "/projects/new/")
