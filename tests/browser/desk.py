"""The labelling page, as a test sees it."""

import itertools
import json

from playwright.sync_api import expect

from tests.browser.serving import wait_until

VISITS = [
    f"{person} went to {place} on {day}."
    for person in ("Anna", "Boris", "Carmen", "David")
    for place in ("Paris", "Lisbon", "Cairo")
    for day in ("Monday", "Friday")
]
MEETING = "Ada Lovelace met  Charles Babbage in London."
# A text, its direction, the first and last token of a span, and the span's text.
SCRIPTS = [
    ("Nokia أعلنت أن مدينة New York تستضيف 25 شركة.", "rtl", 3, 4, "مدينة New"),
    ("He met דוד לוי and مريم in 2020.", "ltr", 3, 5, "לוי and مريم"),
    ("👩‍👩‍👧𠮷田在北京大学工作🇨🇳", "ltr", 4, 7, "北京大学"),
]
# Tokens across whose edges a browser kerns, joins letters or makes a ligature.
SHAPED = [
    "of",
    "fice ",
    "A",
    "V",
    "A ",
    "T",
    "o ",
    "ب",
    "باريس ",
    "ل",
    "ا ",
    "京",
    "」",
    "，",
    "（",
]

MARKS = "root => [...root.querySelectorAll('mark')].map(m => [m.textContent, m.dataset.label])"
# Each token's corner in fonts of different metrics, on one line and wrapped over several.
PLACES = """root => [
    "1.5rem/2.5 var(--serif)", "19px/2.7 sans-serif", "23px/2 monospace", "italic 31px/3 system-ui",
].flatMap(font => ["auto", "9em"].flatMap(width => {
    Object.assign(root.style, {font, width});
    const boxes = [...root.querySelectorAll(".token")].map(token => token.getBoundingClientRect());
    root.style.cssText = "";
    return boxes.flatMap(box => [box.x, box.y]);
}))"""


def centre_of(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def marks_in(locator):
    return [tuple(mark) for mark in locator.evaluate(MARKS)]


class DeskProject:
    """The server's side of a desk, for any browser."""

    def __init__(self, server, api):
        self.server, self.api = server, api

    def create(self, *texts, **settings):
        """A project with a document for each text."""
        self.project = self.api.create_project(**settings)
        self.url = f"{self.server.url}/projects/{self.project}/desk/"
        if texts:
            self.upload("pool.jsonl", "".join(json.dumps({"text": text}) + "\n" for text in texts))
        return self

    def upload(self, name, content, role="pool"):
        self.api.upload(self.project, name, content, role)

    def upload_words(self, words):
        """One sentence of these tokens, with no spaces but those that they end in."""
        text, starts = "".join(words), [0, *itertools.accumulate(map(len, words))]
        tokens = [(at, at + len(word.strip())) for at, word in zip(starts, words, strict=False)]
        row = {"text": text, "tokens": tokens, "sentences": [{"start": 0, "end": len(text)}]}
        self.upload("pool.jsonl", json.dumps(row))
        return self

    def train(self):
        """A model of people who go to places, and a test set so that nothing is held out."""
        visit = "{} B-PER\nwent O\nto O\n{} B-LOC\non O\n{} O\n. O\n\n".format
        people, places = ("Emma", "Frank", "Maria", "Peter"), ("Berlin", "Madrid", "Oslo")
        visits = itertools.product(people, places, ("Monday", "Friday"))
        self.upload("train.conll", "".join(visit(*each) for each in visits), "train")
        self.upload("test.conll", visit("Laura", "Vienna", "Monday"), "test")
        self.api.finish(self.api.call("POST", f"/projects/{self.project}/retrain"))
        return self

    def exported(self):
        """Each answered document's text, with the names that the server holds for it."""
        lines = self.api.call("GET", f"/projects/{self.project}/export?format=jsonl").splitlines()
        return {
            row["text"]: [(row["text"][s["start"] : s["end"]], s["label"]) for s in row["spans"]]
            for row in map(json.loads, lines)
        }

    def wait_for_answer(self, text):
        wait_until(lambda: text in self.exported(), "the answer to be stored")
        return self.exported()[text]


class Desk(DeskProject):
    def __init__(self, page, server, api):
        super().__init__(server, api)
        self.page = page
        self.root, self.sentence = page.locator("#desk"), page.locator("#sentence")

    def open(self):
        self.page.goto(self.url)
        return self.ready()

    def beside(self, page):
        """The same desk in another page."""
        other = Desk(page, self.server, self.api)
        other.project, other.url = self.project, self.url
        return other.open()

    def ready(self):
        expect(self.root).to_have_attribute("data-state", "ready")
        return self

    def fetched_ahead(self):
        expect(self.root).not_to_have_attribute("data-ahead", "")
        return self

    def catch_up(self):
        """Spares the wait for the page's next call to the server."""
        self.page.evaluate("dispatchEvent(new Event('online'))")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def save(self):
        """Press Enter. Returns the text that was on screen."""
        text = self.ready().text
        self.press("Enter")
        return text

    def token(self, index):
        return self.page.locator(f'#sentence .token[data-index="{index}"]')

    def label(self, name):
        return self.page.locator(f'#labels [data-label="{name}"]')

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def centre(self, index):
        return centre_of(self.token(index))

    def touch(self, *points):
        """Put a finger down at the first point, and lift it at the last. Only Chromium can."""
        screen = self.page.context.new_cdp_session(self.page)
        screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
        for step, (x, y) in enumerate(points):
            kind = "touchMove" if step else "touchStart"
            screen.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def drag(self, first, last):
        self.page.mouse.move(*self.centre(first))
        self.page.mouse.down()
        self.page.mouse.move(*self.centre(last), steps=3)
        self.page.mouse.up()

    @property
    def text(self):
        return self.sentence.text_content()

    @property
    def marks(self):
        return marks_in(self.sentence)

    @property
    def places(self):
        return self.sentence.evaluate(PLACES)

    def expect_saving(self, state):
        expect(self.page.locator("#save-state")).to_have_attribute("data-state", state)

    def stored(self):
        self.expect_saving("saved")
        return self.exported()
