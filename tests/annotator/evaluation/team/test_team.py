import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from annotator.labelling.answers import save_answer, skip
from annotator.labelling.leases import lease_next
from annotator.labelling.models import Answer, Lease, Reason
from annotator.pool.models import Annotation
from tests.annotator.helpers import signed_in, stored, true_spans


def page(project, user, name):
    return signed_in(user).get(f"/projects/{project.pk}/{name}/")


def second(sentence, user, spans):
    save_answer(sentence, user, spans, reason=Reason.SECOND_OPINION)


def test_with_nothing_doubled_the_page_says_how_to_get_there(pooled, owner, teammate):
    sentence = stored(pooled).first()
    save_answer(sentence, teammate, [])
    save_answer(sentence, owner, true_spans(sentence), reason=Reason.EDIT)
    assert "choose a share" in page(pooled, owner, "agreement").text


def test_agreement_overall_held_out_by_pair_and_by_label(pooled, owner, teammate, admin):
    per, loc = pooled.labels.values_list("pk", flat=True)
    ranked, held_out = stored(pooled, split="pool")[0], stored(pooled, split="sample")[0]
    save_answer(ranked, teammate, [(0, 1, per), (2, 3, loc)])
    second(ranked, owner, [(0, 1, per), (2, 3, per)])
    save_answer(held_out, admin, [(0, 2, per)])
    second(held_out, teammate, [(0, 2, per)])
    save_answer(ranked, owner, [], reason=Reason.REVIEW)

    response = page(pooled, owner, "agreement")
    shown = response.context
    assert shown["overall"].category_f1 == (100 * 4 / 6, 6)
    assert shown["overall"].words == ranked.length + held_out.length
    assert shown["held_out"].category_f1 == (100, 2)
    pairs = [(a.username, b.username, of.category_f1.value) for a, b, of in shown["pairs"]]
    assert pairs == [("olga", "tom", 50), ("tom", "ada", 100)]
    assert [of.category_f1 for _, of in shown["labels"]] == [(80, 5), (0, 1)]
    assert "66.7%" in response.text
    people = page(pooled, owner, "people").context["people"]
    figures = {person.user.username: person.agreement.category_f1.value for person in people}
    assert figures == {"olga": 50, "tom": 100 * 4 / 6, "ada": 100}


def test_a_label_that_one_of_the_two_lacked_is_no_disagreement(pooled, owner, teammate):
    per, loc = pooled.labels.values_list("pk", flat=True)
    early, late = stored(pooled)[:2]
    save_answer(early, teammate, [(0, 1, per), (2, 3, loc)])
    org = pooled.labels.create(name="ORG").pk
    second(early, owner, [(0, 1, per), (2, 4, org), (4, 5, org)])
    assert page(pooled, owner, "agreement").context["overall"].category_f1 == (100, 2)
    save_answer(late, teammate, [])
    second(late, owner, [(0, 1, org)])
    _, of = page(pooled, owner, "agreement").context["labels"][2]
    assert (of.category_f1, of.sentences) == ((0, 1), 1)


def test_a_persons_figures(pooled, owner, teammate):
    per, loc = pooled.labels.values_list("pk", flat=True)
    a, b, c, d = stored(pooled)[:4]
    for sentence, reason, suggestions in (
        (a, Reason.RANKED, [[0, 1, loc], [2, 3, loc]]),  # one to retype, and one to delete
        (b, Reason.RANKED, []),  # one to draw
        (c, Reason.HELD_OUT, []),
    ):
        answer = save_answer(sentence, teammate, [(0, 1, per)], seconds=12)
        Answer.objects.filter(pk=answer.pk).update(reason=reason, suggestions=suggestions)
    skip(d, teammate)
    tom, olga = page(pooled, owner, "people").context["people"]
    words = a.length + b.length + c.length
    assert (tom.words, tom.hourly, tom.skips) == (words, words * 100, 1)
    assert (tom.corrections, tom.suggested) == (1.5, 2)
    assert (olga.words, olga.hourly, olga.corrections) == (0, None, None)


def test_a_removed_person_keeps_their_work_and_frees_their_sentences(pooled, owner, teammate):
    done, held = (lease.sentence for lease in lease_next(pooled, teammate, 2))
    save_answer(done, teammate, true_spans(done))
    (kept,) = lease_next(pooled, owner)
    signed_in(owner).post(f"/projects/{pooled.pk}/members/{teammate.pk}/remove/")
    assert [lease.sentence for lease in Lease.objects.all()] == [kept.sentence]
    assert lease_next(pooled, owner, resume=False)[0].sentence == held
    assert Annotation.objects.get().author == teammate
    response = page(pooled, owner, "people")
    tom = response.context["people"][0]
    assert (tom.user, tom.role, tom.words) == (teammate, None, done.length)
    assert "Removed" in response.text


@pytest.mark.parametrize("name", ["agreement", "people", "review"])
def test_pages_are_for_leads_and_take_no_query_per_sentence(
    pooled, owner, teammate, outsider, name
):
    assert [page(pooled, user, name).status_code for user in (teammate, outsider)] == [403, 404]
    counts, per = [], pooled.labels.first().pk
    for batch in (stored(pooled)[:2], stored(pooled)[2:12]):
        for sentence in batch:
            save_answer(sentence, teammate, [])
            second(sentence, owner, [(0, 1, per)])
        with CaptureQueriesContext(connection) as queries:
            assert page(pooled, owner, name).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]
