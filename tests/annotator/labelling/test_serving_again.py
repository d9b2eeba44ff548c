"""Second opinions, requests, edits, and labels that change while an answer is on its way."""

from collections import Counter

import pytest

from annotator.evaluation.team.pairs import tally
from annotator.labelling.answers import save_answer, skip
from annotator.labelling.desk import leased, opened
from annotator.labelling.leases import lease_next
from annotator.labelling.models import Answer, QueueEntry, Reason, Request
from annotator.pool.documents import load_labelled
from annotator.pool.models import Annotation
from annotator.projects.creation import add_label
from annotator.projects.models import Label
from tests.annotator.helpers import Api, label, signed_in, stored, true_spans, upload, work
from tests.annotator.labelling.test_desk import ids_of, post, sync


@pytest.fixture
def third(project, outsider):
    project.memberships.create(user=outsider, role="annotator")
    return outsider


@pytest.fixture
def sentence(tested):
    return stored(tested, split="pool").first()


@pytest.fixture
def person(project):
    return project.labels.get(name="PER").pk


def configure(project, **settings):
    vars(project).update(settings)
    project.save(update_fields=list(settings))


def annotation_of(sentence):
    return Annotation.objects.get(sentence=sentence)


def unknown_in(sentence):
    annotations = Annotation.objects.filter(sentence=sentence)
    return load_labelled(annotations, list(sentence.project.labels.all()))[0].unknown


def request(sentence, by, reason=Reason.REQUESTED, **fields):
    Request.objects.create(
        project=sentence.project, sentence=sentence, reason=reason, created_by=by, **fields
    )


@pytest.mark.parametrize(("overlap", "double_sample"), [(0, False), (30, True), (100, False)])
def test_the_share_goes_to_exactly_two_people(
    pooled, owner, teammate, third, overlap, double_sample
):
    configure(pooled, overlap=overlap, double_sample=double_sample)
    while leases := [lease for u in (owner, teammate, third) for lease in lease_next(pooled, u, 3)]:
        for lease in leases:
            save_answer(lease.sentence, lease.user, [])
    pairs = list(Answer.objects.values_list("sentence", "author"))
    assert len(pairs) == len(set(pairs))
    assert Counter(sentence for sentence, _ in pairs) == {
        s.pk: 1 + (s.draw % 100 < overlap or (double_sample and s.split == "sample"))
        for s in stored(pooled)
    }


def test_working_alone_is_not_blocked_and_a_backlog_leaves_room_for_new_work(
    tested, owner, teammate
):
    configure(tested, overlap=100)
    first = [label(tested, owner, 1)[0] for _ in range(6)]
    assert Reason.SECOND_OPINION not in {lease.reason for lease in first}
    second = [label(tested, teammate, 1)[0] for _ in range(4)]
    assert [lease.reason for lease in second] == ["second-opinion", "ranked"] * 2
    assert second[0].sentence == first[-1].sentence


def test_the_second_sees_what_the_first_saw_and_never_overrules(tested, owner, teammate, person):
    label(tested, teammate, 10)
    lease = next(lease for lease in lease_next(tested, teammate, 20) if lease.suggestions)
    sentence, words = lease.sentence, lease.sentence.words
    save_answer(sentence, teammate, [(0, 1, person)], cuts=[(0, 1)])
    configure(tested, overlap=100)
    work()
    [shown] = sync(tested, owner, count=1)["sentences"]
    assert (shown["tokens"], shown["spans"]) == (words, lease.suggestions)
    [again] = Api(owner)("POST", f"/projects/{tested.pk}/next", {"resume": True}).json()[
        "sentences"
    ]
    assert (again["tokens"], again["reason"]) == (words, "second-opinion")
    assert [[s["start"], s["end"]] for s in again["suggestions"]] == [s[:2] for s in shown["spans"]]
    for spans in ([], [], [(2, 3, person)]):
        assert not save_answer(sentence, owner, spans).accepted
    assert annotation_of(sentence).author == teammate


def test_requests_come_first_in_order_with_suggestions_until_answered(tested, owner, teammate):
    label(tested, owner, 10)
    asked = [entry.sentence for entry in QueueEntry.objects.order_by("-rank") if entry.suggestions]
    for sentence in asked[:3]:
        request(sentence, owner)
    skip(asked[0], teammate)
    leases = label(tested, teammate, 3)
    assert [lease.reason for lease in leases] == ["requested", "requested", "ranked"]
    assert [lease.sentence for lease in leases[:2]] == asked[1:3]
    assert leases[0].suggestions
    assert Request.objects.get().sentence == asked[0]


def test_a_request_replaces_or_renames_the_sentence_fetched_ahead_and_then_stays(tested, owner):
    now, ahead = ids_of(sync(tested, owner, count=2))
    other = stored(tested, split="pool").exclude(pk__in=[now, ahead]).first()
    for sentence in (other, stored(tested).get(pk=ahead)):
        request(sentence, owner)
        [fresh] = sync(tested, owner, holding=[now, ahead], ahead=ahead)["sentences"]
        assert (fresh["id"], fresh["reason"]) == (sentence.pk, "requested")
    QueueEntry.objects.update(trained_on=99)
    assert not sync(tested, owner, holding=[now, ahead], ahead=ahead)["sentences"]


def test_a_second_look_adds_to_the_annotation_whoever_gives_it(sentence, owner, teammate, person):
    project = sentence.project
    save_answer(sentence, owner, [(0, 1, person)])
    body = {"sentence": sentence.pk, "spans": [], "served": "second-look"}
    post(project, teammate, "save", body)
    assert annotation_of(sentence).author == owner  # nobody had asked for one
    new = add_label(project, "ORG")
    request(sentence, owner, Reason.SECOND_LOOK, label=new, suggestions=[[2, 3, new.pk]])
    [shown] = sync(project, teammate, count=1)["sentences"]
    assert (shown["spans"], shown["sought"]) == ([[0, 1, person], [2, 3, new.pk]], [new.pk])
    for _ in range(2):
        post(project, teammate, "save", body | {"spans": shown["spans"]})
    assert annotation_of(sentence).spans == shown["spans"]
    assert not unknown_in(sentence)
    assert (Request.objects.count(), sentence.answers.count()) == (0, 3)


def test_an_edit_counts_for_a_lead_and_for_ones_own_annotation(sentence, owner, teammate, person):
    save_answer(sentence, teammate, [])
    assert save_answer(sentence, teammate, [(0, 1, person)], reason=Reason.EDIT).accepted
    save_answer(sentence, owner, [], reason=Reason.SECOND_OPINION)
    reviews = [save_answer(sentence, owner, [], reason=Reason.REVIEW) for _ in range(2)]
    assert reviews[0] == reviews[1]
    assert reviews[0].accepted
    assert not save_answer(sentence, teammate, [(1, 2, person)], reason=Reason.EDIT).accepted
    assert annotation_of(sentence).spans == []


def test_a_sentence_is_opened_with_what_its_reader_may_see(
    sentence, owner, teammate, third, person
):
    def opened(user, **query):
        url = f"/projects/{sentence.project_id}/desk/"
        return signed_in(user).get(url, {"sentence": sentence.pk} | query)

    save_answer(sentence, third, [(0, 1, person)])
    assert opened(teammate).context["start"]["opened"]["spans"] == []
    save_answer(sentence, teammate, [(1, 2, person)])
    assert opened(teammate).context["start"]["opened"]["spans"] == [(1, 2, person)]
    assert opened(owner).context["start"]["opened"]["spans"] == [(0, 1, person)]
    assert opened(owner, back="/a/?b=1").context["start"]["back"] == "/a/?b=1"
    for back in ("//example.invalid/", "/\\example.invalid", "javascript:x", ""):
        assert opened(owner, back=back).context["start"]["back"].endswith("/desk/")
    for wrong in ("x", "9" * 30, stored(sentence.project, split="test").first().pk):
        assert opened(teammate, sentence=wrong).status_code == 404


def test_an_answer_says_nothing_of_a_label_that_its_page_lacked(sentence, teammate):
    project = sentence.project
    old, new = [each.pk for each in project.labels.all()], add_label(project, "ORG").pk
    body = {"sentence": sentence.pk, "spans": true_spans(sentence), "labels": old}
    for _ in range(2):
        post(project, teammate, "save", body)
    assert (unknown_in(sentence), sentence.answers.count()) == ({new}, 1)
    post(project, teammate, "save", body | {"labels": [*old, new], "served": "edit"})
    assert not unknown_in(sentence)


def test_merged_and_archived_labels_lose_no_answer(sentence, owner, person):
    project = sentence.project
    merged, archived = add_label(project, "HUMAN").pk, add_label(project, "OLD").pk
    Label.objects.filter(pk=merged).update(state="merged", merged_into=person)
    Label.objects.filter(pk=archived).update(state="archived")
    save_answer(sentence, owner, [(0, 1, merged), (1, 2, archived), (2, 3, archived)])
    assert annotation_of(sentence).spans == [[0, 1, person], [1, 2, archived], [2, 3, archived]]
    body = {"spans": [{"start": 0, "end": 2, "label": "HUMAN"}]}
    assert Api(owner)("PUT", f"/sentences/{sentence.pk}/answer", body).status_code == 200
    assert annotation_of(sentence).spans == [[0, 2, person], [2, 3, archived]]
    assert sync(project, owner)["labels"][0]["aliases"] == [merged]


def test_a_second_look_names_every_newer_label_and_waits_for_a_due_opinion(
    tested, sentence, owner, teammate, person
):
    configure(tested, overlap=100)
    save_answer(sentence, owner, [(0, 1, person)])
    newer = [add_label(tested, name).pk for name in ("ORG", "EVENT")]
    request(sentence, owner, Reason.SECOND_LOOK, label_id=newer[0])

    [opinion] = lease_next(tested, teammate)
    assert (opinion.sentence, opinion.reason) == (sentence, Reason.SECOND_OPINION)
    save_answer(sentence, teammate, [])
    [look] = lease_next(tested, teammate)
    assert (look.reason, leased(look)["sought"]) == (Reason.SECOND_LOOK, newer)


def test_a_withdrawn_second_look_is_no_independent_answer_but_a_first_edit_is(
    tested, owner, teammate, person
):
    first, second = stored(tested, split="pool")[:2]
    save_answer(first, owner, [(0, 1, person)])
    save_answer(first, teammate, [(0, 1, person)], reason=Reason.SECOND_LOOK)
    assert tally(tested.pk, tested.labels.all()) == {}
    save_answer(second, owner, [(0, 1, person)], reason=Reason.EDIT)
    save_answer(second, teammate, [], reason=Reason.SECOND_OPINION)
    assert len(tally(tested.pk, tested.labels.all())) == 1


def test_an_edit_while_a_label_is_archived_keeps_its_names_for_the_next_edit(
    tested, sentence, teammate, person
):
    save_answer(sentence, teammate, [(0, 1, person)])
    place = tested.labels.get(name="LOC").pk
    Label.in_any_state.filter(pk=person).update(state="archived")
    save_answer(sentence, teammate, [(2, 3, place)], reason=Reason.EDIT)
    Label.in_any_state.filter(pk=person).update(state="active")
    assert opened(sentence, teammate)["spans"] == [(0, 1, person), (2, 3, place)]


def test_a_skipped_sentence_returns_to_whoever_sends_it_to_the_front(tested, sentence, teammate):
    skip(sentence, teammate)
    signed_in(teammate).post(f"/projects/{tested.pk}/sentences/request/", {"sentence": sentence.pk})
    assert lease_next(tested, teammate)[0].sentence == sentence


def test_a_sample_sentence_cannot_be_picked_by_hand(pooled, teammate):
    held_out, client = stored(pooled, split="sample").first(), signed_in(teammate)
    desk = f"/projects/{pooled.pk}/desk/?sentence={held_out.pk}"
    assert "Label it" not in client.get(f"/projects/{pooled.pk}/sentences/{held_out.pk}/").text
    assert client.get(desk).status_code == 404
    save_answer(held_out, teammate, [])
    assert client.get(desk).status_code == 200


def test_history_runs_the_way_of_most_of_a_sentences_letters(project, owner):
    upload(project, "Real\tB-LOC\nنادي\tO\nكرة\tO\nقدم\tO\n", "train")
    page = signed_in(owner).get(f"/projects/{project.pk}/sentences/{stored(project).get().pk}/")
    assert '<span class="drawn" dir="rtl"><mark' in page.text
