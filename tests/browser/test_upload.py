"""From a folder of another tool's files to suggestions on the desk."""

import http.client
import json
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tagger.formats.limits import MAX_UPLOAD_BYTES
from tests.browser.desk import Desk
from tests.browser.serving import PATIENCE
from tests.browser.test_every_page import flaws


@pytest.mark.slow
def test_a_brat_folder_is_previewed_mapped_and_corrected(server, api, page, tmp_path):
    project = api.create_project(labels=["PER", "LOC"], language="und")
    (folder := tmp_path / "letters").mkdir()
    (folder / "one.txt").write_text("Zoë flew to Lima in May.")
    spans = ["T1\tPerson 0 3\tZoë", "T2\tCity 12 16\tLima", "T3\tMonth 20 23\tMay"]
    (folder / "one.ann").write_text("\n".join(spans))
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/data/")
    page.get_by_label("Or a folder").set_input_files(folder)
    page.get_by_role("button", name="Preview").click()

    expect(page.get_by_role("heading", name="Preview of letters.zip")).to_be_visible()
    expect(page.locator("mark[data-label=PER]")).to_have_text("Zoë")
    assert flaws(page, ["light", "dark"]) == []
    page.get_by_label("City").select_option(label="LOC")
    expect(page.locator("mark[data-label=LOC]")).to_have_text("Lima")
    page.get_by_label("Month").select_option(label="Ignore")
    expect(page.locator("mark")).to_have_text(["Zoë", "Lima"])
    page.get_by_label("Suggestions to correct").check()
    expect(page.get_by_label("A model made")).to_have_count(0)
    page.get_by_role("button", name="Import").click()

    page.get_by_role("link", name="Start labelling").click(timeout=PATIENCE * 1000)
    assert Desk(page, server, None).ready().marks == [("Zoë", "PER"), ("Lima", "LOC")]


@pytest.mark.slow
def test_the_preview_names_the_column_of_tags_and_offers_the_others(server, api, page, tmp_path):
    project = api.create_project(labels=["ORG", "LOC"])
    rows = ["Oslo B-ORG B-LOC O", "Rowing I-ORG O O", "Club I-ORG O O", "won O O O"]
    (file := tmp_path / "nested.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/data/")
    page.locator("input[type=file]").first.set_input_files(file)
    page.get_by_role("button", name="Preview").click()

    expect(page.locator("mark")).to_have_text(["Oslo Rowing Club"])
    expect(page.get_by_text("Column 2 (ORG) is read").first).to_be_visible()
    column = page.get_by_label("Column of the labels")
    column.select_option(label="3: LOC")
    expect(page.locator("mark")).to_have_text(["Oslo"])
    column.select_option(label="4: no entities")
    expect(page.get_by_text("has no entities at all")).to_be_visible()


@pytest.mark.slow
def test_too_large_a_body_is_refused_before_it_is_sent(server):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=10)
    headers = {"Content-Length": str(2 * MAX_UPLOAD_BYTES)}
    connection.request("POST", "/api/v1/projects/1/imports", headers=headers)
    response = connection.getresponse()
    assert response.status == 413
    assert "at most 2 GB" in json.load(response)["detail"]
    connection.close()
