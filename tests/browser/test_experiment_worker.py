"""An experiment beside a live project, on a real server."""

import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.annotator.helpers import conll, sentences
from tests.browser.accessibility import violations_on
from tests.browser.serving import wait_until
from tests.browser.test_serve import children


def experiment_workers(server):
    under = children(children([server.process.pid]))
    return [pid for pid, command in under.items() if "--queues experiments" in command]


def start(page, server, pool, budgets, seeds):
    page.goto(f"{server.url}/experiments/new/")
    for name, rows in {"Pool": sentences(pool), "Test set": sentences(30, 90_000)}.items():
        file = {"name": f"{name}.conll", "mimeType": "text/plain", "buffer": conll(rows).encode()}
        page.get_by_label(name, exact=True).set_input_files(file)
    page.get_by_label("Language").fill("und")
    page.get_by_label("numbers of words").fill(budgets)
    page.get_by_label("Seeds").fill(str(seeds))
    page.get_by_role("button", name="Start the experiment").click()


@pytest.mark.slow
def test_a_project_retrains_during_an_experiment_and_cancel_stops_it(server, api, page):
    project = api.create_project(language="und")
    api.upload(project, "test.conll", conll(sentences(20, first=500)), "test")
    api.upload(project, "train.conll", conll(sentences(20)), "train")
    api.upload(project, "pool.conll", conll(sentences(20, first=100)))
    assert not experiment_workers(server)

    server.sign_in(page)
    start(page, server, pool=8000, budgets="50000", seeds=10)
    status = page.get_by_role("region", name="Progress")
    expect(status).to_contain_text(re.compile(r"seed \d: labelling"), timeout=120_000)
    (worker,) = experiment_workers(server)
    assert os.getpriority(os.PRIO_PROCESS, worker) > os.getpriority(os.PRIO_PROCESS, 0)
    if (session := Path(f"/proc/{worker}/autogroup")).exists():
        assert session.read_text().split()[-1] == "5"

    def words():
        points = api.call("GET", f"/projects/{project}/curve")["points"]
        return points[-1]["words"] if points else 0

    before = wait_until(words, "the first model")
    (sentence,) = api.call("POST", f"/projects/{project}/next", {"count": 1})["sentences"]
    api.call("PUT", f"/sentences/{sentence['id']}/answer", {"spans": sentence["suggestions"]})
    wait_until(lambda: words() > before, "a new model")

    status.get_by_role("button", name="Cancel").click()  # there only while runs are left
    expect(status).to_contain_text("Cancelled")

    start(page, server, pool=100, budgets="100, 300", seeds=2)
    expect(status).to_contain_text("4 of 4 runs done")
    expect(page.locator("#curves .legendtext")).to_have_count(2)
    page.get_by_label("F1 to reach").fill("12.5")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_role("heading", name="Words needed to reach F1 12.5")).to_be_visible()
    violations = violations_on(page)
    assert not [v["id"] for v in violations if v["impact"] in ("serious", "critical")]
