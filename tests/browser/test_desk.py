"""One module, because each starts a server of its own."""

import json
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.accessibility import violations_on
from tests.browser.desk import MEETING, SCRIPTS, SHAPED, VISITS, Desk, centre_of, marks_in

PHONE = {"viewport": {"width": 390, "height": 720}, "has_touch": True, "is_mobile": True}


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
        desk.touch(desk.centre(3), desk.centre(4))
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

    def test_a_first_model_reaches_the_untouched_sentence_and_the_one_ahead(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        first = desk.text
        expect(desk.page.locator("[data-note]:visible")).to_contain_text("No model")
        desk.train().catch_up()
        expect(desk.root).to_have_attribute("data-ahead", "ranked")
        expect(desk.root).to_have_attribute("data-reason", "ranked")
        expect(desk.page.get_by_text("these suggestions are new")).to_be_visible()
        assert [label for _, label in desk.marks] == ["PER", "LOC"]
        assert desk.save() == first != desk.text
        assert [label for _, label in desk.marks] == ["PER", "LOC"]

    def test_a_new_model_leaves_a_sentence_alone_once_it_is_touched(self, desk):
        desk.create(*VISITS).open().fetched_ahead().press("Home", "2", "Escape")
        desk.train().catch_up()
        expect(desk.root).to_have_attribute("data-ahead", "ranked")
        assert [label for _, label in desk.marks] == ["ORG"]

    def test_a_click_on_blank_space_labels_nothing(self, desk):
        desk.create(MEETING).open().label("PER").click()
        (x, y), box = desk.centre(7), desk.sentence.bounding_box()
        between = desk.token(3).bounding_box()["x"] - 7
        for blank in [(x + 150, y), (x - 50, box["y"] + 3), (between, y)]:
            desk.page.mouse.click(*blank)
        assert desk.marks == []
        desk.page.mouse.move(x + 150, y)
        desk.page.mouse.down()
        desk.page.mouse.move(*desk.centre(6))
        desk.page.mouse.up()
        assert desk.marks == [("London", "PER")]
        desk.page.mouse.click(*centre_of(desk.sentence.locator(".tag")))
        expect(desk.page.locator("#hint")).to_contain_text("is \u2068PER")


class TestOneGesture:
    def click_twice(self, desk, locator, gap=450, off=0):
        """The page's clock stands still but for the gap, so that a busy machine cannot widen it."""
        x, y = centre_of(locator)
        desk.page.clock.pause_at(desk.page.evaluate("Date.now()") / 1000 + 60)
        desk.page.mouse.click(x, y)
        desk.page.clock.run_for(gap)
        desk.page.mouse.click(x + off, y)
        desk.page.clock.resume()

    @pytest.mark.parametrize(("gap", "off"), [(320, 0), (650, 25)])
    def test_a_double_click_on_save_answers_one_sentence(self, desk, gap, off):
        desk.page.clock.install()
        first = desk.create(*VISITS).open().fetched_ahead().text
        self.click_twice(desk, desk.page.locator("#save"), gap, off)
        assert desk.stored().keys() == {first}
        second = desk.ready().text
        desk.page.locator("#save").click()
        assert desk.stored().keys() == {first, second}

    def test_a_second_click_lands_on_nothing_that_the_first_has_uncovered(self, desk):
        desk.page.clock.install()
        desk.create(*(" ".join([word] * 150) for word in ("ab", "cd", "ef"))).open().fetched_ahead()
        desk.token(0).click()
        self.click_twice(desk, desk.label("PER"))
        expect(desk.label("PER")).to_have_attribute("aria-pressed", "false")
        desk.press("2", "s")
        first = desk.text
        self.click_twice(desk, desk.button("Broken text"))
        assert (desk.ready().text != first, desk.marks, desk.stored()) == (True, [], {})

    def test_a_held_key_is_not_typed_into_the_dialog_that_it_opens(self, desk):
        desk.create(MEETING).open()
        for _ in range(3):
            desk.page.keyboard.down("s")
        desk.page.keyboard.up("s")
        desk.page.keyboard.type("so")
        expect(desk.page.get_by_label("Reason (optional)")).to_have_value("so")


class TestScripts:
    @pytest.mark.parametrize(("text", "direction", "first", "last", "name"), SCRIPTS)
    def test_a_span_moves_no_word_and_is_stored_exactly(
        self, desk, text, direction, first, last, name
    ):
        desk.create(text).open()
        expect(desk.sentence).to_have_attribute("dir", direction)
        plain = desk.places
        onward = "ArrowLeft" if direction == "rtl" else "ArrowRight"
        desk.press(*[onward] * (first + 1), *[f"Shift+{onward}"] * (last - first), "3")
        assert desk.text == text
        assert desk.places == pytest.approx(plain, abs=0.1)
        desk.save()
        assert desk.stored() == {text: [(name, "LOC")]}

    def test_no_word_moves_where_letters_are_shaped_across_tokens(self, desk):
        """Ligatures, kerning and joined letters show the fault with no Chinese font at hand."""
        plain = desk.create().upload_words(SHAPED).open().places
        desk.press(*["ArrowRight", "1"] * len(SHAPED))
        assert len(desk.marks) == len(SHAPED)
        assert desk.places == pytest.approx(plain, abs=0.1)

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
        other = desk.beside(desk.page.context.new_page())
        assert other.text == desk.text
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


class TestCorrections:
    def answer(self, desk):
        """Save a sentence with one entity. Returns its text, its spans and its page for editing."""
        desk.create(*VISITS).open().fetched_ahead().press("Home", "1")
        number, spans = desk.root.get_attribute("data-sentence"), desk.marks
        text = desk.save()
        assert desk.stored() == {text: spans}
        return text, spans, f"{desk.url}?sentence={number}"

    def test_a_cancelled_edit_is_gone(self, desk):
        text, spans, editing = self.answer(desk)
        desk.page.goto(editing)
        desk.ready().press("End", "2")
        desk.page.get_by_role("link", name="Cancel").click()
        desk.page.wait_for_url(desk.url)
        desk.ready().press("b")
        assert desk.save() == text
        assert desk.stored() == {text: spans}

    def test_an_edit_outlives_a_reload_but_not_its_visit(self, desk):
        _, spans, editing = self.answer(desk)
        asked = []
        desk.page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
        desk.page.goto(editing)
        desk.ready().press("End", "2")
        desk.page.reload()
        assert desk.ready().marks == [*spans, (".", "ORG")]
        desk.token(1).click()
        desk.open().press("b")
        assert (desk.marks, asked[-1]) == (spans, "beforeunload")
        desk.page.goto(editing)
        assert desk.ready().marks == spans

    def test_returning_to_the_queue_saves_a_correction_even_after_a_reload(self, desk):
        text, *_ = self.answer(desk)
        desk.press("b")
        plain = desk.centre(0)
        desk.press("n", "x")
        assert desk.centre(0) == plain
        desk.expect_saving("edited")
        desk.page.reload()
        assert (desk.ready().text, desk.marks) == (text, [])
        desk.button("Save and return to the queue").click()
        assert desk.stored() == {text: []}
        assert desk.text != text

    def test_stepping_away_from_a_correction_asks_what_to_do_with_it(self, desk):
        text, spans, _ = self.answer(desk)
        desk.press("b", "n", "x", "f")
        desk.button("Discard them").click()
        assert desk.text != text
        desk.press("b")
        assert desk.marks == spans
        desk.press("n", "x", "f", "Escape")
        assert (desk.text, desk.marks) == (text, [])
        desk.press("f", "Enter")
        assert desk.stored() == {text: []}

    def test_an_edit_page_that_is_out_of_date_shows_the_newer_answer(self, desk):
        text, _, editing = self.answer(desk)
        desk.page.goto(editing)
        number = desk.ready().root.get_attribute("data-sentence")
        desk.api.call("PUT", f"/sentences/{number}/answer", {"spans": []})
        desk.save()
        expect(desk.page.locator("#already")).to_contain_text("No entities")
        assert (desk.marks, desk.exported()) == ([], {text: []})
        desk.press("End", "2")
        desk.save()
        desk.page.wait_for_url(desk.url)
        assert desk.exported() == {text: [(".", "ORG")]}

    def test_a_correction_follows_an_answer_whose_reply_was_lost(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        desk.page.route("**/save/", lambda route: (route.fetch(), route.abort()), times=1)
        with desk.page.expect_event("requestfailed"):
            text = desk.save()
        assert desk.exported() == {text: []}
        desk.press("b", "End", "2")
        desk.save()
        assert desk.stored() == {text: [(".", "ORG")]}


class TestTwoPages:
    @pytest.fixture
    def phone(self, desk, browser, cookies):
        """The same person and sentence on another device, whose syncs are held back."""
        desk.create(*VISITS).open().fetched_ahead()
        with browser.new_context(**PHONE) as context:
            context.add_cookies(cookies)
            phone = desk.beside(context.new_page()).fetched_ahead()
            phone.page.route("**/sync/", lambda route: route.abort())
            assert phone.text == desk.text
            desk.press("Home", "1")
            desk.save()
            desk.stored()
            yield phone

    def test_a_second_tab_shows_and_saves_the_marks_of_the_first(self, desk):
        other = desk.create(MEETING).open().beside(desk.page.context.new_page())
        desk.press("Home", "1")
        expect(other.sentence.locator("mark")).to_have_text("Ada")
        other.save()
        assert other.stored() == {MEETING: [("Ada", "PER")]}

    def test_an_untouched_sentence_does_not_replace_the_answer(self, desk, phone):
        before = desk.exported()
        phone.page.locator("#save").tap()
        notice = phone.page.locator("#already")
        expect(notice).to_contain_text("You have already answered this")
        assert [marks_in(notice)] == list(before.values())
        assert phone.stored() == before

    def test_a_page_learns_of_the_answer_by_itself(self, desk, phone):
        [(text, spans)] = desk.exported().items()
        phone.page.unroute("**/sync/")
        phone.catch_up()
        expect(phone.page.get_by_text("You have already answered this")).to_be_visible()
        assert (phone.text, phone.marks) == (text, spans)
        phone.press("End", "2")
        phone.save()
        assert phone.stored() == {text: [*spans, (".", "ORG")]}

    @pytest.mark.parametrize("choice", ["Keep the saved answer", "Replace it"])
    def test_of_two_answers_the_user_chooses_one(self, desk, phone, choice):
        [(text, first)], second = desk.exported().items(), [(".", "ORG")]
        phone.press("End", "2")
        phone.save()
        phone.expect_saving("refused")
        assert marks_in(phone.page.locator("#refusals")) == first + second
        assert desk.exported() == {text: first}
        phone.button(choice).tap()
        chosen = second if choice == "Replace it" else first
        assert phone.stored() == {text: chosen}
        phone.press("b")
        assert phone.marks == chosen


class TestWaitingAnswers:
    def test_every_page_tells_of_them_and_sends_them_and_signing_out_asks(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        desk.page.route("**/save/", lambda route: route.abort())
        answered = {desk.save(), desk.save()}
        desk.page.goto(desk.server.url)
        banner = desk.page.locator("#waiting-answers")
        expect(banner).to_contain_text("2 answers waiting")
        desk.button("Sign out").click()
        expect(desk.page.get_by_role("dialog")).to_contain_text("2 answers waiting")
        desk.button("Stay signed in").click()
        desk.page.unroute("**/save/")
        desk.catch_up()
        expect(banner).to_be_empty()
        assert desk.exported().keys() == answered

    def test_they_outlive_signing_out(self, page, server, api):
        server.sign_in(page)  # a session of its own, since this one ends
        desk = Desk(page, server, api).create(MEETING).open()
        page.route("**/save/", lambda route: route.abort())
        desk.save()
        desk.button("Sign out").click()
        desk.button("Sign out anyway").click()
        expect(page.locator("#waiting-answers")).to_contain_text("Sign in with the same account")
        page.unroute("**/save/")
        server.sign_in(page)
        assert desk.wait_for_answer(MEETING) == []

    def test_what_release_0_2_0_left_in_the_browser_is_read(self, desk):
        desk.create(*VISITS).open().fetched_ahead()
        owner = json.loads(desk.page.locator("#desk-start").text_content())["owner"]
        with desk.page.expect_response("**/sync/") as synced:
            desk.page.reload()
        reply = synced.value.json()
        (first, second), label = reply["sentences"], reply["labels"][0]["id"]
        work = {"tokenisation": 0, "cuts": [], "spans": [[0, 1, label]]}
        sentence = {key: first[key] for key in first.keys() - {"revision", "setup"}}
        entry = {
            "sentence": sentence | work | {"reason": "answered"},
            "request": {"sentence": first["id"], "reason": "", "seconds": 2, **work},
            "at": 1,
        }
        for shelf, key, value in [("outbox", first["id"], entry), ("drafts", second["id"], work)]:
            item = [f"forenoon:{shelf}:1:{owner}:{desk.project}:{key}", json.dumps(value)]
            desk.page.evaluate("item => localStorage.setItem(...item)", item)
        assert desk.open().marks == [(second["tokens"][0], "PER")]
        assert list(desk.stored().values()) == [[(first["tokens"][0], "PER")]]


@pytest.mark.parametrize("device", [PHONE], ids=["phone"])
class TestPhone:
    LABELS = tuple(f"Government agency of kind {number}" for number in range(40))

    def test_the_first_screen_is_enough_for_forty_labels(self, desk):
        desk.create(" ".join(VISITS), labels=self.LABELS).open()
        for part in ("#sentence", "#save-state", "#find-label", "#save"):
            expect(desk.page.locator(part)).to_be_in_viewport(ratio=1)
        assert desk.page.evaluate("document.documentElement.scrollWidth") == 390
        desk.button("Find").tap()
        desk.button("Close").tap()
        desk.token(0).tap()
        desk.button("Find").tap()
        desk.page.locator("#label-matches").get_by_text("kind 39").tap()
        assert desk.marks == [(desk.text.split()[0], self.LABELS[39])]

    def test_save_first_shows_a_sentence_that_is_off_the_screen(self, desk):
        desk.create(MEETING).open()
        desk.page.locator("#refusals").evaluate("notices => notices.style.height = '360px'")
        desk.page.touchscreen.tap(*centre_of(desk.page.locator("#save")))
        assert desk.stored() == {}
        assert desk.centre(0)[1] < desk.page.locator("#sheet-actions").bounding_box()["y"]
        desk.save()
        assert desk.stored() == {MEETING: []}

    def test_a_swipe_keeps_the_selection(self, desk):
        desk.create(MEETING).open().token(0).tap()
        x, y = desk.centre(2)
        desk.touch(*[(x, y - step) for step in range(0, 120, 10)])
        desk.label("PER").tap()
        assert desk.marks == [("Ada", "PER")]

    def test_long_labels_can_be_read(self, desk):
        whole = "tags => tags.map(tag => tag.scrollWidth <= tag.clientWidth)"
        tags, listed = desk.sentence.locator(".tag"), desk.page.locator("#full-tags")
        desk.create("Al Bo Cy met the old Di", labels=self.LABELS).open()
        desk.press("Home", "1", "End", "2")
        assert tags.evaluate_all(whole) == [True, True]
        expect(listed).to_be_hidden()
        desk.press("x", "Home", "ArrowRight", "2", "ArrowRight", "3")
        assert tags.evaluate_all(whole) == [False, True, True]
        expect(listed).to_have_text(f"Al {self.LABELS[0]}")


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
        found = violations_on(desk.page)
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
