import json

import pytest

from annotator.labelling.answers import save_answer
from annotator.labelling.models import Answer, Reason, Request
from annotator.pool.models import Annotation, Import
from annotator.projects.models import Label
from tagger.active.learner import Learner
from tests.annotator.helpers import signed_in, work


def test_an_empty_page_says_how_to_get_second_answers(world):
    assert "choose a share" in world.page().text
    for person in (world.tom, world.una):
        save_answer(world.first, person, world.toms)
    assert "Nothing left to settle" in world.page().text


@pytest.mark.parametrize("side", [0, 1])
def test_a_lead_takes_one_side(world, side):
    world.disagree()
    assert "Nothing left" in world.submit(world.page(), side=side).text
    assert world.accepted() == [world.toms, world.unas][side]


def test_a_lead_takes_each_difference_from_either_side(world):
    world.disagree()
    page = world.page()
    assert [row["chosen"] for row in page.context["rows"]] == [0, 0]
    for side in page.context["sides"]:
        parts = [(n, "".join(p.text for p in pieces)) for n, pieces in side["stretches"]]
        assert [text for differs, text in parts if differs] == ["Ada King", "Acme"]
        assert "".join(text for _, text in parts) == world.first.text
    world.submit(page, difference_1=0, difference_2=1)
    assert world.accepted() == [*world.toms, [4, 5, world.loc]]


@pytest.mark.parametrize("form", [{}, {"difference_2": 1}, {"side": 2}, {"side": "-1"}])
def test_an_incomplete_choice_saves_nothing(world, form):
    world.disagree()
    assert "choose a side" in world.submit(world.page(), **form).text
    assert Answer.objects.count() == 2


def test_a_lead_who_is_one_of_the_two_can_keep_their_own_answer(world):
    save_answer(world.first, world.tom, world.toms)
    save_answer(world.first, world.lead, world.unas, reason=Reason.SECOND_OPINION)
    world.submit(world.page(), side=1)
    assert (world.accepted(), world.waiting()) == (world.unas, [])


def test_skipping_comes_round_again_and_going_back_changes_a_verdict(world):
    a, b, c = world.sentences[:3]
    world.disagree(a, b, c)
    second = world.submit(world.page(), side=1)
    third = world.page(second.context["skip"])
    again = world.page(third.context["skip"])
    assert [page.context["sentence"] for page in (second, third, again)] == [b, c, b]
    settled = world.page(second.context["back"])
    assert "Settled by" in settled.text
    assert [row["chosen"] for row in settled.context["rows"]] == [1, 1]
    assert world.submit(settled, side=0).context["sentence"] == b
    assert world.accepted() == world.toms


@pytest.mark.parametrize("change", ["settled", "revised", "agreed", "cut", "archived"])
def test_a_stale_form_is_noticed(world, admin, change):
    world.disagree()
    page, first = world.page(), world.first
    {
        "settled": lambda: save_answer(first, admin, world.toms, reason=Reason.REVIEW),
        "revised": lambda: save_answer(first, world.una, []),
        "agreed": lambda: save_answer(first, world.una, world.toms),
        "cut": lambda: save_answer(first, world.tom, world.toms, cuts=[(3, 4)]),
        "archived": lambda: Label.objects.filter(pk=world.loc).update(state="archived"),
    }[change]()
    before = Answer.objects.count()
    assert "changed while you were looking" in world.submit(page, side=1).text
    assert Answer.objects.count() == before


def test_only_a_leads_edit_settles_and_a_later_answer_reopens(world):
    world.disagree()
    save_answer(world.first, world.tom, [], reason=Reason.EDIT)
    assert world.waiting() == [world.first.pk]
    save_answer(world.first, world.lead, world.toms, reason=Reason.EDIT)
    assert world.waiting() == []
    save_answer(world.first, world.una, world.toms, reason=Reason.EDIT)
    assert world.waiting() == []
    save_answer(world.first, world.una, [], reason=Reason.EDIT)
    assert [side["person"] for side in world.page().context["sides"]] == [world.lead, world.una]


def test_answers_are_compared_in_todays_tokens_and_labels(world):
    a, b, c = world.sentences[:3]
    for sentence, after_the_cut in ((a, [5, 6]), (b, [4, 5])):
        save_answer(sentence, world.tom, [[4, 5, world.per]])
        save_answer(sentence, world.una, [[*after_the_cut, world.per]], cuts=[(3, 4)])
    save_answer(c, world.tom, [[0, 1, world.per]])
    save_answer(c, world.una, [[0, 1, world.loc]])
    assert world.waiting() == [b.pk, c.pk]
    Label.objects.filter(pk=world.loc).update(state="merged", merged_into=world.per)
    assert world.waiting() == [b.pk]
    Import.objects.update(state="undone")
    assert world.waiting() == []


def test_a_second_look_neither_starts_a_dispute_nor_ends_one(world, admin):
    agreed, disputed = world.sentences[:2]
    for person in (world.tom, world.una):
        save_answer(agreed, person, world.toms)
    world.disagree(disputed)
    org = world.project.labels.create(name="ORG")
    for sentence in (agreed, disputed):
        look = {"sentence": sentence, "reason": Reason.SECOND_LOOK}
        Request.objects.create(project=world.project, label=org, created_by=admin, **look)
        save_answer(user=admin, spans=[*world.toms, [4, 5, org.pk]], **look)
    assert world.waiting() == [disputed.pk]
    assert [side["unknown"] for side in world.page().context["sides"]] == [[org], []]


def test_a_verdict_says_nothing_of_a_label_that_neither_side_had(world):
    world.disagree()
    org = world.project.labels.create(name="ORG")
    world.submit(world.page(), side=1)
    assert world.accepted() == world.unas
    assert Annotation.objects.get().answered_at < org.created_at


def test_training_and_export_use_the_accepted_annotation_only(world, monkeypatch):
    taught, train = [], Learner.train

    def watched(learner, answers, *more, **options):
        taught.append([[tuple(span) for span in spans] for spans in answers.values()])
        return train(learner, answers, *more, **options)

    def exported():
        lines = world.client.get(f"/projects/{world.project.pk}/export/").getvalue().splitlines()
        rows = [json.loads(line) for line in lines]
        return [row["text"][s["start"] : s["end"]] for row in rows for s in row["spans"]]

    monkeypatch.setattr(Learner, "train", watched)
    world.disagree(*world.sentences)
    work()
    toms, unas = [(0, 2, "PER"), (3, 4, "LOC")], [(0, 1, "PER"), (3, 4, "LOC"), (4, 5, "LOC")]
    assert taught[-1] == [toms] * 6
    assert exported() == ["Ada King", "Lima-based"] * 6
    world.submit(world.page(), side=1)
    work()
    assert taught[-1] == [unas] + [toms] * 5
    assert exported() == ["Ada", "Lima-based", "Acme"] + ["Ada King", "Lima-based"] * 5


def test_only_leads_review(world, outsider):
    world.disagree()
    form = {"stamp": world.page().context["stamp"], "side": 1}
    for user, status in ((world.una, 403), (outsider, 404)):
        assert signed_in(user).get(world.url).status_code == status
        assert signed_in(user).post(f"{world.url}{world.first.pk}/", form).status_code == status
    theirs = f"/projects/{outsider.memberships.get().project_id}/review/"
    assert signed_in(outsider).get(theirs, {"sentence": world.first.pk}).status_code == 404
    assert world.accepted() == world.toms
