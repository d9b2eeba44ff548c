"""The calls that find, edit and review sentences."""

import json
import random

from annotator.labelling.answers import save_answer
from annotator.labelling.browse import search
from annotator.labelling.models import Answer
from annotator.pool.models import Annotation
from annotator.projects.creation import create_project
from tests.annotator.api.callers import span
from tests.annotator.helpers import LABEL_OF, conll, sentences, stored, true_spans, upload, work


def test_pages_of_a_search_add_up_to_brute_force(project, owner, lead, monkeypatch):
    monkeypatch.setattr(search, "MOST_READ", 16)
    train, pool = sentences(40), sentences(30, first=100)
    upload(project, conll(train), "train")
    upload(create_project(owner, "Between", "und", ["PER"]), conll(sentences(20)))
    upload(project, conll(pool))
    cases = [
        ({}, train + pool),
        ({"text": "LIMA"}, [words for words in train + pool if "Lima" in words]),
        ({"state": "unlabelled"}, pool),
        ({"state": "no-names"}, [words for words in train if not LABEL_OF.keys() & words]),
        ({"label": "LOC"}, [words for words in train if "LOC" in map(LABEL_OF.get, words)]),
    ]
    for filters, expected in cases:
        assert expected
        for limit in (7, 100):
            found = lead.every("sentences", limit=limit, **filters)
            assert [each["tokens"] for each in found] == expected, filters
    bounded = lead("GET", "sentences?text=nowhere")
    assert (bounded["items"], bounded["next"]) == ([], str(stored(project)[15].pk))


def test_an_annotator_sees_neither_others_answers_nor_gold(tested, owner, lead, member):
    upload(tested, conll(sentences(10, first=500)), "train")
    sentence = next(s for s in stored(tested, split="pool") if true_spans(s))
    theirs = save_answer(sentence, owner, true_spans(sentence))
    path, test = f"/sentences/{sentence.pk}", stored(tested, split="test")[0].pk
    lead("PUT", f"{path}/skip", {"reason": "Unsure"}, 204)
    assert lead("GET", path)["labelled_by"] == "olga"
    seen = member.every("sentences")
    assert len(seen) == 70
    assert all((s["spans"], s["labelled_by"], s["skips"]) == (None, None, []) for s in seen)
    assert member.every("sentences", label="PER") == member.every(f"{path}/history") == []
    assert member.every("sentences", state="no-names") == []
    for query in ("person=olga", "state=imported", "state=second-look"):
        assert "olga," not in member.refusal("GET", f"sentences?{query}")
    member("POST", f"{path}/revert", {"revision": theirs.pk}, 404)
    member("GET", f"/sentences/{test}", status=404)
    member("GET", f"/sentences/{test}/history", status=404)
    assert member("POST", f"{path}/edit", {"spans": []})["spans"] == []
    assert lead("GET", path)["spans"] != []
    assert [each["spans"] for each in lead.every("sentences", person="tom")] == [[]]
    assert "test set" in lead.refusal("POST", f"/sentences/{test}/edit", {"spans": []})


def test_the_sample_is_not_labelled_out_of_turn(pooled, lead, member):
    held_out, (free, other) = stored(pooled, split="sample")[0].pk, stored(pooled, split="pool")[:2]
    assert "its turn" in lead.refusal("POST", f"/sentences/{held_out}/edit", {"spans": []})
    sent = lead("POST", "queue", {"sentences": [held_out, free.pk, other.pk]})
    assert sent == {"sent": 2, "held_out": 1, "labelled": 0, "waiting": 0}
    assert member("POST", "queue/withdraw", {"sentences": [other.pk]}) == {"sentences": 0}
    assert lead("POST", "queue/withdraw", {"sentences": [other.pk]}) == {"sentences": 1}
    assert [each["id"] for each in member.every("sentences", state="requested")] == [free.pk]


def test_trimmed_spans_come_back_as_sent_however_the_words_were_split_before(project, lead):
    words = ["Oslo-based", "Lima-Quito", "Cafe\u0301s"]
    upload(project, "\n".join(f"{word}\tO" for word in words), "train")
    path, rng, sent = f"/sentences/{stored(project).get().pk}", random.Random(0), [[]]
    for _ in range(8):
        a, b, c, d = rng.sample(range(10), 4)
        low, high = sorted([b, c])
        spans = [span(0, 2, "LOC", (a, 9 - low)), span(1, 2, "PER", (high, 0)), span(2, 3, "PER")]
        spans[2]["trim"] = [0, d % 2]
        edited = lead("POST", f"{path}/edit", {"spans": spans})
        assert (edited["tokens"], edited["spans"]) == (words, spans)
        exported = json.loads(lead("GET", "export"))
        names = [exported["text"][s["start"] : s["end"]] for s in exported["spans"]]
        assert names[:2] == [f"{words[0][a:]} {words[1][: low + 1]}", words[1][high:]]
        sent.append(spans)
    history = lead.every(f"{path}/history", limit=4)
    assert [each["spans"] for each in history] == sent
    assert lead("POST", f"{path}/revert", {"revision": history[1]["id"]})["spans"] == sent[1]

    before = Answer.objects.count(), stored(project).get().cuts
    for message, spans in {
        "between two letters": [span(2, 3, "PER", (0, 2))],
        "nothing is left": [span(0, 1, "PER", (5, 5))],
        "does not fit": [span(2, 4, "PER")],
        "overlaps": [span(2, 3, "PER", (1, 0)), span(2, 3, "LOC", (2, 0))],
        "unknown label": [span(0, 1, "SHIP")],
    }.items():
        assert message in lead.refusal("POST", f"{path}/edit", {"spans": spans})
    assert (Answer.objects.count(), stored(project).get().cuts) == before


def test_a_dispute_is_measured_and_settled_difference_by_difference(tested, lead, member):
    ids = [sentence.pk for sentence in stored(tested, split="pool")[:3]]
    agreed, first, second = span(0, 1, "PER"), span(2, 3, "LOC"), span(4, 5, "LOC")
    for pk in ids:
        member("PUT", f"/sentences/{pk}/answer", {"spans": [agreed, first]})
        lead("PUT", f"/sentences/{pk}/answer", {"spans": [agreed, second]})
    agreement = lead("GET", "agreement")
    assert agreement["overall"]["category_f1"] == {"value": 50, "size": 12}
    assert agreement["labels"]["PER"]["category_f1"]["value"] == 100
    pair = {"usernames": ["olga", "tom"], "agreement": agreement["overall"]}
    assert lead.every("agreement/pairs") == [pair]
    assert [p["agreement"] for p in lead.every("people", limit=1)] == [agreement["overall"]] * 2

    disputes = lead.every("disputes", limit=2)
    assert [each["sentence"] for each in disputes] == ids
    assert disputes[0]["differences"] == [[[first], []], [[], [second]]]
    path, choice = f"/sentences/{ids[0]}", {"stamp": disputes[0]["stamp"], "side": [0, 1]}
    lead("POST", f"{path}/dispute/settle", choice, 204)
    assert lead("GET", path)["spans"] == [agreed, first, second]
    assert lead("GET", f"{path}/dispute")["settled"]
    assert "changed" in lead.refusal("POST", f"{path}/dispute/settle", choice)
    assert lead.every("disputes") == disputes[1:]


def test_a_planted_mistake_is_found_and_mended(project, lead):
    upload(project, conll(sentences(80)), "train")
    sentence = next(s for s in stored(project, split="pool") if true_spans(s))
    Annotation.objects.filter(sentence=sentence).update(spans=[])
    lead("POST", "mistakes/check")
    work()
    found = lead.every("mistakes", limit=1)[0]
    assert (found["sentence"], found["accepted"]) == (sentence.pk, [])
    lead("POST", f"/sentences/{sentence.pk}/mistake/settle", {"take": "proposed"}, 204)
    assert lead("GET", f"/sentences/{sentence.pk}")["spans"] == found["proposed"]
    assert Annotation.objects.get(sentence=sentence).spans == [*map(list, true_spans(sentence))]
