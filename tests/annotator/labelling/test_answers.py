import pytest
from django.utils import timezone

from annotator.labelling.answers import recent_visits, save_answer, skip
from annotator.labelling.leases import lease_next
from annotator.labelling.models import Answer, Lease
from annotator.pool.models import Annotation
from annotator.projects.creation import add_label
from tagger.errors import InputError
from tests.annotator.helpers import at_once, conll, label, sentences, stored, upload


@pytest.fixture
def sentence(tested):
    return stored(tested, split="pool").first()


@pytest.fixture
def person(project):
    return project.labels.get(name="PER").pk


def accepted(sentence):
    return Annotation.objects.get(sentence=sentence).spans


def test_a_change_is_a_new_revision_and_a_repeat_is_not(sentence, teammate, person):
    for spans in ([], [], [(0, 1, person)], [(0, 1, person)], []):
        save_answer(sentence, teammate, spans)
    assert [a.spans for a in sentence.answers.order_by("id")] == [[], [[0, 1, person]], []]
    assert accepted(sentence) == []


@pytest.mark.django_db(transaction=True)
def test_a_save_sent_several_times_at_once_is_stored_once(sentence, teammate):
    at_once(lambda _: save_answer(sentence, teammate, []), range(6))
    assert Answer.objects.count() == 1


def test_an_answer_keeps_what_was_suggested_and_the_time_taken(tested, teammate):
    label(tested, teammate, 10)
    lease = next(lease for lease in lease_next(tested, teammate, 20) if lease.suggestions)
    answer = save_answer(lease.sentence, teammate, [], seconds=2.5)
    assert (answer.suggestions, answer.reason, answer.seconds) == (lease.suggestions, "ranked", 2.5)


def test_a_late_answer_is_kept_but_only_a_lead_overrules(tested, owner, teammate, outsider, person):
    tested.memberships.create(user=outsider, role="annotator")
    sentence = lease_next(tested, teammate)[0].sentence
    Lease.objects.update(expires_at=timezone.now())
    save_answer(lease_next(tested, outsider)[0].sentence, outsider, [])
    save_answer(sentence, teammate, [(0, 1, person)])
    assert (accepted(sentence), sentence.answers.count()) == ([], 2)
    save_answer(sentence, owner, [(0, 2, person)])
    assert accepted(sentence) == [[0, 2, person]]


def test_an_imported_annotation_that_a_lead_replaces_stays_in_the_history(project, owner, person):
    upload(project, "Ada\tB-PER\nsleeps\tO\n", "train")
    sentence = stored(project).get()
    save_answer(sentence, owner, [])
    history = [(answer.author, answer.spans) for answer in sentence.answers.order_by("id")]
    assert history == [(None, [[0, 1, person]]), (owner, [])]


def test_the_same_spans_count_again_once_there_is_a_new_label(sentence, project, teammate):
    save_answer(sentence, teammate, [])
    new = add_label(project, "ORG")
    save_answer(sentence, teammate, [])
    assert Annotation.objects.get(sentence=sentence).answered_at > new.created_at


def test_bad_spans_store_nothing(sentence, teammate, outsider, person):
    foreign = outsider.memberships.get().project.labels.get().pk
    cases = {
        "does not fit": [(0, 99, person)],
        "overlaps": [(0, 2, person), (1, 3, person)],
        "no label": [(0, 1, foreign)],
        "whole numbers": [(0, 1.0, person)],
    }
    for message, spans in cases.items():
        with pytest.raises(InputError, match=message):
            save_answer(sentence, teammate, spans)
    with pytest.raises(InputError, match="seconds"):
        save_answer(sentence, teammate, [], seconds=float("nan"))
    assert not Answer.objects.exists()


def test_going_back_lists_ones_own_latest_answers_and_skips(project, owner, teammate, person):
    upload(project, conll(sentences(4)))
    first, second, third, fourth = stored(project)
    save_answer(first, teammate, [])
    skip(second, teammate)
    skip(third, teammate)
    save_answer(third, teammate, [])
    save_answer(fourth, owner, [])
    save_answer(first, teammate, [(0, 1, person)])
    visits = [(visit.sentence, visit.spans) for visit in recent_visits(project, teammate)]
    assert visits == [(first, [(0, 1, person)]), (third, []), (second, None)]
    assert not Annotation.objects.filter(sentence=second).exists()
