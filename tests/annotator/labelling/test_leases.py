import pytest
from django.utils import timezone

from annotator.labelling.answers import save_answer, skip
from annotator.labelling.leases import lease_next, release, renew
from annotator.labelling.models import Lease, QueueEntry
from annotator.projects.models import User
from tests.annotator.helpers import at_once, conll, label, sentences, stored, upload


def ids(leases):
    return [lease.sentence_id for lease in leases]


@pytest.mark.django_db(transaction=True)
def test_people_working_at_once_never_share_a_sentence(pooled):
    def label_until_empty(user):
        served = []
        while leases := lease_next(pooled, user, 2, resume=False):
            served += ids(leases)
            save_answer(leases[0].sentence, user, [])
        return served

    users = [User.objects.create_user(f"user{n}") for n in range(8)]
    served = [pk for own in at_once(label_until_empty, users) for pk in own]
    assert sorted(served) == [sentence.pk for sentence in stored(pooled)]


def test_a_reload_resumes_and_fetching_ahead_moves_on(pooled, owner):
    first = ids(lease_next(pooled, owner))
    assert ids(lease_next(pooled, owner)) == first
    ahead = ids(lease_next(pooled, owner, exclude=first))
    assert ahead != first
    assert ids(lease_next(pooled, owner, 2)) == first + ahead


def test_an_abandoned_sentence_returns_and_a_renewed_one_does_not(tested, owner, teammate):
    kept, abandoned = ids(lease_next(tested, owner, 2))
    Lease.objects.update(expires_at=timezone.now())
    assert renew(tested, owner, [kept]) == [kept]
    assert ids(lease_next(tested, teammate)) == [abandoned]
    assert renew(tested, owner, [kept, abandoned]) == [kept]


def test_only_its_holder_releases_a_sentence(tested, owner, teammate, outsider):
    held = ids(lease_next(tested, owner))
    release(tested, outsider, held)
    assert ids(lease_next(tested, teammate)) != held
    release(tested, owner, held)
    assert ids(lease_next(tested, teammate, resume=False)) == held


def test_a_skipped_sentence_goes_to_others_only(tested, owner, teammate):
    (lease,) = lease_next(tested, owner)
    skip(lease.sentence, owner, "not English\0")
    assert len(label(tested, owner, 100)) == 59
    assert ids(lease_next(tested, teammate, 100)) == [lease.sentence_id]


@pytest.mark.parametrize("ranked", [True, False])
def test_copies_of_a_sentence_are_served_once(project, owner, teammate, ranked):
    rows = sentences(20)
    upload(project, conll(rows * 3))
    if not ranked:
        QueueEntry.objects.all().delete()
    served = lease_next(project, teammate, 7) + label(project, owner, 5) + label(project, owner, 99)
    assert sorted(lease.sentence.words for lease in served) == sorted(rows)


def test_each_sentence_says_why_it_was_chosen(pooled, owner):
    early, later = label(pooled, owner, 12), lease_next(pooled, owner, 6)
    assert [lease.reason for lease in early] == ["cold-start", "cold-start", "held-out"] * 4
    assert [lease.reason for lease in later] == ["ranked", "ranked", "held-out"] * 2
    assert any(lease.suggestions for lease in later)
    for lease in later:
        if lease.reason == "held-out":
            assert (lease.sentence.split, lease.suggestions, lease.doubts) == ("sample", [], [])
        else:
            assert len(lease.doubts) == lease.sentence.length


def test_with_no_ranking_sentences_come_at_random_and_one_is_asked_for(tested, owner):
    QueueEntry.objects.all().delete()
    assert [lease.reason for lease in lease_next(tested, owner, 2)] == ["random"] * 2
    assert tested.jobs.get(state="queued").kind == "retrain"


def test_there_is_no_query_for_each_sentence(pooled, owner, django_assert_max_num_queries):
    with django_assert_max_num_queries(24):
        assert len(lease_next(pooled, owner, 40)) == 40
