import re

import pytest
from playwright.sync_api import expect

ROWS = ["we left Damascus today", "بالأمس غادرنا Damascus صباح اليوم", "a Damascus rose"]


@pytest.mark.slow
def test_keywords_line_up_with_their_context_on_the_side_that_it_is_read_from(server, api, page):
    project = api.create_project(language="und")
    api.upload(project, "rows.txt", "\n\n".join(ROWS))
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/sentences/")
    page.get_by_label("Text", exact=True).fill("DAMASCUS")
    page.get_by_role("button", name="Search").click()
    page.get_by_role("link", name="Concordance").click()
    expect(page.locator(".concordance > li")).to_have_count(3)

    def middles(part):
        boxes = [cell.bounding_box() for cell in page.locator(f".concordance {part}").all()]
        return [round(box["x"] + box["width"] / 2) for box in boxes]

    (keyword,) = set(middles(".keyword"))
    assert [middle < keyword for middle in middles(".before > span")] == [True, False, True]
    assert [middle > keyword for middle in middles(".after")] == [True, False, True]


@pytest.mark.slow
def test_a_proposed_label_is_accepted_and_found_in_older_sentences(server, api, page):
    project = api.create_project(language="und")
    api.upload(project, "old.conll", "Ada\tB-PER\nsailed\tO\nArgo\tO\n\nIt\tO\nsank\tO\n", "train")
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/labels/propose/?example=Argo")
    page.get_by_label("Name").fill("SHIP")
    page.get_by_label("Description").fill("Named vessels")
    page.get_by_role("button", name="Propose label").click()
    expect(page.get_by_text("Waiting for a lead")).to_be_visible()
    page.goto(f"{server.url}/projects/{project}/labels/")
    page.get_by_role("button", name="Accept SHIP").click()
    page.get_by_role("button", name="Find the likely ones").click()
    page.get_by_role("link", name="1 waiting for a second look").click()
    expect(page.locator(".sentences > li")).to_have_text([re.compile("Ada sailed Argo")])
