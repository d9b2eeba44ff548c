import pytest
from playwright.sync_api import expect

from tests.annotator.helpers import conll, sentences
from tests.browser.accessibility import violations_on

MARKUP = "<b>%{x}&lt;</b>"


@pytest.mark.slow
def test_a_lead_explores_the_curve_and_takes_it_home(server, api, page):
    def text(count, first):
        return conll(sentences(count, first)).replace("B-LOC", f"B-{MARKUP}")

    project = api.create_project(["PER", MARKUP], language="und")
    api.upload(project, "test.conll", text(40, 500), "test")
    for count in (3, 4, 5, 6):
        api.upload(project, "train.conll", text(count, 10 * count), "train")
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/curve/")
    expect(page.locator("#curve .scatterlayer .point")).to_have_count(4)

    page.get_by_label("Of", exact=True).select_option("each")
    expect(page.locator("#curve .legendtext")).to_have_text(["PER", MARKUP])
    page.get_by_label("Target F1").fill("5")
    page.keyboard.press("Enter")
    expect(page.locator("#forecast")).to_contain_text("F1 5 is reached")
    assert violations_on(page) == []

    page.evaluate("scrollTo(0, 150)")
    page.get_by_label("Score", exact=True).focus()
    before = page.evaluate("scrollY")
    page.get_by_label("Score", exact=True).select_option("recall")
    expect(page.locator("#curve .ytitle")).to_have_text("Held-out recall")
    assert page.evaluate("scrollY") == before > 0

    for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG"), ("CSV", b'\xef\xbb\xbf"version"')):
        with page.expect_download() as download:
            page.locator("#curve").get_by_text(kind, exact=True).click()
        assert download.value.suggested_filename.endswith(f"-curve.{kind.lower()}")
        assert download.value.path().read_bytes().startswith(start)

    page.get_by_label("Against").select_option("hours")
    expect(page.get_by_text("The hours are unknown for 4 of 4 points")).to_be_visible()
    page.get_by_label("Against").select_option("sentences")
    expect(page.locator("#curve .xtitle")).to_have_text("Sentences labelled")

    api.finish(api.call("PUT", f"/projects/{project}/lean", {"lean": 0.5}))
    page.goto(f"{server.url}/projects/{project}/")
    names = ["All labels", "All labels, with recall bias +0.5"]
    expect(page.locator("#curve .legendtext")).to_have_text(names)
    lines = "plot => plot.data.filter(trace => trace.name).map(trace => trace.x.length)"
    assert page.locator("#curve .js-plotly-plot").evaluate(lines) == [4, 1]
