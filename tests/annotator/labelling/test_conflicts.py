"""A save never replaces an answer that its page has not shown."""

import pytest

from annotator.labelling.answers import save_answer
from annotator.labelling.models import Answer, Reason, Skip
from annotator.pool.models import Annotation
from tests.annotator.helpers import Api, signed_in, stored
from tests.annotator.labelling.test_desk import page, post, sync


@pytest.fixture
def sentence(tested):
    return stored(tested, split="pool").first()


@pytest.fixture
def spans(tested):
    """Three different answers."""
    return [[[at, at + 1, tested.labels.first().pk]] for at in range(3)]


def save(sentence, user, spans, session, **more):
    body = {"sentence": sentence.pk, "spans": spans, "revision": 0, "edit_session": session}
    return post(sentence.project, user, "save", body | more).json()


def test_another_page_must_see_the_answer_before_it_replaces_it(sentence, teammate, spans):
    assert "saved" in save(sentence, teammate, spans[0], "a")
    assert "saved" in save(sentence, teammate, spans[1], "a")  # the same page corrects it
    assert "saved" in save(sentence, teammate, spans[1], "b")  # nothing would change
    cut = [[next(at for at, word in enumerate(sentence.words) if len(word) > 1), 1]]
    for other, cuts in [([], []), (spans[0], cut), (None, [])]:
        refused = save(sentence, teammate, other, "b", cuts=cuts)
        assert refused["conflict"] == "You have already answered this."
        assert (refused["stored"]["spans"], refused["stored"]["tokenisation"]) == (spans[1], 0)
    assert (Answer.objects.count(), Skip.objects.count()) == (2, 0)

    assert "saved" in save(
        sentence, teammate, spans[2], "b", revision=refused["stored"]["revision"]
    )
    assert "conflict" in save(sentence, teammate, spans[1], "a")  # a late retry of the first page
    assert Annotation.objects.get(sentence=sentence).spans == spans[2]


def test_a_reloaded_page_corrects_the_answer_that_it_was_sent(tested, sentence, teammate, spans):
    save(sentence, teammate, spans[0], "a")
    [visit] = page(tested, teammate).context["start"]["visits"]
    assert "saved" in save(sentence, teammate, spans[1], "b", revision=visit["revision"])


def test_a_teammates_answer_is_no_conflict(sentence, owner, teammate, spans):
    save_answer(sentence, owner, spans[0])
    assert "saved" in save(sentence, teammate, spans[1], "a")


def test_a_leads_edit_does_not_overrule_a_change_made_since_it_was_opened(
    tested, sentence, owner, teammate, spans
):
    save_answer(sentence, teammate, spans[0])
    editing = signed_in(owner).get(f"/projects/{tested.pk}/desk/?sentence={sentence.pk}")
    opened = editing.context["start"]["opened"]
    save_answer(sentence, teammate, spans[1], reason=Reason.EDIT)
    refused = save(sentence, owner, spans[2], "a", served="edit", revision=opened["revision"])
    assert refused["conflict"].startswith("Somebody else has changed")
    assert refused["stored"]["spans"] == spans[1]
    revision = refused["stored"]["revision"]
    assert "saved" in save(sentence, owner, spans[2], "a", served="edit", revision=revision)


def test_a_sync_brings_only_the_users_own_answer(tested, sentence, owner, teammate, spans):
    asked = {"holding": [sentence.pk], "current": {"sentence": sentence.pk}}
    save_answer(sentence, owner, spans[0])
    assert "answered" not in sync(tested, teammate, **asked)
    assert sync(tested, owner, **asked)["answered"]["spans"] == spans[0]


def test_the_api_replaces_an_answer_unless_it_is_told_not_to(sentence, teammate):
    def put(end, **more):
        body = {"spans": [{"start": 0, "end": end, "label": "PER"}], **more}
        return Api(teammate)("PUT", f"/sentences/{sentence.pk}/answer", body)

    assert [put(1, replace=False).status_code for _ in range(2)] == [200, 200]
    assert put(2, replace=False).json() == {"detail": "You have already answered this."}
    assert put(2).status_code == 200
    assert [answer.spans[0][1] for answer in Answer.objects.order_by("id")] == [1, 2]
