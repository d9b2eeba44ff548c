from itertools import chain, product
from math import log

import numpy as np
import pytest

from tagger.corpus import TokenSpan, sentences_of
from tagger.features.tokens import Tokens
from tagger.learn.hmm import model
from tagger.learn.hmm.model import Hmm
from tagger.learn.hmm.text import SHAPE_COUNT, Text
from tagger.learn.tags import StartContinue
from tests.tagger.stories import document

TAGS = StartContinue(["LOC", "PER"])
EDGE = 3
WORDS = ["the", "The", "Ada", "ADA", "Lima", "met", "12", ".", "Quill", "rose"]


def text_of(*lines):
    return Text.of(Tokens([document(*lines)]))


def trained(*lines, tags=TAGS):
    sentences = sentences_of([document(*lines)])
    gold = chain.from_iterable(tags.encode(s.spans, len(s.words)) for s in sentences)
    return Hmm(text_of(*lines), np.array(list(gold)), tags)


def random_hmm(rng):
    def item():
        return "_".join(rng.choice(WORDS, rng.integers(1, 3))) + rng.choice(["", "/PER", "/LOC"])

    sentences = range(rng.choice([1, 2, 5, 30]))
    return trained(*(" ".join(item() for _ in range(rng.integers(1, 5))) for _ in sentences))


@pytest.mark.parametrize("seed", range(12))
def test_every_distribution_sums_to_one(seed):
    hmm = random_hmm(np.random.default_rng(seed))
    symbols = np.arange((len(hmm.vocabulary) + 1) * SHAPE_COUNT)
    assert hmm.opening_class().sum() == pytest.approx(1)
    assert np.allclose(hmm.next_class(symbols).sum(axis=2), 1)
    assert np.allclose(hmm.first_symbol(symbols).sum(axis=0), 1)
    assert np.allclose(hmm.next_symbol(symbols[:, None], symbols).sum(axis=1), 1)
    assert ((hmm.end(symbols) > 0) & (hmm.end(symbols) < 1)).all()


def test_a_small_case_by_hand():
    """Each name is in one half only, so the unknown word has two sightings as a person."""
    hmm = trained("Ada/PER ran", "Bob/PER ran", tags=StartContinue(["PER"]))
    zed, outside, person, edge = hmm.symbols(text_of("Zed")), 0, 1, 2
    # Two events of one kind make (2 + coarser) / 3 at each level.
    assert hmm.opening_class()[person] == pytest.approx(5 / 6)  # from 1/2
    assert hmm.end(zed)[0, person] == pytest.approx(53 / 54)  # from 1/2, 5/6, 17/18
    assert hmm.next_class(zed)[0, person, outside] == pytest.approx(79 / 81)  # from 1/3, 7/9, 25/27
    shape = (2 + (2 + 1 / 15) / 3) / 3
    # Ada, Bob and twice the unknown word are four events of three kinds, among four words.
    word = (2 + 3 * (2 + 3 / 4) / 7) / 7
    assert hmm.first_symbol(zed)[0, edge, person] == pytest.approx((2 + 3 * shape * word) / 7)


def scores_of_all_paths(hmm, symbols):
    """The log probability of the sentence with each legal tag sequence, event by event."""
    end, follows, first = hmm.end(symbols), hmm.next_class(symbols), hmm.first_symbol(symbols)
    later, opening = hmm.next_symbol(symbols[:-1], symbols[1:]), hmm.opening_class()
    legal, scores = TAGS.legal_moves(), {}
    for path in product(range(len(TAGS)), repeat=len(symbols)):
        if legal[(-1, *path), (*path, -1)].all():
            classes = [tag // 2 for tag in path]
            p = opening[classes[0]] * first[0, EDGE, classes[0]]
            for i in range(1, len(path)):
                old, new = classes[i - 1 : i + 1]
                if TAGS.role[path[i]] == "START":
                    p *= end[i - 1, old] * follows[i - 1, old, new] * first[i, old, new]
                else:
                    p *= (1 - end[i - 1, old]) * later[i - 1, old]
            scores[path] = log(p * end[-1, classes[-1]] * follows[-1, classes[-1], EDGE])
    return scores


@pytest.mark.parametrize("seed", range(12))
def test_the_best_path_and_its_margins_are_those_of_enumeration(seed, monkeypatch):
    monkeypatch.setattr(model, "PIECE_SENTENCES", 3)
    rng = np.random.default_rng(seed)
    hmm = random_hmm(rng)
    text = text_of(*(" ".join(rng.choice([*WORDS, "New", "odd"], n)) for n in (3, 1, 4, 2, 4)))
    arrays = (np.split(a, text.starts[1:-1]) for a in (hmm.symbols(text), *hmm.decode(text)))
    for symbols, tags, margins in zip(*arrays, strict=True):
        scores = scores_of_all_paths(hmm, symbols)
        best = max(scores.values())
        assert scores[tuple(tags)] == pytest.approx(best)
        for i, tag in enumerate(tags):
            rival = max(score for path, score in scores.items() if path[i] != tag)
            assert margins[i] == pytest.approx(best - rival, abs=1e-4)


def spans(hmm, line):
    text = text_of(line)
    return TAGS.decode(hmm.decode(text).tags, text.starts)[0]


def test_the_word_before_decides_the_class_of_an_unknown_name():
    verbs = [("asked", "PER"), ("visited", "LOC")]
    hmm = trained(*(f"we {v} N{n}{v}/{label} today" for n in "abcdef" for v, label in verbs))
    for verb, label in verbs:
        assert spans(hmm, f"we {verb} Zork today") == [TokenSpan(2, 3, label)]


def test_the_end_of_a_class_parts_two_names_in_a_row():
    hmm = trained(*["Betty/PER Mary/PER and Bobby_Lou/PER"] * 2)
    assert spans(hmm, "Betty Mary and Bobby Lou") == [(0, 1, "PER"), (1, 2, "PER"), (3, 5, "PER")]


def test_a_name_is_known_in_a_headline():
    hmm = trained(*["Lima/LOC wins", "Quill/PER wins", "OSLO/LOC WINS", "ADA/PER WINS"] * 2)
    assert spans(hmm, "LIMA WINS") == [(0, 1, "LOC")]
    assert spans(hmm, "QUILL WINS") == [(0, 1, "PER")]
