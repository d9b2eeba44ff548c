"""Links, tokens and forms in a browser that reloads, and has a second tab."""

import urllib.error

import pytest
from playwright.sync_api import expect

from tests.browser.serving import Api

pytestmark = pytest.mark.slow


def test_a_reload_makes_no_second_link_or_token(server, api, page):
    project = api.create_project(language="und")
    server.sign_in(page)
    page.goto(f"{server.url}/projects/{project}/members/")
    page.get_by_role("button", name="Make a link").dblclick()
    assert "/join/" in page.locator("#link").input_value()
    page.reload()
    expect(page.locator("#link")).to_have_count(0)
    assert len(api.call("GET", f"/projects/{project}/invitations")["items"]) == 1

    page.goto(f"{server.url}/tokens/")
    page.get_by_label("Name").fill("nightly")
    page.get_by_role("button", name="Create token").dblclick()
    script = Api(server.url, page.locator("#new-token").inner_text())
    page.reload()
    expect(page.locator("#new-token")).to_have_count(0)
    assert script.call("GET", "/me")["username"] == "admin"

    page.goto(f"{server.url}/accounts/")
    page.get_by_role("row", name="nightly").get_by_role("link", name="Revoke").click()
    page.get_by_role("button", name="Revoke the token").click()
    expect(page.get_by_text("“nightly” of admin is revoked")).to_be_visible()
    with pytest.raises(urllib.error.HTTPError, match="401"):
        script.call("GET", "/me")


def test_open_tabs_outlive_a_new_sign_in(server, api, page):
    server.sign_in(page)
    form, other = page.context.new_page(), page.context.new_page()
    form.goto(f"{server.url}/projects/new/")
    form.get_by_label("Name", exact=True).fill("Typed before")
    other.goto(f"{server.url}/accounts/")
    other.get_by_role("button", name="Sign out everywhere").click()
    expect(other.get_by_text("is signed out in every browser")).to_be_visible()
    form.get_by_role("button", name="Create project").click()
    expect(form.get_by_role("heading", name="You are signed out")).to_be_visible()
    expect(form.get_by_label("Name")).to_have_value("Typed before")

    server.sign_in(other)
    form.go_back()
    expect(form.get_by_label("Name", exact=True)).to_have_value("Typed before")
    form.get_by_role("button", name="Create project").click()
    form.wait_for_url("**/data/")
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url(f"{server.url}/login/")
