"""How long an annotator waits after Enter, in Chromium, while the model retrains."""

from pathlib import Path
from statistics import median, quantiles

from playwright.sync_api import Page, sync_playwright

from benchmarks.live import start_project
from benchmarks.report import table
from benchmarks.server import PASSWORD, USERNAME, serving
from benchmarks.setting import ENGLISH
from tagger.corpus import TokenSpan, sentences_of
from tests.chromium import ADVICE, find_chromium

SENTENCES = 200

# A message posted from an animation frame arrives once that frame has been drawn.
TIMER = """() => {
  window.waits = [];
  const desk = document.getElementById("desk");
  addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    const before = desk.dataset.sentence;
    const look = () => requestAnimationFrame(() => {
      if (!desk.dataset.sentence || desk.dataset.sentence === before) return look();
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => waits.push(performance.now() - event.timeStamp);
      port2.postMessage(null);
    });
    look();
  }, true);
}"""


def run(data: Path) -> str:
    pool, _ = ENGLISH.read(data)
    gold = {tuple(s.words): s.spans or [] for s in sentences_of(pool)}
    with serving() as client, sync_playwright() as playwright:
        project = start_project(client, data, pool)
        if not (chromium := find_chromium(playwright)):
            raise RuntimeError(ADVICE)
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(f"{client.url}/login/?next=/projects/{project}/desk/")
        page.get_by_label("Username").fill(USERNAME)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_selector("#desk[data-state=ready]")
        page.evaluate(TIMER)
        ranked = 0
        for _ in range(SENTENCES):
            ranked += page.get_attribute("#desk", "data-reason") == "ranked"
            _mark(page, gold[tuple(page.locator("#sentence .token").all_text_contents())])
            page.keyboard.press("Enter")
            page.wait_for_selector("#desk[data-state=ready]")
        waits = page.evaluate("waits")
    if len(waits) != SENTENCES:
        raise RuntimeError(f"{len(waits)} of {SENTENCES} sentences were timed")
    return table(
        ["Measure", "Result"],
        [
            ["Enter to the frame with the next sentence, median", f"{median(waits):.0f} ms"],
            ["95th percentile", f"{quantiles(waits, n=20)[-1]:.0f} ms"],
            ["Sentences, and those chosen by a retrained model", f"{SENTENCES}, {ranked}"],
        ],
    )


def _mark(page: Page, spans: list[TokenSpan]) -> None:
    """Replace the suggestions with the corpus's own names."""
    for key in ("Home", "Shift+End", "x"):
        page.keyboard.press(key)
    for start, end, label in spans:
        page.click(f'#sentence .token[data-index="{start}"]')
        for _ in range(start + 1, end):
            page.keyboard.press("Shift+ArrowRight")
        page.click(f'#labels [data-label="{label}"]')
