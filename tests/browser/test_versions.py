import pytest
from playwright.sync_api import expect

from tests.annotator.helpers import conll, sentences
from tests.browser.accessibility import violations_on


@pytest.mark.slow
def test_a_lead_finds_an_error_compares_and_rolls_back(server, api, page):
    def check():
        assert [found["id"] for found in violations_on(page)] == [], page.url

    project = api.create_project(language="und")
    test = conll(sentences(30, first=500)) + "\nIn\tO\nLima\tB-ORG\n,\tO\nAda\tB-PER\n"
    api.upload(project, "test.conll", test, "test")
    for first in (0, 20):
        api.upload(project, "train.conll", conll(sentences(20, first)), "train")
        api.finish(api.call("POST", f"/projects/{project}/retrain"))
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/versions/")
    page.get_by_role("link", name="Version 1", exact=True).click()
    page.wait_for_url("**/versions/1/")
    check()
    page.get_by_title("Wrong type: ORG read as LOC").click()
    expect(page.locator(".cases mark", has_text="Lima")).to_have_count(2)
    check()
    page.get_by_role("link", name="Back to the matrix").click()
    page.get_by_role("link", name="Compare", exact=True).click()
    expect(page.get_by_text("From version 1 to version 2")).to_be_visible()
    check()
    page.get_by_role("link", name="Version 1", exact=True).click()
    page.get_by_role("button", name="Roll back to this version").click()
    expect(page.get_by_role("row", name="Version 1")).to_contain_text("Pinned, live")
    check()
    page.get_by_role("button", name="Unpin").click()
    expect(page.get_by_role("row", name="Version 2")).to_contain_text("Live")
