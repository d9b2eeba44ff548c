import json

from annotator.labelling.ahead import lease_fresher
from annotator.labelling.leases import lease_next
from annotator.labelling.models import Lease
from annotator.pool.models import Annotation
from annotator.projects.models import Label
from tests.annotator.helpers import (
    Api,
    conll,
    label,
    sentences,
    signed_in,
    true_spans,
    upload,
    work,
)


def odd(rows):
    """Each sentence's full stop is a place: no model would say so."""
    return "\n\n".join("\n".join([*(f"{w}\tO" for w in row[:-1]), ".\tB-LOC"]) for row in rows)


def on_the_stop(lease):
    length = lease.sentence.length
    return [span[:2] for span in lease.suggestions] == [(length - 1, length)]


def test_suggestions_are_served_but_never_when_held_out_and_are_no_labels(project, owner):
    upload(project, conll(sentences(30)), "suggestions")
    assert not Annotation.objects.exists()
    assert not project.versions.exists()
    assert Api(owner)("GET", f"/projects/{project.pk}/export?split=all").getvalue() == b""
    leases = lease_next(project, owner, 30)
    assert {lease.reason for lease in leases} == {"cold-start", "held-out"}
    for lease in leases:
        assert lease.suggestions == (
            [] if lease.reason == "held-out" else true_spans(lease.sentence)
        )


def test_they_replace_the_models_on_every_copy_until_they_are_undone(tested, owner):
    label(tested, owner, 10)
    upload(tested, odd(sentences(60)), "suggestions")
    leases = lease_next(tested, owner, 10)
    assert [(lease.reason, on_the_stop(lease)) for lease in leases] == [("ranked", True)] * 10
    Lease.objects.update(trained_on=1)
    assert on_the_stop(lease_fresher(tested, owner, leases[0].sentence_id, [])[0])
    signed_in(owner).post(f"/projects/{tested.pk}/imports/{tested.imports.last().pk}/undo/")
    work()
    later = lease_next(tested, owner, 10, resume=False)
    assert [on_the_stop(lease) for lease in later] == [False] * 10


def test_they_follow_a_merged_label(project, owner):
    upload(project, "Lima\tB-CITY\nslept\tO\n", "suggestions")
    place = project.labels.get(name="LOC")
    Label.objects.filter(name="CITY").update(state="merged", merged_into=place)
    assert lease_next(project, owner)[0].suggestions == [(0, 1, place.pk)]


def test_predictions_in_training_data_are_served_and_not_trained_on(project, teammate):
    value = {"start": 0, "end": 3, "text": "Ada", "labels": ["PER"]}
    result = [{"from_name": "label", "to_name": "text", "type": "labels", "value": value}]
    tasks = [
        {"id": 1, "data": {"text": "Ada left."}, "annotations": [{"result": result}]},
        {"id": 2, "data": {"text": "Ada came."}, "predictions": [{"result": result}]},
    ]
    upload(project, json.dumps(tasks), "train", "tasks.json")
    assert Annotation.objects.get().sentence.text == "Ada left."
    (served,) = Api(teammate)("POST", f"/projects/{project.pk}/next").json()["sentences"]
    assert served["tokens"] == ["Ada", "came", "."]
    assert served["suggestions"] == [{"start": 0, "end": 1, "label": "PER"}]
