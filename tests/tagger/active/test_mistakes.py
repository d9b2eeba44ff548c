from tagger.active.mistakes import Oddity, find_mistakes, find_oddities
from tagger.active.simulation import answers_in
from tagger.corpus import TokenSpan
from tests.tagger.stories import document, learner_of, stories

LABELS = ["LOC", "PER"]


def oddities(*lines, unknown=None):
    made = document(*lines)
    words = dict(enumerate(sentence.words for sentence in made.sentences))
    return find_oddities(words, answers_in([made]), unknown or {})


def test_a_dropped_a_retyped_and_a_shifted_span_come_first_with_the_right_answer():
    documents = stories(40)
    gold = answers_in(documents)
    dropped, retyped, shifted = [s for s in gold if gold[s] == [(1, 3, "PER")]][:3]
    wrong = {dropped: [], retyped: [TokenSpan(1, 3, "LOC")], shifted: [TokenSpan(1, 2, "PER")]}

    first = find_mistakes(learner_of(documents), gold | wrong, LABELS)[:3]

    assert {s.sentence: s.proposed for s in first} == {s: gold[s] for s in wrong}


def test_an_answer_from_before_a_label_is_no_mistake():
    documents = stories(40)
    gold = answers_in(documents)
    early = next(s for s in gold if gold[s] == [(3, 4, "LOC")])

    def suspected(unknown):
        found = find_mistakes(learner_of(documents), gold | {early: []}, LABELS, unknown=unknown)
        return early in [suspect.sentence for suspect in found]

    assert suspected({})
    assert not suspected({early: ["LOC"]})


def test_one_answer_has_nothing_to_be_checked_against():
    assert find_mistakes(learner_of(stories(1)), {0: []}, LABELS) == []


def test_a_string_read_against_its_majority_is_odd():
    lines = ["in New_York/LOC"] * 3 + ["New_York/PER won", "to New York", "New_York_Times/ORG"]
    assert oddities(*lines) == {3: [Oddity(0, 2, "LOC", 3, 5)], 4: [Oddity(1, 3, "LOC", 3, 5)]}


def test_a_name_that_is_mostly_no_name_is_odd():
    assert oddities("The/PER end", "The start", "The middle") == {0: [Oddity(0, 1, None, 2, 3)]}


def test_a_string_left_out_before_its_label_existed_is_not_odd():
    assert oddities("in Lima/LOC", "to Lima/LOC", "at Lima", unknown={2: ["LOC"]}) == {}
