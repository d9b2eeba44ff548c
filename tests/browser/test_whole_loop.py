"""From the set-up link to a tagger, in a browser, against the real server and workers."""

from playwright.sync_api import expect

import tagger
from tests.annotator.helpers import LABEL_OF, sentences
from tests.browser.desk import Desk
from tests.browser.serving import PASSWORD, PATIENCE, wait_until

SLOW = PATIENCE * 1000


def answer(desk):
    """Correct the sentence on screen and save it. Returns whether it had a right suggestion."""
    desk.ready()
    sentence, suggested = desk.root.get_attribute("data-sentence"), desk.marks
    words = desk.sentence.locator(".token").all_text_contents()
    truth = [(word, LABEL_OF[word]) for word in words if word in LABEL_OF]
    if suggested != truth:
        for _ in suggested:
            desk.press("n", "x")
        for word, name in truth:
            desk.token(words.index(word)).click()
            desk.label(name).click()
    assert desk.marks == truth
    desk.page.locator("#save").click()
    expect(desk.root).not_to_have_attribute("data-sentence", sentence)
    return bool(set(suggested) & set(truth))


def test_a_new_user_takes_a_tagger_home(server, page, tmp_path):
    page.goto(server.setup_link)
    page.get_by_label("Username").fill("first")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Create the admin").click()

    page.get_by_role("link", name="Use your own text").click()
    page.get_by_label("Name").fill("Travels")
    page.get_by_role("button", name="Create project").click()

    text = tmp_path / "travels.txt"
    text.write_text("\n\n".join(" ".join(words).replace(" .", ".") for words in sentences(200)))
    page.get_by_label("Files", exact=True).set_input_files(text)
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("200 sentences")).to_be_visible(timeout=SLOW)
    expect(page.get_by_role("progressbar")).to_have_count(0, timeout=SLOW)
    page.get_by_role("link", name="Start labelling").click()

    desk = Desk(page, server, None).ready()
    expect(page.locator('[data-note="cold-start"]')).to_be_visible()
    assert desk.marks == []
    for _ in range(18):
        answer(desk)
    wait_until(lambda: answer(desk), "a suggestion from the retrained model")
    desk.expect_saving("saved")

    page.get_by_role("link", name="Overview").click()
    expect(page.locator("#curve .point").first).to_be_visible()
    expect(page.locator("#points")).to_contain_text("random held-out sample")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the model").click()
    entities = tagger.load(download.value.path()).tag("Greta flew to Porto with seven bags.")
    assert [(e.text, e.label) for e in entities] == [("Greta", "PER"), ("Porto", "LOC")]

    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_text("Alive")).to_have_count(2)
