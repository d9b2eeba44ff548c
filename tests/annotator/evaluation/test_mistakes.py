import pytest

from annotator.evaluation.mistakes.suspects import open_cases
from annotator.evaluation.models import Suspect
from annotator.labelling.answers import save_answer
from annotator.labelling.leases import lease_next
from annotator.labelling.review.disputes import open_disputes
from annotator.labelling.seconds import waiting_in
from annotator.pool.documents import labels_unknown_in
from annotator.pool.models import Annotation, Sentence
from annotator.projects.creation import add_label
from annotator.projects.models import User
from annotator.training.labels import changes
from tests.annotator.helpers import (
    Api,
    conll,
    label,
    sentences,
    signed_in,
    stored,
    true_spans,
    upload,
    work,
)


def check(project, user):
    response = signed_in(user).post(f"/projects/{project.pk}/mistakes/check/")
    work()
    return response


def settle(project, user, **choice):
    return signed_in(user).post(f"/projects/{project.pk}/mistakes/settle/", choice, follow=True)


def suspected(project):
    return [case.suspect.pk for case in open_cases(project)]


def accepted(sentence):
    return [tuple(span) for span in Annotation.objects.get(pk=sentence.pk).spans]


@pytest.fixture
def slip(tested, owner, teammate):
    """A sentence whose last name the annotator forgot, among right answers."""
    label(tested, teammate, 60)
    sentence = stored(tested, split="pool", text__contains="flew").first()
    save_answer(sentence, teammate, true_spans(sentence)[:-1])
    check(tested, owner)
    return sentence


def test_the_slip_comes_first_with_its_author_and_the_models_reading(tested, owner, slip):
    first = open_cases(tested)[0]
    assert first.suspect.sentence == slip
    assert [piece.label.name for piece in first.proposed if piece.label] == ["PER", "LOC"]
    page = signed_in(owner).get(f"/projects/{tested.pk}/mistakes/").text
    assert "<bdi>tom</bdi>" in page
    assert "Take the model’s" in page


def test_taking_the_models_reading_is_a_revision_by_the_lead(tested, owner, slip):
    settle(tested, owner, take=slip.pk)
    assert accepted(slip) == true_spans(slip)
    assert slip.answers.order_by("id").last().author == owner
    assert slip.pk not in suspected(tested)


def test_an_answer_found_right_stays_away_until_it_changes(tested, owner, teammate, slip):
    settle(tested, owner, keep=slip.pk)
    check(tested, owner)
    assert slip.pk not in suspected(tested)
    save_answer(slip, teammate, [])
    check(tested, owner)
    assert slip.pk in suspected(tested)


def test_a_stale_page_overwrites_nothing(tested, owner, teammate, slip):
    save_answer(slip, teammate, [])
    assert "has changed since the check" in settle(tested, owner, take=slip.pk).text
    assert accepted(slip) == []


def test_only_a_lead_of_the_project_settles(tested, teammate, outsider, slip):
    assert settle(tested, teammate, take=slip.pk).status_code == 403
    assert settle(tested, outsider, take=slip.pk).status_code == 404
    settle(outsider.memberships.get().project, outsider, take=slip.pk)
    assert accepted(slip) != true_spans(slip)


def test_held_out_answers_are_never_disputed(pooled, owner):
    for lease in lease_next(pooled, owner, 100):
        held_out = lease.reason == "held-out"
        save_answer(lease.sentence, owner, [] if held_out else true_spans(lease.sentence))
    check(pooled, owner)
    assert pooled.jobs.get(kind="mistakes").summary == "Checked 80 sentences"
    assert not stored(pooled, split="sample", pk__in=suspected(pooled)).exists()


def test_a_project_without_answers_says_so(project, owner):
    check(project, owner)
    assert "no names to check" in signed_in(owner).get(f"/projects/{project.pk}/mistakes/").text


def test_taking_the_models_reading_says_nothing_of_a_newer_label(tested, owner, slip):
    newer = add_label(tested, "VEHICLE")
    settle(tested, owner, take=slip.pk)
    assert accepted(slip) == true_spans(slip)
    assert labels_unknown_in(slip) == [newer.pk]
    summary = Api(owner)("GET", f"/projects/{tested.pk}/export/summary?format=conll")
    assert "before some labels existed, which CoNLL cannot say" in summary.text


@pytest.mark.parametrize("choice", ["take", "keep"])
def test_a_choice_says_what_it_did_and_can_be_undone(tested, owner, teammate, slip, choice):
    before, waiting = accepted(slip), suspected(tested)
    said = {"take": f"Added “{slip.words[3]}” (LOC).", "keep": "Kept as it is."}[choice]
    assert said in settle(tested, owner, **{choice: slip.pk}).text
    assert "nothing was done" in settle(tested, owner, **{choice: slip.pk}).text
    assert "Undone." in settle(tested, owner, undo=slip.pk).text
    assert (accepted(slip), suspected(tested)) == (before, waiting)
    assert Annotation.objects.get(pk=slip.pk).author == teammate
    assert Api(owner)("POST", f"/sentences/{slip.pk}/mistake/undo").status_code == 422


def test_an_undone_choice_is_no_second_opinion(tested, owner, slip):
    tested.overlap = 100
    tested.save(update_fields=["overlap"])
    settle(tested, owner, take=slip.pk)
    assert not waiting_in(tested).is_due(slip.pk, owner)
    settle(tested, owner, undo=slip.pk)
    assert waiting_in(tested).is_due(slip.pk, owner)


def test_an_undo_gives_the_sentence_back_to_its_file(project, owner):
    upload(project, conll(sentences(60)) + "\nHugo\tO\nflew\tO\nto\tO\nOslo\tO\n", "train")
    slip = stored(project).last()
    check(project, owner)
    for _ in range(2):
        settle(project, owner, take=slip.pk)
        assert accepted(slip) == true_spans(slip)
        assert Api(owner)("POST", f"/sentences/{slip.pk}/mistake/undo").status_code == 204
        assert (accepted(slip), Annotation.objects.get(pk=slip.pk).author) == ([], None)
    history = Api(owner)("GET", f"/sentences/{slip.pk}/history").json()["items"]
    assert [(each["current"], each["undone"]) for each in history] == [(1, 0), (0, 1), (0, 1)]


def test_a_card_is_refused_once_somebody_else_has_answered_or_the_proposal_differs(
    tested, owner, slip
):
    before = accepted(slip)
    for change in (
        lambda: save_answer(slip, User.objects.create_user("una"), []),
        lambda: Suspect.objects.update(proposed=[]),
    ):
        stamp = open_cases(tested)[0].stamp
        change()
        assert "nothing was done" in settle(tested, owner, take=slip.pk, stamp=stamp).text
        assert accepted(slip) == before


def test_a_dispute_is_shown_and_stays_open(tested, owner, slip):
    save_answer(slip, User.objects.create_user("una"), [])
    page = signed_in(owner).get(f"/projects/{tested.pk}/mistakes/").text
    assert "<bdi>una</bdi>" in page
    assert "People disagree" in page
    assert "People disagree" in settle(tested, owner, take=slip.pk).text
    assert (accepted(slip), open_disputes(tested.pk)) == (true_spans(slip), [slip.pk])


def test_taking_the_models_starts_no_dispute(tested, owner, slip):
    settle(tested, owner, take=slip.pk)
    assert open_disputes(tested.pk) == []


def test_an_archived_entity_is_kept_or_else_named(tested, owner, teammate, slip):
    old = add_label(tested, "OLD")
    save_answer(slip, teammate, [*accepted(slip), (3, 4, old.pk), (5, 6, old.pk)])
    changes.archive(old)
    said = settle(tested, owner, take=slip.pk).text
    assert f"Changed “{slip.words[3]}” (OLD, archived) to “{slip.words[3]}” (LOC)." in said
    assert changes.restore(old)
    assert accepted(slip) == [*true_spans(slip), (5, 6, old.pk)]


def test_a_sentence_that_is_held_out_since_the_check_is_not_shown(tested, slip):
    Sentence.objects.filter(pk=slip.pk).update(split="sample")
    assert slip.pk not in suspected(tested)


def test_a_waiting_check_says_that_no_worker_is_there_and_can_be_cancelled(tested, owner, slip):
    client = signed_in(owner)
    page = client.post(f"/projects/{tested.pk}/mistakes/check/", follow=True)
    assert "worker is not answering" in page.text
    cancel = f"/jobs/{page.context['job'].pk}/cancel/"
    assert cancel in page.text
    client.post(cancel)
    assert "from an earlier check" in client.get(f"/projects/{tested.pk}/mistakes/").text


def test_settling_cases_makes_the_next_page_skip_none(tested, owner, teammate, monkeypatch):
    monkeypatch.setattr("annotator.evaluation.mistakes.views.PAGE", 2)
    label(tested, teammate, 60)
    for sentence in stored(tested, split="pool", text__contains="flew")[:3]:
        save_answer(sentence, teammate, [])
    check(tested, owner)
    waiting, address = suspected(tested), f"/projects/{tested.pk}/mistakes/"
    following = signed_in(owner).get(address).context["next"]
    settle(tested, owner, keep=waiting[0])
    shown = signed_in(owner).get(address, {"from": following}).context["cases"]
    assert [case.suspect.pk for case in shown] == waiting[2:4]
