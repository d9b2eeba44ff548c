"""One module, because each starts a server of its own."""

import json
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.desk import VISITS, Desk

MEETING = "Ada Lovelace met  Charles Babbage in London."


@pytest.fixture(scope="module")
def cookies(browser, server, api):
    page = browser.new_page()
    server.sign_in(page)
    found = page.context.cookies()
    page.close()
    return found


@pytest.fixture
def desk(page, server, api, cookies):
    page.context.add_cookies(cookies)
    return Desk(page, server, api)


class TestLabelling:
    def test_a_right_suggestion_costs_one_key(self, desk):
        desk.create(*VISITS).train().open()
        person, _, _, place, *_ = desk.text.split()
        assert desk.marks == [(person, "PER"), (place, "LOC")]
        expect(desk.page.get_by_text("Chosen by the model")).to_be_visible()
        expect(desk.page.locator("#f1")).to_have_text("100.0")
        text = desk.save()
        assert desk.stored()[text] == [(person, "PER"), (place, "LOC")]
        expect(desk.page.locator("#pace-words")).to_have_text("7")

    def test_the_keyboard_alone_marks_changes_and_undoes(self, desk):
        desk.create(MEETING).open()
        assert desk.text == MEETING
        desk.press("ArrowRight", "Shift+ArrowRight", "1", "End", "ArrowLeft", "2")
        assert desk.marks == [("Ada Lovelace", "PER"), ("London", "ORG")]
        desk.press(
            "3", "p", "ArrowRight", "ArrowRight", "Shift+ArrowRight", "1", "n", "n", "Delete"
        )
        assert desk.marks == [("Charles Babbage", "PER"), ("London", "LOC")]
        desk.press("z", "Control+z")
        assert desk.marks == [("Ada Lovelace", "PER"), ("London", "LOC")]
        desk.press("y", "Enter")
        names = [("Ada Lovelace", "PER"), ("Charles Babbage", "PER"), ("London", "LOC")]
        assert desk.stored() == {MEETING: names}
        expect(desk.page.get_by_text("the end of the pool")).to_be_visible()

    def test_keys_work_on_other_layouts(self, desk):
        def press(key, code):
            desk.sentence.dispatch_event("keydown", {"key": key, "code": code})

        desk.create(MEETING).open().press("Home")
        press("١", "Digit1")  # Arabic
        assert desk.marks == [("Ada", "PER")]
        press("é", "Digit2")  # French
        assert desk.marks == [("Ada", "ORG")]
        press("я", "KeyZ")  # Russian
        assert desk.marks == [("Ada", "PER")]
        press("y", "KeyZ")  # German, where the letter counts and not its place
        assert desk.marks == [("Ada", "ORG")]
        press("؟", "Slash")
        expect(desk.page.get_by_role("dialog", name="Keys")).to_be_visible()

    def test_the_mouse_works_selection_first_or_label_first(self, desk):
        desk.create(MEETING).open().drag(1, 0)
        desk.label("PER").click()
        desk.label("LOC").click()
        desk.token(6).click()
        desk.drag(2, 4)
        assert desk.marks[1:] == [("met  Charles Babbage", "LOC"), ("London", "LOC")]
        desk.token(3).click()
        desk.page.get_by_role("button", name="Remove").click()
        desk.press("Enter")  # saves, though a button was clicked last
        assert desk.stored() == {MEETING: [("Ada Lovelace", "PER"), ("London", "LOC")]}

    def test_a_finger_drags_over_words(self, desk):
        desk.create(MEETING).open()
        screen = desk.page.context.new_cdp_session(desk.page)
        screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
        for kind, index in [("touchStart", 3), ("touchMove", 4), ("touchEnd", None)]:
            points = [] if index is None else [dict(zip("xy", desk.centre(index), strict=True))]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        expect(desk.page.locator("#hint")).to_contain_text("Charles Babbage")
        desk.label("PER").click()
        assert desk.marks == [("Charles Babbage", "PER")]

    def test_a_held_or_doubled_enter_accepts_one_sentence(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        first = desk.text
        desk.page.keyboard.down("Enter")
        second = desk.ready().fetched_ahead().text
        desk.page.keyboard.down("Enter")  # the key repeats
        desk.page.keyboard.up("Enter")
        assert desk.text == second != first
        desk.sentence.evaluate(
            """node => [1, 2, 3].forEach(() => node.dispatchEvent(
                new KeyboardEvent("keydown", {key: "Enter", code: "Enter", bubbles: true})))"""
        )
        assert desk.stored().keys() == {first, second}

    def test_skipping_stores_no_answer_and_back_corrects_one(self, desk):
        first = desk.create(*VISITS).open().fetched_ahead().save()
        skipped = desk.ready().text
        desk.press("s")
        desk.page.keyboard.type("bad 1")
        with desk.page.expect_request(lambda r: "bad 1" in (r.post_data or "")):
            desk.press("Enter")
        assert desk.stored() == {first: []}
        desk.page.reload()
        third = desk.ready().text
        desk.press("b")
        assert desk.text == skipped
        desk.press("b", "Home", "1")
        desk.save()
        desk.press("f")
        assert desk.text == third not in (first, skipped)
        assert desk.stored() == {first: [(first.split()[0], "PER")]}

    def test_forty_labels_and_two_thousand_tokens(self, desk):
        desk.create(labels=[f"kind {number}" for number in range(40)])
        text = " ".join(f"w{number}" for number in range(2000))
        tokens = [word.span() for word in re.finditer(r"\S+", text)]
        row = {"text": text, "tokens": tokens, "sentences": [{"start": 0, "end": len(text)}]}
        desk.upload("long.jsonl", json.dumps(row))
        desk.open().press("Home", "q", "End", "/")
        desk.page.keyboard.type("39")
        desk.press("Enter")
        expect(desk.token(1999)).to_be_in_viewport()
        expect(desk.page.locator("#save")).to_be_in_viewport()
        desk.press("ArrowUp", "1")
        assert 1950 < int(desk.marks[1][0][1:]) < 1995
        desk.press("z", "Enter")
        assert list(desk.stored().values()) == [[("w0", "kind 10"), ("w1999", "kind 39")]]

    def test_a_new_ranking_replaces_the_sentence_fetched_ahead(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        first = desk.text
        expect(desk.page.locator("[data-note]:visible")).to_contain_text("No model")
        desk.train().catch_up()
        expect(desk.root).to_have_attribute("data-ahead", "ranked")
        assert desk.text == first
        assert desk.marks == []
        desk.save()
        expect(desk.root).to_have_attribute("data-reason", "ranked")
        assert [label for _, label in desk.marks] == ["PER", "LOC"]


class TestScripts:
    @pytest.mark.parametrize(
        ("text", "direction", "first", "last", "name"),
        [
            ("Nokia أعلنت أن مدينة New York تستضيف 25 شركة.", "rtl", 3, 4, "مدينة New"),
            ("He met דוד לוי and مريم in 2020.", "ltr", 3, 5, "לוי and مريم"),
            ("👩‍👩‍👧𠮷田在北京大学工作🇨🇳", "ltr", 4, 7, "北京大学"),
        ],
    )
    def test_a_span_moves_no_word_and_is_stored_exactly(
        self, desk, text, direction, first, last, name
    ):
        places = """tokens => tokens.map(token => {
            const box = token.getBoundingClientRect(); return box.x + 1000 * box.y })"""
        desk.create(text).open()
        expect(desk.sentence).to_have_attribute("dir", direction)
        tokens = desk.sentence.locator(".token")
        plain = tokens.evaluate_all(places)
        onward = "ArrowLeft" if direction == "rtl" else "ArrowRight"
        desk.press(*[onward] * (first + 1), *[f"Shift+{onward}"] * (last - first), "3")
        assert desk.text == text
        assert tokens.evaluate_all(places) == pytest.approx(plain, abs=1)
        desk.save()
        assert desk.stored() == {text: [(name, "LOC")]}

    def test_markup_in_text_and_labels_stays_text(self, desk):
        text, label = "<img src=x> <b>Ada</b> &amp; co", "<i>who</i>"
        desk.create(text, labels=[label]).open().press("Home", "Shift+End", "1")
        assert desk.marks == [(text, label)]
        assert desk.root.locator("img, b, i").count() == 0


class TestSaving:
    def test_edits_and_unsent_answers_survive_a_reload(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        desk.page.route("**/save/", lambda route: route.abort())
        desk.press("Home", "1")
        first = desk.save()
        second = desk.text
        desk.press("Home", "2")
        desk.page.reload()
        assert desk.ready().text == second
        assert desk.marks == [(second.split()[0], "ORG")]
        expect(desk.page.locator("#save-state")).to_have_text("1 waiting to be saved")
        desk.page.unroute("**/save/")
        desk.catch_up()
        assert desk.stored() == {first: [(first.split()[0], "PER")]}

    def test_answers_wait_out_a_dropped_connection(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        desk.page.context.set_offline(True)
        answered = {desk.save(), desk.save()}
        expect(desk.page.get_by_text("cannot be reached")).to_be_visible()
        assert desk.exported() == {}
        desk.page.context.set_offline(False)
        assert desk.stored().keys() == answered
        assert desk.ready().text not in answered

    def test_answers_wait_out_an_expired_login(self, desk):
        desk.create(*VISITS).open()
        desk.page.context.clear_cookies(name="forenoon_session")
        text = desk.save()
        expect(desk.page.get_by_role("link", name="sign in again")).to_be_visible()
        desk.expect_saving("pending")
        desk.server.sign_in(desk.page.context.new_page())
        assert desk.stored() == {text: []}

    def test_a_second_tab_moves_on_with_the_first(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        other = Desk(desk.page.context.new_page(), desk.server, desk.api)
        other.url = desk.url
        assert other.open().text == desk.text
        desk.press("Home", "1")
        first = desk.save()
        expect(other.sentence).not_to_have_text(first)
        second = other.save()
        other.expect_saving("saved")
        assert desk.stored() == {first: [(first.split()[0], "PER")], second: []}

    def test_a_refused_answer_stays_until_it_is_put_right(self, desk):
        def with_unknown_label(route):
            route.continue_(post_data=route.request.post_data_json | {"spans": [[0, 1, 0]]})

        desk.create(*VISITS).open().fetched_ahead()
        desk.page.route("**/save/", with_unknown_label, times=1)
        refused, accepted = desk.save(), desk.save()
        desk.wait_for_answer(accepted)
        desk.page.reload()
        desk.expect_saving("refused")
        expect(desk.page.locator("#refusals")).to_contain_text("no label with the id 0")
        desk.page.get_by_role("button", name="Open").click()
        assert desk.save() == refused
        assert desk.stored().keys() == {refused, accepted}

    def test_labelling_goes_on_when_storage_is_full(self, desk):
        desk.page.add_init_script("Storage.prototype.setItem = () => { throw new Error('full') }")
        text = desk.create(MEETING).open().save()
        assert desk.stored() == {text: []}


def test_a_held_out_sentence_says_so(desk):
    desk.create(*VISITS).open()
    for _ in range(2):
        desk.save()
    expect(desk.page.locator("[data-note]:visible")).to_contain_text("measures the model")
    assert desk.marks == []


def test_an_empty_page_says_what_to_do_and_fills_by_itself(desk):
    desk.page.goto(desk.create().url)
    expect(desk.page.get_by_role("link", name="Upload text")).to_be_visible()
    desk.upload("pool.txt", MEETING)
    assert desk.ready().text == MEETING


def test_axe_finds_nothing_in_light_or_dark(desk):
    desk.create(" ".join(VISITS), labels=["PER", "LOC", *"ABCDEFGHIJ"]).train().open().press("n")
    for scheme in ("light", "dark"):
        desk.page.emulate_media(color_scheme=scheme)
        for key in ("n", "g", "?", "s", "/"):
            desk.press(key)
            results = Axe().run(desk.page)
            assert results.violations_count == 0, results.generate_report()
            desk.press("Escape")


class TestSplitting:
    def open(self, desk, *words):
        desk.create().upload("pool.conll", "".join(f"{word}\tO\n" for word in words))
        return desk.open()

    def test_a_split_by_keyboard_is_undone_survives_a_reload_and_waits_offline(self, desk):
        self.open(desk, "A", "Paris-based", "firm", "hired", "Ada")
        desk.press("End", "1", "Home", "ArrowRight", "c", "Enter", "3")
        names = [("Paris", "LOC"), ("Ada", "PER")]
        assert desk.marks == names
        desk.press("z", "z")
        assert (desk.marks, desk.token(1).text_content()) == (names[1:], "Paris-based")
        desk.press("y", "y")
        desk.page.reload()
        assert desk.ready().marks == names
        desk.page.context.set_offline(True)
        text = desk.save()
        desk.press("b")
        assert desk.ready().marks == names
        desk.token(2).click()
        desk.press("c", "End", "Home", "Enter", "2", "Enter")
        desk.page.context.set_offline(False)
        desk.catch_up()
        assert desk.stored()[text] == [names[0], ("based", "ORG"), names[1]]

    def test_a_clitic_is_split_off_by_mouse_and_keeps_its_vowel(self, desk):
        self.open(desk, "زار", "باريس", "وَلندن").token(2).click()
        desk.page.get_by_role("button", name="Split").click()
        assert desk.page.locator(".seam").count() == 4
        found = Axe().run(desk.page).response["violations"]
        assert not [each["id"] for each in found if each["impact"] in ("serious", "critical")]
        desk.page.get_by_role("button", name="وَ | لندن").click()
        desk.label("LOC").click()
        text = desk.save()
        assert desk.stored()[text] == [("لندن", "LOC")]


def test_one_sentence_is_opened_for_editing_and_a_label_proposed_from_it(desk):
    desk.create(MEETING).open().press("Home", "1")
    number = desk.root.get_attribute("data-sentence")
    desk.save()
    desk.stored()
    back = f"/projects/{desk.project}/labels/"
    desk.page.goto(f"{desk.url}?sentence={number}&back={back}")
    assert desk.ready().marks == [("Ada", "PER")]
    desk.drag(3, 4)
    desk.page.get_by_role("button", name="Propose a label").click()
    expect(desk.page.get_by_label("Examples, one a line")).to_have_value("Charles Babbage")
    desk.page.get_by_label("Name", exact=True).fill("INVENTOR")
    desk.page.get_by_label("What it is for").fill("Makers of machines")
    desk.page.locator("#propose-send").click()
    expect(desk.page.locator("#proposed")).to_be_visible()
    desk.press("1", "Enter")
    desk.page.wait_for_url(desk.server.url + back)
    assert desk.exported()[MEETING] == [("Ada", "PER"), ("Charles Babbage", "PER")]
    expect(desk.page.get_by_text("Makers of machines")).to_be_visible()


def test_a_name_on_screen_follows_its_label_into_a_merge(desk):
    desk.create(MEETING).open().press("Home", "2")
    labels = f"Label.objects.filter(project={desk.project})"
    merge = f"{labels}.filter(name='ORG').update(state='merged', merged_into={labels}.first())"
    desk.server.manage("shell", "-c", f"{merge}; {labels}.update(examples='Grace Hopper')")
    desk.catch_up()
    expect(desk.label("ORG")).to_have_count(0)
    assert desk.marks == [("Ada", "PER")]
    desk.press("g")
    expect(desk.page.get_by_text("Grace Hopper").first).to_be_visible()
    desk.press("g", "Enter")
    assert desk.stored() == {MEETING: [("Ada", "PER")]}
