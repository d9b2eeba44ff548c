from collections import Counter

import pytest

from tests.annotator.helpers import conll, sentences, upload


def test_versions_are_scored_compared_and_pinned(tested, lead):
    upload(tested, "Ada\tB-PER\nsang\tO\n", "train")
    upload(tested, conll(sentences(60, first=2000)), "train")
    good, *_, poor = lead.every("versions", limit=1)
    points = {point["version"]: point for point in lead("GET", "curve")["points"]}
    path, point = f"versions/{poor['number']}", points[poor["number"]]
    scores = lead("GET", f"{path}/scores")
    assert scores["f1"] == poor["score"]["f1"] == pytest.approx(point["f1"], abs=0.01)
    assert scores["entities"] == conll(sentences(30, first=1000)).count("\tB-")

    errors = lead.every(f"{path}/errors", limit=7)
    cells = Counter(
        (e["kind"], *(e[side] and e[side]["label"] for side in ("gold", "predicted")))
        for e in errors
    )
    assert cells == {
        (cell["kind"], cell["gold"], cell["predicted"]): cell["count"]
        for cell in scores["confusion"]
        if cell["kind"] != "correct"
    }
    places = lead.every(f"{path}/errors", gold="LOC")
    assert len(places) == scores["labels"]["LOC"]["entities"] > 0
    assert "unknown label" in lead.refusal("GET", f"{path}/errors?gold=loc")

    compared = lead("GET", f"versions/compare?first={poor['number']}&second={good['number']}")
    assert compared["difference"] == pytest.approx(good["score"]["f1"] - scores["f1"])
    assert compared["significant"]
    lead("GET", f"versions/compare?first=1&second={10**30}", status=404)

    latest = lead("GET", "model")
    lead("PUT", "pin", {"version": poor["number"]}, 204)
    assert lead("GET", "model") == lead("GET", f"{path}/file") != latest
    lead("DELETE", "pin", status=204)
    assert lead("GET", "model") == latest
