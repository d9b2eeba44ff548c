import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.serving import Server
from tests.chromium import ADVICE, find_chromium

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

expect.set_options(timeout=30_000)


# Not for the session: while Playwright's event loop runs, Django refuses database calls.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        path = find_chromium(playwright) or pytest.fail(ADVICE)
        browser = playwright.chromium.launch(executable_path=path, args=[*QUIET, "--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def device():
    """A test that parametrises this gets another screen."""
    return {"viewport": {"width": 1280, "height": 800}}


@pytest.fixture
def page(browser, device):
    """Fails its test on a script error or a breach of the content security policy."""
    problems = []
    context = browser.new_context(**device)
    context.on("weberror", lambda error: problems.append(str(error.error)))
    context.on("console", lambda m: "Content Security Policy" in m.text and problems.append(m.text))
    yield context.new_page()
    context.close()
    assert not problems


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """One for all the tests of a module. It has no account until `api` is asked for."""
    server = Server(tmp_path_factory.mktemp("server"))
    try:
        yield server.start()
    finally:
        server.stop()
    assert "Traceback" not in server.log


@pytest.fixture(scope="module")
def api(server):
    """The API as the admin, whom `server.sign_in(page)` signs in."""
    return server.create_admin()
