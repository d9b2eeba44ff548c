import io
import random

import pytest

from annotator.evaluation.curve import curve_of
from annotator.evaluation.starting import control
from annotator.labelling.leases import lease_next
from annotator.pool.models import Annotation
from annotator.projects.creation import create_project
from annotator.training import starts, workspace
from annotator.training.versions import current_version
from tagger.active.leaning import leaning
from tests.annotator.evaluation.starting.sources import start
from tests.annotator.helpers import Api, conll, sentences, signed_in, upload, work
from tests.annotator.transfer.worlds import arrive, packed


@pytest.fixture
def unsure(tested):
    """Half its training names are left unmarked, so that there is something to trade."""
    rng, lines = random.Random(0), conll(sentences(80, first=2000)).splitlines()
    noisy = [x.split("\t")[0] + "\tO" if "B-" in x and rng.random() < 0.5 else x for x in lines]
    upload(tested, "\n".join(noisy), "train", "train.conll")
    return tested


def test_the_lean_moves_suggestions_and_the_curve(unsure, owner):
    recalls, suggested = [], []
    for lean in (-1, 0, 1):
        Api(owner)("PUT", f"/projects/{unsure.pk}/lean", {"lean": lean})
        work()
        recalls.append(curve_of(unsure)[-1].recall)
        leases = lease_next(unsure, owner, 60)
        suggested.append(sum(len(lease.suggestions) for lease in leases))
        for lease in leases:
            lease.delete()
    assert recalls[0] < recalls[1] < recalls[2]
    assert suggested[0] < suggested[1] < suggested[2]
    page = f"/projects/{unsure.pk}/versions/{curve_of(unsure)[-1].version}/"
    assert "leaning 1, toward fewer missed names" in signed_in(owner).get(page).text


def test_the_trade_off_is_cross_validated_without_the_held_out_set(unsure, owner):
    api, home = Api(owner), f"/projects/{unsure.pk}"

    def drawn():
        api("POST", f"{home}/trade-off")
        work()
        return api("GET", f"{home}/lean").json()

    first = drawn()
    timid, neutral, bold = (first["points"][index] for index in (0, 10, -1))
    assert timid["missed"] > neutral["missed"] > bold["missed"]
    assert timid["false"] < neutral["false"] < bold["false"]
    assert neutral["f1"] < 70  # the noise cannot be foreseen, though it could be learnt by heart
    assert first["measured_on"]["sentences"] == 80
    assert first["measured_on"]["entities"] > 0
    Annotation.objects.filter(sentence__split="test").update(spans=[])
    assert drawn() == first
    assert len(signed_in(owner).get(f"{home}/lean/csv/").text.splitlines()) == 22


def test_too_few_names_and_impossible_leans_are_refused(project, owner):
    client, home = signed_in(owner), f"/projects/{project.pk}"
    upload(project, conll(sentences(4)), "train")
    client.post(f"{home}/lean/draw/")
    work()
    assert "It takes 10 labelled names" in client.get(f"{home}/lean/").text
    for lean in ("nan", "1.5", "bold"):
        client.post(f"{home}/lean/", {"lean": lean})
        assert Api(owner)("PUT", f"{home}/lean", {"lean": lean}).status_code == 422
    project.refresh_from_db()
    assert project.lean == 0


@pytest.fixture
def models(unsure, owner):
    """One model, saved without a lean and with one."""
    plain, files = starts.load_model(current_version(unsure).file), []
    for lean in (0, 0.9):
        leaning(plain, lean).save(file := io.BytesIO())
        files.append(file.getvalue())
    return files


def found_by(project):
    texts = [" ".join(words) for words in sentences(60, first=7000)]
    return list(starts.load_model(current_version(project).file).tag_many(texts))


def started_from(model, owner):
    project = create_project(owner, "Letters", "und", ["PER", "LOC"])
    upload(project, conll(sentences(20, first=200)))
    start(project, model, "model", "news.model")
    return project


def test_a_project_does_not_inherit_the_lean_of_its_start(models, owner):
    plain, bold = (started_from(model, owner) for model in models)
    moved = arrive(packed(bold), owner).project
    assert found_by(bold) == found_by(moved) == found_by(plain)
    for project, lean in ((plain, 0), (bold, 0.9), (moved, 0.9)):
        home = f"/projects/{project.pk}"
        assert Api(owner)("GET", f"{home}/start").json()["saved_lean"] == lean
        for page in ("start", "lean"):
            text = signed_in(owner).get(f"{home}/{page}/").text
            assert text.count("recall bias of 0.9") == bool(lean)
        assert "not leaning either way" in text


def test_a_version_that_did_inherit_a_lean_says_so_until_it_is_replaced(models, owner, monkeypatch):
    with monkeypatch.context() as released:  # as 0.2.0 trained it
        released.setattr(starts, "without_lean", lambda model: model)
        released.setattr(starts, "saved_lean", lambda source: 0)
        project = started_from(models[1], owner)
    client, home, leaned = signed_in(owner), f"/projects/{project.pk}/lean", found_by(project)
    page = client.get(f"{home}/").text
    assert ("inherits some of it" in page, "not leaning either way" in page) == (True, False)
    assert Api(owner)("GET", home).json()["inherited_lean"] == 0.9

    monkeypatch.setattr(workspace, "_kept", type(workspace._kept)())  # a new worker
    client.post(f"{home}/", {"lean": 0})
    work()
    assert "not leaning either way" in client.get(f"{home}/").text
    assert sum(map(len, found_by(project))) < sum(map(len, leaned))


def test_the_trade_off_outlives_a_change_of_start_and_says_that_it_is_older(unsure, owner):
    client, home = signed_in(owner), f"/projects/{unsure.pk}/lean/"
    start(unsure)
    client.post(f"{home}draw/")
    work()
    assert "start has changed" not in client.get(home).text
    control.remove_source(unsure)
    assert "start has changed" in client.get(home).text
