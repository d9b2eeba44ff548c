import pytest
from playwright.sync_api import expect

from tests.annotator.helpers import conll, sentences
from tests.browser.accessibility import violations_on


@pytest.mark.slow
def test_the_curve_appears_and_grows_without_a_reload(server, api, page):
    project = api.create_project(language="und")
    api.upload(project, "test.conll", conll(sentences(30, first=500)), "test")
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/")
    assert page.evaluate("typeof Plotly") == "undefined"
    for points in (1, 2):
        api.upload(project, "train.conll", conll(sentences(10, first=10 * points)), "train")
        expect(page.locator("#curve .point")).to_have_count(points)

    pages = ["", "data/", "labels/", "resources/", "jobs/", "members/", "settings/"]
    for path in ["/", "/accounts/", "/tokens/", *(f"/projects/{project}/{p}" for p in pages)]:
        page.goto(server.url + path)
        assert [found["id"] for found in violations_on(page)] == [], path
