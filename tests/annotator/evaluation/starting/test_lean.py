import random

import pytest

from annotator.evaluation.curve import curve_of
from annotator.labelling.leases import lease_next
from annotator.pool.models import Annotation
from tests.annotator.helpers import Api, conll, sentences, signed_in, upload, work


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
