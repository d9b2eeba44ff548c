"""The main tests of test_desk.py, in a second engine."""

import pytest

from tests.browser.desk import MEETING, SCRIPTS, SHAPED, VISITS
from tests.browser.firefox_desk import FirefoxDesk, start_firefox
from tests.firefox import ABSENT, find_firefox

pytestmark = pytest.mark.skipif(not find_firefox(), reason=ABSENT)


@pytest.fixture(scope="module")
def desk(server, api, tmp_path_factory):
    firefox = start_firefox(find_firefox(), tmp_path_factory.mktemp("firefox"))
    try:
        desk = FirefoxDesk(firefox, server, api)
        desk.sign_in()
        yield desk
    finally:
        firefox.cleanup()


def token(index):
    return f'.token[data-index="{index}"]'


def test_a_right_suggestion_costs_one_key(desk):
    person, _, _, place, *_ = desk.create(*VISITS).train().open().text.split()
    text = desk.save()
    assert desk.stored()[text] == [(person, "PER"), (place, "LOC")]


def test_the_keyboard_marks_finds_a_label_splits_and_undoes(desk):
    desk.create(MEETING).open().press("Home", "Shift+ArrowRight", "1", "End", "2", "Control+z")
    desk.press(
        "ArrowLeft", "/", "l", "o", "Enter", "Home", "ArrowRight", "ArrowRight", "c", "Enter"
    )
    assert desk.read(token(2), "node => node.textContent") == "m"
    desk.save()
    assert desk.stored() == {MEETING: [("Ada Lovelace", "PER"), ("London", "LOC")]}


def test_the_mouse_works_selection_first_or_label_first_but_not_on_blank_space(desk):
    drag = desk.create(MEETING).open().mouse_at(token(1)).pointer_down()
    drag.pointer_move(0, 0, origin=desk.find(token(0))).pointer_up().perform()
    for target in ("#labels [data-label=PER]", "#labels [data-label=LOC]", token(6)):
        desk.click(target)
    desk.mouse_at(token(7), right=150).click().perform()
    desk.save()
    assert desk.stored() == {MEETING: [("Ada Lovelace", "PER"), ("London", "LOC")]}


def test_a_double_click_on_save_answers_one_sentence(desk):
    first = desk.create(*VISITS).open().fetched_ahead().text
    desk.mouse_at("#save").click().click().perform()
    assert desk.stored().keys() == {first}


def test_a_correction_outlives_a_reload_and_a_cancelled_edit_is_gone(desk):
    number = desk.create(*VISITS).open().read("#desk", "node => node.dataset.sentence")
    text = desk.fetched_ahead().save()
    desk.stored()
    desk.press("b", "End", "2")
    assert (desk.open().text, desk.marks) == (text, [(".", "ORG")])
    desk.click("#resume button")
    assert desk.stored() == {text: [(".", "ORG")]}
    desk.open(f"?sentence={number}").press("Home", "1")
    desk.click("a[data-command=discard]")
    desk.wait_for("#back:not([hidden])").ready().press("b")
    assert desk.save() == text
    assert desk.stored() == {text: [(".", "ORG")]}


def test_a_second_tab_shows_and_saves_the_marks_of_the_first(desk):
    firefox = desk.create(MEETING).open().firefox
    first = firefox.current_window_handle
    firefox.switch_to_window(firefox.open("tab")["handle"])
    desk.open().press("Home", "1")
    firefox.close()
    firefox.switch_to_window(first)
    desk.wait_for("#sentence mark").save()
    assert desk.stored() == {MEETING: [("Ada", "PER")]}


def test_an_answer_given_elsewhere_is_not_replaced(desk):
    number = desk.create(MEETING).open().read("#desk", "node => node.dataset.sentence")
    desk.press("End", "2")
    spans = [{"start": 0, "end": 1, "label": "PER"}]
    desk.api.call("PUT", f"/sentences/{number}/answer", {"spans": spans})
    desk.save()
    notice = desk.wait_for("#refusals .conflict").read("#refusals", "node => node.textContent")
    assert "You have already answered this" in notice
    assert desk.exported() == {MEETING: [("Ada", "PER")]}


@pytest.mark.parametrize(("text", "direction", "first", "last", "name"), SCRIPTS)
def test_a_span_moves_no_word_and_is_stored_exactly(desk, text, direction, first, last, name):
    plain = desk.create(text).open().places
    onward = "ArrowLeft" if direction == "rtl" else "ArrowRight"
    desk.press(*[onward] * (first + 1), *[f"Shift+{onward}"] * (last - first), "3")
    assert desk.places == pytest.approx(plain, abs=0.1)
    desk.save()
    assert desk.stored() == {text: [(name, "LOC")]}


def test_no_word_moves_where_letters_are_shaped_across_tokens(desk):
    plain = desk.create().upload_words(SHAPED).open().places
    desk.press(*["ArrowRight", "1"] * len(SHAPED))
    assert len(desk.marks) == len(SHAPED)
    assert desk.places == pytest.approx(plain, abs=0.1)
