"""A server behind a real TLS proxy, with markup in every field and its connections recorded."""

import json
import re
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.marked_up import FILE_NAME, LABELS, MARKUP, corpus
from tests.browser.serving import PASSWORD, PATIENCE, Api, Server, wait_until
from tests.browser.tls_proxy import TlsProxy

# Python runs this in the server and in each worker, before anything else.
RECORDER = """
import json, os, sys
def record(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        target = arguments[1]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        target = arguments[0]
    else:
        return
    with open(os.path.join(os.path.dirname(__file__), "connections"), "a") as log:
        log.write(json.dumps([os.getpid(), event, target], default=str) + "\\n")
sys.addaudithook(record)
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("https")
    (folder / "sitecustomize.py").write_text(RECORDER)
    server = Server(folder)
    server.proxy = TlsProxy(folder, server.port)
    server.plain_url, server.url = server.url, server.proxy.url
    paths = f"{folder}:{Path(__file__).parents[2]}"
    server.environment |= {"FORENOON_URL": server.url, "PYTHONPATH": paths}
    with pytest.MonkeyPatch.context() as patch, server.proxy:
        patch.setenv("SSL_CERT_FILE", str(server.proxy.certificate))
        try:
            yield server.start()
        finally:
            server.stop()
            server.proxy.shutdown()
    assert "Traceback" not in server.log


@pytest.fixture
def page(browser, server):
    """Fails its test on a script error, a breach of the policy, or a request to another site."""
    context, problems = browser.new_context(ignore_https_errors=True), []
    context.set_default_timeout(60_000)
    own = (f"{server.url}/", "data:", "blob:")
    context.on("request", lambda r: r.url.startswith(own) or problems.append(r.url))
    context.on("weberror", lambda error: problems.append(str(error.error)))
    context.on("console", lambda m: "Content Security Policy" in m.text and problems.append(m.text))
    yield context.new_page()
    context.close()
    assert not problems


def test_djangos_deployment_check_is_clean(server):
    report = server.manage("check", "--deploy", "--fail-level", "WARNING")
    assert report == "System check identified no issues (0 silenced)."


def test_links_and_cookies_are_for_https_only(server, api, page):
    assert server.setup_link.startswith(f"{server.url}/setup/")
    server.sign_in(page)
    assert [cookie["secure"] for cookie in page.context.cookies()] == [True] * 4
    members = page.goto(f"{server.url}/projects/{api.create_project([], 'und')}/members/")
    assert "max-age=31536000" in members.headers["strict-transport-security"]
    page.locator("form[action$='/invitations/'] button").click()
    assert page.locator("#link").input_value().startswith(f"{server.url}/join/")
    plain = page.request.get(
        f"{server.plain_url}/tokens/", headers={"X-Forwarded-Proto": "http"}, max_redirects=0
    )
    assert plain.headers["location"] == f"{server.url}/tokens/"


@pytest.mark.slow
def test_wrong_passwords_count_against_the_visitor_and_not_the_proxy(server, api, page):
    def attempt(password, claimed):
        page.set_extra_http_headers({"X-Forwarded-For": claimed})
        page.get_by_label("Username").fill("admin")
        page.get_by_label("Password").fill(password)
        with page.expect_navigation() as navigation:
            page.get_by_role("button", name="Sign in").click()
        return navigation.value.status

    page.goto(f"{server.url}/login/")
    assert [attempt("wrong", f"198.51.100.{n}") for n in range(6)] == [200] * 5 + [429]
    expect(page.get_by_text("Too many wrong passwords")).to_be_visible()
    server.proxy.visitor = "192.0.2.2"
    attempt(PASSWORD, "192.0.2.1")
    assert page.url == f"{server.url}/"


def test_health_needs_neither_a_sign_in_nor_the_proxy(server, page):
    wait_until(lambda: page.request.get(f"{server.plain_url}/health").ok, "the workers")
    with urllib.request.urlopen(f"{server.url}/health") as response:
        assert json.load(response) == {"database": "ok", "broker": "ok", "workers": "ok"}


def check_page(page):
    assert page.locator(".pwn, [onerror], [href^='javascript:']").count() == 0, page.url
    assert page.locator("script:not([src], [type='application/json'])").count() == 0, page.url


def crawl(page, *starts, only):
    """The text of each kind of page or download that links lead to, in `only` that project."""
    seen, texts, waiting = set(), {}, list(starts)
    while waiting:
        url = waiting.pop(0).partition("#")[0]
        path, query = urlsplit(url)[2:4]
        kind = re.sub(r"\d+", "N", path) + "?" * bool(query)
        if url in seen or len(texts.setdefault(kind, [])) >= 1 + ("imports" in kind):
            continue
        seen.add(url)
        response = page.request.get(url)
        assert response.ok, url
        assert "script-src 'self';" in response.headers["content-security-policy"], url
        assert response.headers["x-content-type-options"] == "nosniff", url
        if not response.headers["content-type"].startswith("text/html"):
            one_name = r"""attachment; filename(="([^"\\]|\\.)*"|\*=utf-8''[\w%.~-]+)"""
            assert re.fullmatch(one_name, response.headers["content-disposition"]), url
            texts[kind].append(response.body().decode(errors="replace"))
            continue
        page.goto(url)
        for chart in page.locator("[data-chart]").all():
            expect(chart.locator(".main-svg").first).to_be_attached()
        check_page(page)
        texts[kind].append(page.locator("body").text_content())
        links = page.eval_on_selector_all("a[href^='/'], a[href^='?']", "a => a.map(a => a.href)")
        waiting += [link for link in links if only in link or not re.search(r"projects/\d", link)]
    return {kind: "".join(own) for kind, own in texts.items()}


def answer(api, project, label):
    for sentence in api.call("POST", f"/projects/{project}/next", {"count": 6})["sentences"]:
        spans = [{"start": 0, "end": len(sentence["tokens"]) - 2, "label": label}]
        api.call("PUT", f"/sentences/{sentence['id']}/answer", {"spans": spans})


@pytest.mark.slow
def test_markup_stays_text_and_nothing_calls_out(server, api, page):
    project = api.create_project(LABELS.values(), "und", MARKUP)
    home = f"{server.url}/projects/{project}/"
    for number, role in enumerate(("test", "train", "pool")):
        api.upload(project, f"{FILE_NAME}.jsonl", corpus(12, 100 * number), role)
    filling = "from tests.browser.marked_up import fill; fill()"
    token, invitation = server.manage("shell", "-v0", "-c", filling).split()
    answer(api, project, LABELS["PER"])
    answer(Api(server.url, token), project, LABELS["LOC"])
    api.finish(api.call("POST", f"/projects/{project}/retrain"))
    wait_until(lambda: api.call("GET", f"/projects/{project}/curve")["points"], "the curve")
    server.sign_in(page)

    page.goto(f"{server.url}/experiments/new/project/")
    page.locator("[name=project]").select_option(str(project))
    page.locator("[name=budgets]").fill("100")
    page.locator("[name=seeds]").fill("1")
    page.locator("main button.primary").click()
    expect(page.locator(".main-svg").first).to_be_attached(timeout=PATIENCE * 1000)

    page.goto(f"{home}desk/")
    expect(page.locator("#sentence")).to_contain_text("class=pwn src=pwn")
    expect(page.locator("dialog strong", has_text="Bold")).to_be_attached()
    check_page(page)
    page.goto(f"{home}playground/")
    page.get_by_label("Text to tag").fill(f"{MARKUP} Ada flew to Oslo .")
    page.get_by_role("button", name="Tag it").click()
    page.get_by_role("main").get_by_role("link", name="Oslo").click()
    expect(page.locator("#why h2")).to_contain_text(MARKUP)
    check_page(page)
    page.goto(f"{home}curve/?label=each")
    expect(page.locator(".legendtext", has_text="pwn")).to_have_text(list(LABELS.values()))
    page.goto(f"{server.url}/api/v1/docs")
    expect(page.locator(".opblock").first).to_be_visible()

    search = f"{home}sentences/?q=%22%3E%3Cimg+class=pwn"
    found = crawl(page, home, search, server.url + invitation, only=home)
    for kind in ("/", "/accounts/", "/tokens/", "/experiments/N/", "/projects/N/sentences/N/"):
        assert MARKUP in found[kind], kind
    assert FILE_NAME in found["/projects/N/data/"]
    assert "'=" in found["/projects/N/curve/csv/"]  # the label that looks like a formula
    assert len(found) > 40

    page.goto(f"{home}delete/")
    page.get_by_label("type the project's name").fill(MARKUP)
    page.get_by_role("button", name="Delete this project").click()
    expect(page.get_by_text(f"{MARKUP} is deleted.")).to_be_visible()

    lines = (server.data.parent / "connections").read_text().splitlines()
    calls = [json.loads(line) for line in lines]
    to_broker = [call for call in calls if str(call[2]).endswith("/broker")]
    assert len({process for process, *_ in to_broker}) >= 4  # the server and its three workers
    others = {(event, str(target)) for _, event, target in calls if "/broker" not in str(target)}
    # Waitress parses the address that it listens on. A number needs no name server.
    assert others <= {("socket.getaddrinfo", "0.0.0.0"), ("socket.getaddrinfo", "127.0.0.1")}
