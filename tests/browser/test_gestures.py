"""One gesture makes one change, and a page says when it has lost the server."""

import pytest
from playwright.sync_api import expect

from tests.annotator.helpers import conll, sentences

QUIET_MS = 800  # a little over the guard's


@pytest.fixture
def still(server, api, page):
    """Signed in, with a clock that moves only when told to, so that no test races the guard."""
    server.sign_in(page)
    page.add_init_script("window.elapsed = 0; performance.now = () => window.elapsed")
    return page


def wait(page, milliseconds):
    page.evaluate("ms => window.elapsed += ms", milliseconds)


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def posts_of(page):
    sent = []
    page.on("request", lambda request: request.method == "POST" and sent.append(request.url))
    return sent


def test_clicks_while_the_reply_is_slow_send_one_form(server, still):
    held, sent = [], posts_of(still)
    still.route("**/projects/new/", lambda r: held.append(r) if sent else r.continue_())
    still.goto(f"{server.url}/projects/new/")
    still.get_by_label("Name", exact=True).fill("Once")
    still.get_by_label("Labels").fill("PER")
    place = middle(still.get_by_role("button", name="Create project"))
    for _ in range(3):
        still.mouse.click(*place)
        still.wait_for_timeout(150)
    still.keyboard.press("Enter")
    held[0].continue_()
    still.wait_for_url("**/data/")
    assert len(sent) == 1


def test_a_second_click_does_not_settle_the_dispute_that_took_the_first_ones_place(
    server, api, still
):
    project = api.create_project(language="und")
    api.upload(project, "a.conll", conll(f"Ada saw {n}".split() for n in range(3)))
    other = server.create_admin("other")
    for sentence in api.call("POST", f"/projects/{project}/next", {"count": 3})["sentences"]:
        for who, label in ((api, "PER"), (other, "LOC")):
            spans = [{"start": 0, "end": 1, "label": label}]
            who.call("PUT", f"/sentences/{sentence['id']}/answer", {"spans": spans})
    still.goto(f"{server.url}/projects/{project}/review/")
    sent, take = posts_of(still), still.get_by_role("button", name="Take all").first
    with still.expect_navigation():
        still.mouse.click(*(place := middle(take)))
    expect(still.locator("main")).to_contain_text("2 sentences to settle")
    take.evaluate(  # wherever the page has put it, it now lies under the pointer
        "(b, [x, y]) => b.style = `position: fixed; z-index: 9; left: ${x - 9}px; top: ${y - 9}px`",
        place,
    )
    wait(still, 530)
    still.mouse.click(*place)
    assert len(sent) == 1
    wait(still, QUIET_MS)
    with still.expect_navigation():
        still.mouse.click(*place)
    expect(still.locator("main")).to_contain_text("1 sentence to settle")


@pytest.fixture
def cards(server, api, still):
    """Likely mistakes, with several cards."""
    project = api.create_project(language="und")
    wrong = conll(sentences(12, first=500)).replace("B-PER", "B-LOC")
    api.upload(project, "a.conll", conll(sentences(80)) + "\n" + wrong, "train")
    api.finish(api.call("POST", f"/projects/{project}/mistakes/check"))
    still.goto(f"{server.url}/projects/{project}/mistakes/")
    assert still.get_by_role("button", name="Take the model’s").count() > 3
    return still.get_by_role("article")


def test_a_double_click_or_a_held_enter_changes_one_card(still, cards):
    sent, take = posts_of(still), still.get_by_role("button", name="Take the model’s")
    undo = cards.get_by_role("button", name="Undo")
    still.mouse.click(*(place := middle(take.first)))
    expect(undo).to_have_count(1)
    take.first.evaluate(
        "(b, [x, y]) => b.style = `position: fixed; z-index: 9; left: ${x - 9}px; top: ${y - 9}px`",
        place,
    )
    wait(still, 320)
    still.mouse.click(*place)

    take.first.focus()
    still.keyboard.down("Enter")
    expect(undo).to_have_count(2)
    for _ in range(3):
        wait(still, QUIET_MS)
        take.first.focus()
        still.keyboard.down("Enter")
    still.keyboard.up("Enter")
    assert len(sent) == 2


def test_a_slow_reply_to_one_card_does_not_hold_back_another(still, cards):
    held, sent = [], posts_of(still)
    still.route("**/mistakes/settle/", lambda route: held.append(route))
    for index in (0, 1):
        still.mouse.click(*middle(cards.nth(index).get_by_role("button", name="It is right")))
    still.wait_for_timeout(150)
    assert len(sent) == 2
    for route in held:
        route.continue_()
    expect(still.get_by_role("button", name="Undo")).to_have_count(2)


def test_a_double_click_downloads_once(server, api, still):
    project = api.create_project(language="und")
    api.upload(project, "a.conll", conll(sentences(5)), "train")
    still.goto(f"{server.url}/projects/{project}/")
    still.get_by_role("link", name="Export", exact=True).click()
    files = []
    still.on("download", lambda file: files.append(file))
    place = middle(still.locator("#counts").get_by_role("button", name="Download"))
    for _ in range(2):
        with still.expect_download():
            still.mouse.click(*place)
        wait(still, 200)
        still.mouse.click(*place)
        still.wait_for_timeout(300)
        wait(still, QUIET_MS)
    assert len(files) == 2


def test_a_click_does_not_restart_a_long_upload(server, api, still):
    project = api.create_project(language="und")
    still.goto(f"{server.url}/projects/{project}/data/")
    held, sent = [], posts_of(still)
    still.route("**/data/", lambda route: held.append(route))
    still.get_by_label("Or paste text").fill("Ada saw Rome.")
    place = middle(still.get_by_role("button", name="Preview"))
    still.evaluate("addEventListener('click', () => window.elapsed += 60_000)")
    for _ in range(2):
        still.mouse.click(*place)
        still.wait_for_timeout(150)
    assert len(sent) == 1
    held[0].continue_()
    still.wait_for_url("**/imports/*/")


def test_jobs_keeps_its_place_on_a_phone_and_claims_nothing_without_the_server(server, api, page):
    project = api.create_project(language="und")
    api.upload(project, "a-file-with-a-rather-long-name.conll", conll(sentences(5)))
    server.sign_in(page)
    page.set_viewport_size({"width": 390, "height": 720})
    page.goto(f"{server.url}/projects/{project}/jobs/")
    alive, table = page.get_by_text("Alive").filter(visible=True), page.locator(".table-wrap")
    expect(alive).to_have_count(2)
    table.evaluate("table => { table.scrollLeft = 60; table.dataset.old = true }")
    expect(table).not_to_have_attribute("data-old", "true")
    assert table.evaluate("table => table.scrollLeft") == 60

    server.stop()
    try:
        expect(page.get_by_role("alert")).to_contain_text("The server is not answering")
        expect(alive).to_have_count(0)
        expect(page.get_by_text("Seen").filter(visible=True)).to_have_count(0)
    finally:
        server.start()
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(alive).to_have_count(2)
