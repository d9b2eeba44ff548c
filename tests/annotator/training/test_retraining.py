import io
from itertools import pairwise

import pytest

import tagger
from annotator.jobs.requests import request_job
from annotator.labelling.answers import save_answer
from annotator.labelling.leases import lease_next
from annotator.labelling.models import QueueEntry
from annotator.projects.creation import add_label
from annotator.training import workspace
from tagger.active.learner import Learner
from tagger.model import Tagger
from tests.annotator.helpers import conll, label, sentences, signed_in, stored, upload, work


def downloaded(project, user):
    return tagger.load(io.BytesIO(signed_in(user).get(f"/projects/{project.pk}/model/").getvalue()))


def names_in(model, text):
    return [(entity.text, entity.label) for entity in model.tag(text)]


def spy(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append((a, k)) or real(*a, **k))
    return calls


def test_answers_alone_lead_to_a_model_that_tags_new_text(tested, owner, teammate):
    label(tested, teammate, 4)
    assert not tested.versions.exists()
    label(tested, teammate, 26)
    found = names_in(downloaded(tested, owner), "Hugo flew to Riga with two bags.")
    assert found == [("Hugo", "PER"), ("Riga", "LOC")]


def test_answers_without_a_name_give_no_model(tested, owner):
    for lease in lease_next(tested, owner, 8):
        save_answer(lease.sentence, owner, [])
    work()
    assert not tested.versions.exists()
    assert lease_next(tested, owner)[0].reason == "cold-start"


def test_held_out_answers_are_never_trained_on(pooled, owner):
    leases = label(pooled, owner, 30)
    trained = [lease.sentence.length for lease in leases if lease.reason != "held-out"]
    version = pooled.versions.get()
    assert (version.sentences, version.words) == (20, sum(trained))


def test_features_are_built_again_only_when_the_text_changes(tested, owner, monkeypatch):
    builds = spy(monkeypatch, workspace, "Learner")
    label(tested, owner, 6)
    label(tested, owner, 6)
    assert not builds
    upload(tested, conll(sentences(5, first=200)))
    assert len(builds) == 1


def test_a_retrain_with_nothing_new_keeps_the_version(tested, owner):
    label(tested, owner, 8)
    signed_in(owner).post(f"/projects/{tested.pk}/retrain/")
    work()
    assert tested.versions.count() == 1


def test_a_full_disk_spares_the_ranking_and_the_last_model(tested, owner, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    label(tested, owner, 8)
    monkeypatch.setattr(Tagger, "save", full)
    label(tested, owner, 8)
    assert QueueEntry.objects.first().trained_on > tested.versions.get().words
    assert downloaded(tested, owner).labels == ("LOC", "PER")
    assert "No space left" in signed_in(owner).get(f"/projects/{tested.pk}/").text


def test_old_files_are_pruned_and_their_points_stay(tested, owner, media):
    label(tested, owner, 5)
    for _ in range(30):
        label(tested, owner, 1)
    *older, _, _, _ = versions = list(tested.versions.order_by("number"))
    assert all(version.milestone for version in older)
    assert all(b.words >= 1.1 * a.words for a, b in pairwise(older))
    assert all(version.measurement.sentences == 30 for version in versions)
    kept = [version.words for version in older if version.file]
    assert all(b >= 2 * a for a, b in pairwise(kept))
    assert 1 < len(kept) < len(older)
    assert len(list((media / "modelversions").iterdir())) == len(kept) + 3


def test_earlier_answers_are_unknown_for_a_later_label(tested, owner, monkeypatch):
    label(tested, owner, 6)
    add_label(tested, "ORG")
    trainings = spy(monkeypatch, Learner, "train")
    label(tested, owner, 2)
    (((_, answers, _), options),) = trainings
    assert (len(answers), list(options["unknown"].values())) == (8, [["ORG"]] * 6)


def test_a_lead_steers_selection_toward_a_label(tested, owner, monkeypatch):
    label(tested, owner, 8)
    choices = spy(monkeypatch, Learner, "choose")
    focus = {"focus": tested.labels.get(name="LOC").pk}
    signed_in(owner).post(f"/projects/{tested.pk}/labels/focus/", focus)
    work()
    assert choices[0][1]["focus"] == ["LOC"]


@pytest.mark.parametrize(("strategy", "preset"), [("margin", "miller"), ("random", "ciaramita-bg")])
def test_settings_take_effect_at_once(tested, owner, strategy, preset):
    label(tested, owner, 8)
    form = {"name": "Travels", "strategy": strategy, "preset": preset}
    signed_in(owner).post(f"/projects/{tested.pk}/settings/", form)
    work()
    assert downloaded(tested, owner).options.preset == preset
    assert tested.versions.latest("number").settings["strategy"] == strategy


def test_a_renamed_label_keeps_its_annotations(tested, owner):
    label(tested, owner, 30)
    url = f"/projects/{tested.pk}/labels/{tested.labels.get(name='PER').pk}/"
    client = signed_in(owner)
    assert "already a label" in client.post(url, {"name": "LOC"}).text
    assert "LOC has this key" in client.post(url, {"name": "PER", "key": "2"}).text
    assert "Choose one of" in client.post(url, {"name": "PER", "key": "s"}).text
    client.post(url, {"name": "Person", "key": "1"})
    work()
    assert ("Hugo", "Person") in names_in(downloaded(tested, owner), "Hugo flew to Riga.")


def test_a_pool_of_one_sentence_trains(project, owner):
    upload(project, "Ada flew to Lima.", name="one.txt")
    label(project, owner, 5)
    assert project.versions.get().sentences == stored(project).count() == 1
    assert lease_next(project, owner) == []


def test_retraining_an_empty_project_says_so(project, owner):
    job = request_job("retrain", project.pk, by=owner)
    work()
    job.refresh_from_db()
    assert (job.state, job.summary) == ("done", "There is no text to train on or to rank yet")


def test_a_label_without_an_example_is_never_guessed_at(tested, owner):
    label(tested, owner, 8)
    add_label(tested, "ORG")
    label(tested, owner, 1)
    assert downloaded(tested, owner).labels == ("LOC", "PER")
