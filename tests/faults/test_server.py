"""kill -9 for `forenoon serve`, whose own process is the web server."""

import http.client
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from tests.browser.serving import wait_until

CUT_OFF = (OSError, http.client.HTTPException)


def test_every_acknowledged_answer_outlives_a_web_server_killed_during_saves(site, project):
    waiting, before, known = project.take(200), len(project.promised), project.trained_on()
    unacknowledged = []

    def annotate():
        while waiting:
            sentence = waiting.pop()
            try:
                project.answer(sentence)
            except CUT_OFF:
                unacknowledged.append(sentence)
                return

    with ThreadPoolExecutor(4) as threads:
        annotators = [threads.submit(annotate) for _ in range(4)]
        wait_until(lambda: len(project.promised) >= before + 8, "some answers")
        site.kill()
        for annotator in annotators:
            annotator.result()
    assert unacknowledged

    site.start()
    project.check()
    for sentence in unacknowledged:  # some were stored all the same, and must not count twice
        project.answer(sentence)
    assert site.count("labelling_answer", project.id) == len(project.promised)
    site.settle()
    assert project.trained_on() == known + len(project.promised) - before


def test_a_killed_server_takes_up_its_import_and_removes_its_orphan(site, project):
    importing = site.caught(lambda: site.start_big_import(3000), site.is_half_stored)
    with ThreadPoolExecutor(1) as thread, importing as job:
        # This upload's file is stored, and its row then waits for the lock.
        upload = thread.submit(site.api.start_import, project.id, "lost.txt", "Nobody reads this.")
        (orphan,) = wait_until(
            lambda: [path for path in site.orphans() if path.parent.name == "imports"], "its file"
        )
        site.kill()
        with suppress(*CUT_OFF):
            upload.result()
    site.let_two_days_pass()

    site.start()
    assert site.served_from(job) == [] or site.job(job)["summary"]
    assert (site.ended(job)["state"], site.job(job)["attempts"]) == ("done", 2)
    assert site.count("pool_sentence", job["project_id"]) == 3000
    wait_until(lambda: not orphan.exists(), "the orphan to go")
