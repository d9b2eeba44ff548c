"""A lead invites a newcomer, they disagree, and the lead settles it by keyboard."""

import json

import pytest
from playwright.sync_api import expect

from tests.annotator.helpers import conll, sentences
from tests.browser.accessibility import violations_on
from tests.browser.serving import PASSWORD, Api


def assert_accessible(page):
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        found = violations_on(page)
        assert [v["id"] for v in found if v["impact"] in ("serious", "critical")] == []


def name(start, end, label):
    return {"start": start, "end": end, "label": label}


@pytest.mark.slow
def test_from_an_invitation_to_a_settled_disagreement(server, api, page, browser):
    project = api.create_project(language="und")
    rows = (f"Ada King saw <b> in Lima {n}".split() for n in range(3))
    api.upload(project, "a.conll", "\n".join("".join(f"{w}\tO\n" for w in row) for row in rows))
    base = f"{server.url}/projects/{project}"
    server.sign_in(page)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{base}/members/")
    page.get_by_role("button", name="Make a link").click()
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_text("Copied.")).to_be_visible()
    with browser.new_context() as context:
        guest = context.new_page()
        guest.goto(page.evaluate("navigator.clipboard.readText()"))
        guest.get_by_label("Username").fill("nia")
        for field in guest.get_by_label("Password").all():
            field.fill(PASSWORD)
        guest.get_by_role("button", name="Create account and join").click()
        guest.wait_for_url(f"{base}/")

    nia = Api(server.url, server.manage("token", "nia"))
    served = api.call("POST", f"/projects/{project}/next", {"count": 3})["sentences"]
    for sentence in served:
        path = f"/sentences/{sentence['id']}/answer"
        api.call("PUT", path, {"spans": [name(0, 2, "PER")]})
        nia.call("PUT", path, {"spans": [name(0, 1, "PER"), name(5, 6, "LOC")]})

    def press(*keys, then):
        for key in keys[:-1]:
            page.keyboard.press(key)
        with page.expect_navigation():
            page.keyboard.press(keys[-1])
        expect(page.locator("main")).to_contain_text(then)

    page.goto(f"{base}/review/")
    assert_accessible(page)
    press("ArrowDown", "ArrowRight", "Enter", then="2 sentences to settle")
    press("u", then="3 sentences to settle")
    press("ArrowDown", "ArrowRight", "Enter", then="Settled the previous sentence")
    assert_accessible(page)
    press("s", then="saw <b> in Lima 2")
    press("1", then="1 sentence to settle")
    press("b", then="Settled by admin")
    press("2", then="1 sentence to settle")
    press("1", then="Nothing left to settle")
    lines = api.call("GET", f"/projects/{project}/export?format=jsonl").splitlines()
    documents = [json.loads(line) for line in lines]
    names = [d["text"][span["start"] : span["end"]] for d in documents for span in d["spans"]]
    assert names == ["Ada King", "Lima", "Ada King", "Ada", "Lima"]
    page.goto(f"{base}/agreement/")
    assert_accessible(page)


@pytest.mark.slow
def test_taking_the_models_reading_changes_one_sentence_and_can_be_undone(server, api, page):
    project = api.create_project(labels=["PER", "LOC"], language="und")
    slips = "".join(f"\n{name}\tO\nflew\tO\nto\tO\nOslo\tO\n" for name in ("Ada", "Hugo", "Elif"))
    api.upload(project, "a.conll", conll(sentences(80)) + slips, "train")
    api.finish(api.call("POST", f"/projects/{project}/mistakes/check"))

    def waiting():
        return len(api.call("GET", f"/projects/{project}/mistakes")["items"])

    before = waiting()
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/mistakes/")
    first, second = page.get_by_role("article").all()[:2]
    take = {"role": "button", "name": "Take the model’s"}
    box = first.get_by_role(**take).bounding_box()
    for _ in range(2):
        page.mouse.click(box["x"] + 20, box["y"] + 10)
        expect(first.get_by_role("status")).to_contain_text("Took the model’s. Added")
    assert waiting() == before - 1
    assert_accessible(page)

    second.get_by_role(**take).focus()
    for _ in range(3):
        page.keyboard.down("Enter")
        expect(second.locator(".outcome")).to_be_focused()
    page.keyboard.up("Enter")
    assert waiting() == before - 2
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(second).to_contain_text("Undone.")
    expect(page.locator("#count")).to_contain_text(f"{before - 1} to look at")
