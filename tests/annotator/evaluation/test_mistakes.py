import pytest

from annotator.evaluation.mistakes.suspects import open_cases
from annotator.labelling.answers import save_answer
from annotator.labelling.leases import lease_next
from annotator.pool.documents import labels_unknown_in
from annotator.pool.models import Annotation
from annotator.projects.creation import add_label
from tests.annotator.helpers import Api, label, signed_in, stored, true_spans, work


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
