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


class Desk:
    def __init__(self, page, server, api):
        self.page, self.server, self.api = page, server, api
        self.root, self.sentence = page.locator("#desk"), page.locator("#sentence")

    def create(self, *texts, **settings):
        """A project with a document for each text."""
        self.project = self.api.create_project(**settings)
        self.url = f"{self.server.url}/projects/{self.project}/desk/"
        if texts:
            self.upload("pool.jsonl", "".join(json.dumps({"text": text}) + "\n" for text in texts))
        return self

    def upload(self, name, content, role="pool"):
        self.api.upload(self.project, name, content, role)

    def train(self):
        """A model of people who go to places, and a test set so that nothing is held out."""
        visit = "{} B-PER\nwent O\nto O\n{} B-LOC\non O\n{} O\n. O\n\n".format
        people, places = ("Emma", "Frank", "Maria", "Peter"), ("Berlin", "Madrid", "Oslo")
        visits = itertools.product(people, places, ("Monday", "Friday"))
        self.upload("train.conll", "".join(visit(*each) for each in visits), "train")
        self.upload("test.conll", visit("Laura", "Vienna", "Monday"), "test")
        self.api.finish(self.api.call("POST", f"/projects/{self.project}/retrain"))
        return self

    def open(self):
        self.page.goto(self.url)
        return self.ready()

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

    def centre(self, index):
        box = self.token(index).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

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
        found = "marks => marks.map(mark => [mark.textContent, mark.dataset.label])"
        return [tuple(mark) for mark in self.sentence.locator("mark").evaluate_all(found)]

    def expect_saving(self, state):
        expect(self.page.locator("#save-state")).to_have_attribute("data-state", state)

    def exported(self):
        """Each answered document's text, with the names that the server holds for it."""
        lines = self.api.call("GET", f"/projects/{self.project}/export?format=jsonl").splitlines()
        return {
            row["text"]: [(row["text"][s["start"] : s["end"]], s["label"]) for s in row["spans"]]
            for row in map(json.loads, lines)
        }

    def stored(self):
        self.expect_saving("saved")
        return self.exported()

    def wait_for_answer(self, text):
        wait_until(lambda: text in self.exported(), "the answer to be stored")
        return self.exported()[text]
