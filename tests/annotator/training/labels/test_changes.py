import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from annotator.evaluation.curve import curve_of
from annotator.labelling.answers import save_answer
from annotator.labelling.leases import lease_next
from annotator.labelling.models import Answer, Lease, QueueEntry, Request
from annotator.labelling.revisions import Reader
from annotator.pool.documents import load_labelled
from annotator.pool.imports.importing import start_import
from annotator.pool.models import Annotation, Resource, WordList
from annotator.projects.creation import add_label
from annotator.projects.models import Label
from annotator.training.labels import merging
from tests.annotator.helpers import conll, label, sentences, signed_in, stored, upload, work


def propose(project, user, name, description="Boats", examples="Argo\r\n\r\n Argo\nBeagle"):
    data = {"name": name, "description": description, "examples": examples}
    url = reverse("propose-label", args=[project.pk])
    return signed_in(user).post(url, data, headers={"Accept": "application/json"})


def named(project, name):
    return Label.in_any_state.get(project=project, name=name)


def act(user, route, subject, **data):
    url = reverse(route, args=[subject.project_id, subject.pk])
    return signed_in(user).post(url, data, follow=True)


def merge(user, source, target, widens="no"):
    url = reverse("merge-label", args=[source.project_id, source.pk])
    return signed_in(user).post(f"{url}?into={target.pk}", {"widens": widens}, follow=True)


def unknown(project):
    labelled = load_labelled(Annotation.objects.of(project.pk), project.labels.all())
    return [set(sentence.unknown) for sentence in labelled]


def label_ids(rows, field):
    return [span[2] for spans in rows.values_list(field, flat=True) for span in spans]


def test_a_proposer_sees_what_became_of_each_proposal(project, owner, teammate):
    for name in ("SHIP", "CITY", "FISH", "WAR"):
        assert name in propose(project, teammate, name).json()["message"]
    assert project.labels.count() == 2
    act(owner, "accept-label", named(project, "SHIP"))
    merge(owner, named(project, "CITY"), named(project, "LOC"))
    act(owner, "decline-label", named(project, "FISH"))
    page = signed_in(teammate).get(reverse("propose-label", args=[project.pk]))
    assert [(name, proposal.state) for name, proposal in page.context["proposals"]] == [
        ("WAR", "proposed"),
        ("FISH", "declined"),
        ("CITY", "merged"),
        ("SHIP", "active"),
    ]
    assert "Merged into <bdi>LOC" in page.text
    assert (named(project, "SHIP").key, named(project, "LOC").examples) == ("3", "Argo\nBeagle")
    assert "active by now" in act(owner, "decline-label", named(project, "SHIP")).text


@pytest.mark.parametrize(
    ("name", "description", "error"),
    [("PER", "x", "already a label"), ("A", "", "Description"), ("A\x01", "x", "control")],
)
def test_a_bad_proposal_is_refused(project, teammate, name, description, error):
    response = propose(project, teammate, name, description)
    assert response.status_code == 400
    assert error in response.json()["error"]


def test_a_label_is_new_when_it_is_accepted_not_when_it_is_proposed(pooled, owner, teammate):
    propose(pooled, teammate, "SHIP")
    label(pooled, teammate, 1)
    act(owner, "accept-label", named(pooled, "SHIP"))
    assert unknown(pooled) == [{named(pooled, "SHIP").pk}]


@pytest.mark.parametrize(
    ("state", "free"), [("proposed", 0), ("archived", 0), ("declined", 1), ("pending", 1)]
)
def test_a_name_is_free_only_if_its_label_cannot_return(project, owner, state, free):
    Label.in_any_state.create(project=project, name="SHIP", state=state)
    act(owner, "edit-label", named(project, "LOC"), name="SHIP", key="2")
    assert project.labels.filter(name="SHIP").count() == free


@pytest.mark.parametrize("state", ["proposed", "archived", "declined", "merged"])
def test_an_import_loses_no_name_to_a_label_that_is_out_of_use(project, owner, state):
    per, loc = project.labels.all()
    if state == "merged":
        merge(owner, loc, per)
    else:
        Label.objects.filter(pk=loc.pk).update(state=state)
    upload(project, conll([["In", "Lima"]]), "train")
    (labelled,) = load_labelled(Annotation.objects.all(), project.labels.all())
    assert (labelled.spans, labelled.unknown) == (
        [(1, 2, per.pk if state == "merged" else loc.pk)],
        set(),
    )


def test_a_merge_moves_everything_but_the_answers(tested, owner):
    per, loc = tested.labels.all()
    label(tested, owner, 25)
    lease_next(tested, owner, 10)
    Request.objects.create(
        project=tested,
        sentence=Answer.objects.first().sentence,
        label=loc,
        suggestions=[[0, 1, loc.pk]],
        created_by=owner,
    )
    resource = Resource.objects.create(project=tested, created_by=owner)
    WordList.objects.create(resource=resource, entries=[], size=0, label=loc)
    holders = [(Annotation, "spans"), *((m, "suggestions") for m in (QueueEntry, Lease, Request))]
    before = [label_ids(model.objects, field) for model, field in holders]
    answers, moved = list(Answer.objects.values()), before[0].count(loc.pk)
    assert all(loc.pk in ids for ids in before)

    url = reverse("merge-label", args=[tested.pk, loc.pk])
    assert f"{moved} names" in signed_in(owner).get(url, {"into": per.pk}).text
    assert f"moving {moved} names" in merge(owner, loc, per).text
    after = [label_ids(model.objects, field) for model, field in holders]
    assert after == [[per.pk] * len(ids) for ids in before]
    assert Request.objects.get().label == WordList.objects.get().label == per
    assert list(Answer.objects.values()) == answers


def test_old_points_of_the_curve_are_scored_under_the_merged_label(tested, owner):
    for _ in range(3):
        label(tested, owner, 8)
    before = curve_of(tested)
    merge(owner, named(tested, "LOC"), named(tested, "PER"))
    work()
    after = curve_of(tested)
    assert len(after) == len(before) == 3
    for old, new in zip(before[:-1], after, strict=False):
        assert old.labels["LOC"].recall > 0
        assert new.recall >= old.recall
        assert new.labels["PER"].entities == old.measured_on.entities


def test_answers_follow_a_chain_of_merges_and_not_a_new_label_of_the_old_name(pooled, owner):
    per, loc = pooled.labels.all()
    answer = save_answer(stored(pooled)[0], owner, [(0, 1, loc.pk)])
    name = add_label(pooled, "NAME")
    merge(owner, loc, per)
    merge(owner, per, name)
    assert "merged into NAME" in propose(pooled, owner, "LOC").json()["error"]
    signed_in(owner).post(reverse("labels", args=[pooled.pk]), {"name": "LOC"})
    assert pooled.labels.get(name="LOC") != loc
    assert Reader(pooled.pk).spans(answer) == [(0, 1, name.pk)]


@pytest.mark.parametrize("widens", ["yes", "no"])
@pytest.mark.parametrize("into_older", [True, False])
def test_only_a_merge_that_widens_makes_old_sentences_unknown(pooled, owner, widens, into_older):
    label(pooled, owner, 1)
    pair = [add_label(pooled, "RIVER"), named(pooled, "LOC")]
    source, target = pair if into_older else pair[::-1]
    assert merging.labelled_with_one(source, target) == 1
    merge(owner, source, target, widens)
    assert unknown(pooled) == [{target.pk} if widens == "yes" else set()]


def test_a_merge_that_cannot_finish_changes_nothing(tested, owner, monkeypatch):
    per, loc = tested.labels.all()
    before = list(Annotation.objects.values())
    assert "Choose another label" in merge(owner, loc, loc).text
    with monkeypatch.context() as patch:
        patch.setattr(merging, "retrain_and_score", lambda _: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            merge(owner, loc, per)
    start_import(tested, owner, ContentFile(conll(sentences(1)).encode(), "a.conll"), "train")
    assert "An import is under way" in merge(owner, loc, per).text
    assert list(Annotation.objects.values()) == before
    assert list(tested.labels.all()) == [per, loc]


@pytest.mark.parametrize("labelled_meanwhile", [0, 1])
def test_archiving_hides_names_and_restoring_brings_them_back(tested, owner, labelled_meanwhile):
    loc = named(tested, "LOC")
    label(tested, owner, 20)
    names = label_ids(Annotation.objects, "spans").count(loc.pk)
    assert loc.pk in label_ids(QueueEntry.objects, "suggestions")
    act(owner, "archive-label", loc)
    assert loc.pk not in label_ids(QueueEntry.objects, "suggestions")
    label(tested, owner, labelled_meanwhile)
    assert list(curve_of(tested)[-1].labels) == ["PER"]

    act(owner, "restore-label", loc)
    assert label_ids(Annotation.objects, "spans").count(loc.pk) == names
    assert {loc.pk in labels for labels in unknown(tested)} == {bool(labelled_meanwhile)}


def test_a_restored_label_does_not_take_another_s_key(project, owner):
    loc = named(project, "LOC")
    act(owner, "archive-label", loc)
    add_label(project, "ORG")
    act(owner, "restore-label", loc)
    assert dict(project.labels.values_list("name", "key")) == {"PER": "1", "ORG": "2", "LOC": "3"}


@pytest.mark.parametrize(("overlap", "saved"), [(25, (25, True)), (101, (0, False))])
def test_settings_say_how_much_goes_to_two_people(project, owner, overlap, saved):
    data = {"name": "A", "strategy": "margin", "preset": "default", "double_sample": "on"}
    signed_in(owner).post(reverse("settings", args=[project.pk]), data | {"overlap": overlap})
    project.refresh_from_db()
    assert (project.overlap, project.double_sample) == saved
