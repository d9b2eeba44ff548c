import csv
import json

from click.testing import CliRunner
from playwright.sync_api import expect

from tagger import formats
from tagger.cli import commands
from tests.browser.accessibility import violations_on
from tests.tagger.stories import stories


def test_the_chart_file_draws_and_downloads_with_no_network(page, tmp_path):
    pool, chart = tmp_path / "<b>R&amp;D.conll", tmp_path / "chart.html"
    formats.write(stories(20), pool)
    options = "--words 30,100 --seeds 2 --model hmm --model miller --target 80 --json --chart"
    line = ["simulate", str(pool), "--test", str(pool), *options.split(), str(chart)]
    curves = json.loads(CliRunner().invoke(commands, line).stdout)["curves"]
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(chart.as_uri())

    expect(page.locator(".scatterlayer .point")).to_have_count(4)
    expect(page.locator(".yerror")).to_have_count(4)
    expect(page.get_by_text(f"exact spans on {pool.name}")).to_be_visible()
    assert requests == [chart.as_uri()]
    assert not violations_on(page)

    def download(name):
        with page.expect_download() as started:
            page.get_by_text(name, exact=True).click()
        return started.value.path().read_text()

    assert "HMM, balanced</text>" in download("SVG")
    rows = csv.DictReader(download("CSV").splitlines())
    assert [(row["setup"], float(row["f1"])) for row in rows] == [
        (curve["name"], point["f1"]) for curve in curves for point in curve["points"]
    ]
