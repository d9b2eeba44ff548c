"""What settles a dispute, undoing a verdict, and the entities of archived labels."""

import json
from importlib import import_module

import pytest
from django.apps import apps

from annotator.labelling.answers import save_answer
from annotator.labelling.browse.history import revisions_of
from annotator.labelling.browse.viewer import Viewer
from annotator.labelling.models import Answer, Reason, Request
from annotator.labelling.review.disputes import open_disputes
from annotator.pool.documents import labels_unknown_in
from annotator.pool.models import Annotation
from annotator.projects.models import Label
from annotator.training.labels import changes
from tests.annotator.helpers import Api, signed_in, stored
from tests.annotator.transfer.worlds import arrive, members, packed, zipped


def set_role(world, user, role):
    world.project.memberships.filter(user=user).update(role=role)


def undo(world, page):
    settled = page.context["settled"]
    address = f"{world.url}{settled['sentence'].pk}/undo/?trail={page.context['trail']}"
    return world.client.post(address, {"revision": settled["revision"]}, follow=True)


@pytest.fixture
def edited(world):
    """The first dispute stays open after an annotator's edit. A lead's edit settles the second."""
    first, second = world.sentences[:2]
    for sentence, author in ((first, world.tom), (second, world.lead)):
        save_answer(sentence, author, world.toms)
        save_answer(sentence, world.una, world.unas, reason=Reason.SECOND_OPINION)
        save_answer(sentence, author, [], reason=Reason.EDIT)
    assert world.waiting() == [first.pk]
    return world


def test_a_change_of_role_neither_settles_nor_reopens(edited):
    set_role(edited, edited.tom, "lead")
    assert "Settled by" not in edited.page(f"{edited.url}?sentence={edited.first.pk}").text
    set_role(edited, edited.lead, "annotator")
    assert edited.waiting() == [edited.first.pk]


def test_an_upgrade_keeps_what_was_settled(edited):
    Answer.objects.update(settles=False)
    migration = import_module("annotator.labelling.migrations.0004_settling_and_undone_answers")
    migration.mark_settlements(apps, None)
    assert edited.waiting() == [edited.first.pk]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("recorded", [True, False])
def test_an_archive_keeps_what_was_settled(edited, recorded):
    files = members(packed(edited.project))
    if not recorded:  # as in the first version of the format
        rows = [json.loads(line) for line in files["answers.jsonl"].splitlines()]
        old = [{k: v for k, v in row.items() if k not in ("settles", "undone")} for row in rows]
        files["answers.jsonl"] = "".join(json.dumps(row) + "\n" for row in old).encode()
    moved = arrive(zipped(files), edited.lead).project
    assert open_disputes(moved.pk) == [stored(moved).get(text=edited.first.text).pk]


def test_settled_by_names_the_lead_and_not_whoever_answered_last(world):
    world.disagree()
    world.submit(world.page(), side=0)
    org, look = world.project.labels.create(name="ORG"), {"reason": Reason.SECOND_LOOK}
    Request.objects.create(
        project=world.project, sentence=world.first, label=org, created_by=world.lead, **look
    )
    save_answer(world.first, world.una, [*world.toms, [4, 5, org.pk]], **look)
    assert "Settled by <bdi>olga" in world.page(f"{world.url}?sentence={world.first.pk}").text


@pytest.mark.parametrize("waiting", [1, 2])
def test_a_verdict_is_shown_and_can_be_undone_once(world, waiting):
    world.disagree(*world.sentences[:waiting])
    before = Annotation.objects.filter(pk=world.first.pk).values().get()
    after = world.submit(world.page(), side=1)
    assert "Settled the previous sentence" in after.text

    undone = undo(world, after)
    assert (undone.context["sentence"], undone.context["trail"]) == (world.first, "")
    assert [side["person"] for side in undone.context["sides"]] == [world.tom, world.una]
    assert Annotation.objects.filter(pk=world.first.pk).values().get() == before
    assert len(world.waiting()) == waiting
    history = revisions_of(Viewer(world.project, world.lead, True), world.first)
    assert [(r.answer.undone, r.current) for r in history] == [(1, 0), (0, 0), (0, 1)]

    world.submit(undone, side=1)
    assert "Nothing was undone" in undo(world, after).text
    assert world.accepted() == world.unas


def test_undoing_a_changed_verdict_gives_back_the_one_before(world):
    world.disagree()
    back = world.submit(world.page(), side=1).context["back"]
    undo(world, world.submit(world.page(back), side=0))
    assert (world.accepted(), world.waiting()) == (world.unas, [])


def test_an_undo_follows_cuts_and_spares_later_answers(world):
    world.disagree()
    after = world.submit(world.page(), side=1)
    save_answer(world.first, world.una, [], cuts=[(3, 4)])
    assert "Nothing was undone" in undo(world, after).text

    api, dispute = Api(world.lead), f"/sentences/{world.first.pk}/dispute"
    before = world.accepted()
    api("POST", f"{dispute}/settle", {"stamp": api("GET", dispute).json()["stamp"], "side": 1})
    assert world.accepted() == []
    verdict = api("GET", f"/sentences/{world.first.pk}/history").json()["items"][-1]
    assert api("POST", f"{dispute}/undo", {"revision": verdict["id"]}).status_code == 204
    assert world.accepted() == before


@pytest.mark.parametrize("step", ["revert", "verdict", "undo"])
def test_entities_of_an_archived_label_return_with_it(world, step):
    loc = Label.objects.get(pk=world.loc)
    if step == "revert":
        old = save_answer(world.first, world.lead, world.unas)
        save_answer(world.first, world.lead, [])
        changes.archive(loc)
        page = f"/projects/{world.project.pk}/sentences/{world.first.pk}/revert/{old.pk}/"
        signed_in(world.lead).post(page)
    elif step == "verdict":
        world.disagree()
        changes.archive(loc)
        world.submit(world.page(), side=1)
    else:
        save_answer(world.first, world.una, world.unas)
        save_answer(world.first, world.tom, [[3, 5, world.per]])
        changes.archive(loc)
        undo(world, world.submit(world.page(), side=1))
    assert changes.restore(loc)
    assert (world.accepted(), labels_unknown_in(world.first)) == (world.unas, [])


def test_a_second_opinion_that_is_corrected_meanwhile_keeps_them_too(world):
    loc = Label.objects.get(pk=world.loc)
    save_answer(world.first, world.tom, world.toms)
    save_answer(world.first, world.una, [[3, 4, world.loc]], reason=Reason.SECOND_OPINION)
    changes.archive(loc)
    save_answer(world.first, world.una, [[0, 2, world.per]], reason=Reason.EDIT)
    changes.restore(loc)
    assert world.waiting() == []
