from django.urls import reverse

from annotator.labelling.answers import save_answer
from annotator.labelling.browse import requesting
from annotator.labelling.leases import lease_next
from annotator.labelling.models import Request
from tests.annotator.helpers import conll, signed_in, stored, upload


def post(project, user, route, query="", **data):
    return signed_in(user).post(reverse(route, args=[project.pk]) + query, data, follow=True)


def waiting():
    return list(Request.objects.order_by("id").values_list("sentence", flat=True))


def test_chosen_sentences_are_served_first_until_they_are_taken_back(tested, owner, teammate):
    chosen = [sentence.pk for sentence in stored(tested, split="pool")[40:42]]
    post(tested, teammate, "request-sentences", sentence=chosen)
    assert [lease.sentence_id for lease in lease_next(tested, owner, 2)] == chosen
    post(tested, teammate, "withdraw-sentences", sentence=chosen[0])
    assert waiting() == chosen[1:]


def test_held_out_labelled_and_repeated_sentences_are_left_out(tested, owner):
    test, done = stored(tested, split="test")[0], stored(tested, split="pool")[0]
    save_answer(done, owner, [])
    upload(tested, conll([test.words, done.words, ["Twice"], ["Twice"]]), name="copies.conll")
    copies = [sentence.pk for sentence in stored(tested, source__name="copies.conll")]
    page = post(tested, owner, "request-sentences", sentence=[test.pk, done.pk, *copies, "x"]).text
    assert "2 held out, 2 labelled already, 1 there already" in page
    post(tested, owner, "request-sentences", sentence=copies[3])
    assert waiting() == [copies[2]]


def test_all_matches_are_sent_up_to_the_cap(pooled, owner, monkeypatch):
    monkeypatch.setattr(requesting, "MOST_AT_ONCE", 3)
    matches = [s.pk for s in stored(pooled, split="pool", text__contains="pears")]
    for count in (3, 6):
        post(pooled, owner, "request-sentences", "?text=PEARS", all="")
        assert waiting() == matches[:count]


def test_an_annotator_takes_back_only_their_own(tested, owner, teammate):
    first, second = [sentence.pk for sentence in stored(tested, split="pool")[:2]]
    post(tested, owner, "request-sentences", sentence=first)
    post(tested, teammate, "request-sentences", sentence=second)
    post(tested, teammate, "withdraw-sentences", all="")
    assert waiting() == [first]


def test_another_project_s_sentences_and_addresses_are_ignored(tested, outsider):
    elsewhere = outsider.memberships.get().project
    chosen = stored(tested, split="pool")[0].pk
    page = post(elsewhere, outsider, "request-sentences", sentence=chosen, back="//example.invalid")
    assert waiting() == []
    assert page.redirect_chain == [(reverse("sentences", args=[elsewhere.pk]), 302)]
