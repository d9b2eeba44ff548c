"""Every page that a link leads to, checked by axe-core and at tablet width."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.annotator.helpers import LABEL_OF, conll, sentences
from tests.browser.accessibility import violations_on

DOWNLOADS = re.compile(r"/(model|export|file|csv)/|^/api/")


def flaws(page, schemes):
    found = []
    for scheme in schemes:
        page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
        for violation in violations_on(page):
            if violation["impact"] in ("serious", "critical"):
                found.append((page.url, scheme, violation["id"], violation["nodes"][0]["html"]))
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append((page.url, "scrolls sideways"))
    return found


def crawl(page, start, schemes):
    """The flaws of one page of each kind, by kind."""
    page.set_viewport_size({"width": 768, "height": 1024})
    found, waiting = {}, [start]
    while waiting:
        url = waiting.pop(0)
        kind = re.sub(r"\d+", "N", urlsplit(url).path)
        if kind in found or DOWNLOADS.search(kind):
            continue
        assert page.goto(url).ok, url
        found[kind] = flaws(page, schemes)
        links = page.eval_on_selector_all("a[href^='/']", "links => links.map(a => a.href)")
        waiting += [link for link in links if "/projects/" not in link or start in link]
    return found


def answer(api, project, count, careless=False):
    for sentence in api.call("POST", f"/projects/{project}/next", {"count": count})["sentences"]:
        named = [(i, LABEL_OF[w]) for i, w in enumerate(sentence["tokens"]) if w in LABEL_OF]
        spans = [{"start": i, "end": i + 1, "label": label} for i, label in named[careless:]]
        api.call("PUT", f"/sentences/{sentence['id']}/answer", {"spans": spans})


@pytest.mark.slow
def test_the_pages_of_an_empty_project(server, api, page):
    project = api.create_project(labels=[], language="und")
    page.goto(f"{server.url}/login/")
    assert flaws(page, ["light", "dark"]) == []
    server.sign_in(page)
    found = crawl(page, f"{server.url}/projects/{project}/", ["light"])
    assert "/projects/N/agreement/" in found
    assert [flaw for each in found.values() for flaw in each] == []


@pytest.mark.slow
def test_the_pages_of_a_busy_project(server, api, page):
    project = api.create_project(labels=["PER", "LOC"], language="und")
    home = f"{server.url}/projects/{project}/"
    api.upload(project, "pool.conll", conll(sentences(100)))
    server.sign_in(page)
    page.goto(f"{home}settings/")
    page.locator("[name=overlap]").fill("50")
    page.get_by_role("button", name="Save").click()
    answer(api, project, 50)
    answer(server.create_admin("second"), project, 12, careless=True)
    api.finish(api.call("POST", f"/projects/{project}/retrain"))
    page.goto(f"{home}mistakes/")
    page.get_by_role("button", name="Check the answers").click()
    first = page.get_by_role("article").first
    disputed = first.get_attribute("aria-label")
    first.get_by_role("button", name="Take the model’s").click()
    expect(page.get_by_role("article", name=disputed, exact=True)).to_have_count(0)

    page.goto(f"{home}playground/")
    page.get_by_label("Text to tag").fill("Ada flew to Oslo with 3 bags .")
    page.get_by_role("button", name="Tag it").click()
    page.get_by_role("link", name="Oslo").click()
    expect(page.locator("#why h2")).to_have_text("Oslo: LOC")
    assert flaws(page, ["light", "dark"]) == []

    found = crawl(page, home, ["light", "dark"])

    assert {"/projects/N/sentences/N/", "/projects/N/labels/N/", "/accounts/"} <= set(found)
    assert [flaw for each in found.values() for flaw in each] == []
