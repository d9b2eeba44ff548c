"""From a corpus to an adopted setup and a lean, on a real server."""

import pytest
from playwright.sync_api import expect

from tests.annotator.helpers import conll, sentences
from tests.browser.serving import wait_until
from tests.browser.test_every_page import flaws


@pytest.mark.slow
def test_a_lead_starts_from_a_corpus_adopts_a_setup_and_leans(server, api, page):
    server.sign_in(page)
    page.goto(f"{server.url}/projects/new/")
    page.get_by_label("Name").fill("Letters")
    page.get_by_label("Language").fill("und")
    page.get_by_label("A labelled corpus").check()
    page.get_by_role("button", name="Create project").click()
    corpus = conll(sentences(20, first=5000)).replace("B-PER", "B-PERSON").encode()
    file = {"name": "news.conll", "mimeType": "text/plain", "buffer": corpus}
    page.get_by_label("Corpus file").set_input_files(file)
    page.get_by_role("button", name="Start from this").click()
    expect(page.get_by_label("PERSON")).to_have_value("PER", timeout=120_000)
    expect(page.get_by_role("heading", name="Replace the start")).to_be_visible()
    assert flaws(page, ["light"]) == []

    project = api.call("GET", "/projects")["items"][0]["id"]
    home = f"/projects/{project}"
    api.upload(project, "pool.conll", conll(sentences(20)))
    page.get_by_role("link", name="Labelling").click()
    expect(page.get_by_text("Chosen by the model")).to_be_visible()

    page.goto(f"{server.url}{home}/best-setup/")
    page.get_by_role("button", name="Ask for a short random sample").click()
    expect(page.get_by_role("link", name="Label them")).to_be_visible()
    api.upload(project, "train.conll", conll(sentences(28, first=2000)), "train")
    page.reload()
    page.get_by_role("button", name="Find the best setup").click()
    expect(page.get_by_role("heading", name="Keep the plain model")).to_be_visible(timeout=180_000)
    assert {row["state"] for row in api.call("GET", f"{home}/comparison")["methods"]} == {"done"}
    assert flaws(page, ["dark"]) == []
    page.get_by_role("button", name="Adopt joint-clusters", exact=True).click()
    expect(page.get_by_role("button", name="Restore the plain start")).to_be_visible()

    page.get_by_role("link", name="Missed or false").click()
    page.get_by_role("button", name="Draw the trade-off").click()
    expect(page.locator("#trade-off .legendtext")).to_have_count(3)
    assert flaws(page, ["light"]) == []
    page.get_by_role("slider").fill("0.4")
    page.get_by_role("button", name="Save").click()

    def latest_version():
        page.goto(f"{server.url}{home}/versions/")
        return page.locator("tbody tr").first.inner_text()

    wait_until(lambda: "leaning 0.4" in latest_version(), "a leaning version")
    assert "from news.conll, by joint-clusters" in latest_version()

    page.goto(f"{server.url}{home}/start/")
    page.get_by_role("button", name="Propose a mapping").click()
    expect(page.get_by_text("Proposed: PER.")).to_be_visible(timeout=120_000)
    assert flaws(page, ["light"]) == []
    page.get_by_role("button", name="Remove").dblclick()
    expect(page.get_by_text("The adopted joint-clusters model")).to_be_visible()
    assert api.call("GET", f"{home}/start")["method"] == "joint-clusters"
    page.get_by_role("button", name="Remove the start").click()
    expect(page.get_by_text("and the adopted joint-clusters model.")).to_be_visible()
    expect(page.get_by_role("heading", name="Starting from nothing")).to_be_visible()
