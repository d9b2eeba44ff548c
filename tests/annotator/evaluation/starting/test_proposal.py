import re

from annotator.evaluation.starting import control
from annotator.evaluation.starting.models import LabelCounts
from annotator.training.labels import merging
from tests.annotator.evaluation.starting.sources import NEWS, sent, start
from tests.annotator.helpers import Api, conll, sentences, signed_in, stored, upload, work
from tests.annotator.transfer.worlds import arrive, packed

# Names that say nothing, one of them misleading, and a label that the project has no use for.
FOREIGN = (
    NEWS.replace("B-PER", "B-WER").replace("B-LOC", "B-PER").replace("bags\tO", "bags\tB-THING")
)
TRAINING = conll(sentences(20, first=2000))


def start_of(project, owner):
    return Api(owner)("GET", f"/projects/{project.pk}/start").json()


def test_a_new_source_is_mapped_by_the_answers_that_there_are(tested, owner):
    upload(tested, TRAINING, "train", "train.conll")
    start(tested, FOREIGN)
    found = start_of(tested, owner)
    assert found["labels"] == {"PER": "LOC", "THING": None, "WER": "PER"}
    people = TRAINING.count("B-PER")
    assert found["proposal"]["WER"] == {
        "label": "PER",
        "by": "co-occurrence",
        "found": people,
        "same_span": {"PER": people},
        "no_entity": 0,
    }
    assert found["proposal"]["THING"]["no_entity"] == TRAINING.count("bags")
    assert start_of(arrive(packed(tested), owner).project, owner)["labels"] == found["labels"]

    merging.merge(tested.labels.get(name="LOC"), tested.labels.get(name="PER"), widens=False)
    work()
    assert start_of(tested, owner)["proposal"]["PER"]["label"] == "PER"
    control.remove_source(tested)
    assert not LabelCounts.objects.exists()


def test_later_answers_give_a_proposal_that_changes_nothing_until_it_is_used(tested, owner):
    start(tested, FOREIGN)
    client, home = signed_in(owner), f"/projects/{tested.pk}/start/"
    by_name = {"PER": "PER", "THING": None, "WER": None}
    assert stored(tested, split="test", annotation__isnull=False).exists()
    assert start_of(tested, owner)["labels"] == by_name
    assert "Ignored until you map them: <bdi>THING, WER" in client.get(home).text
    assert "Label a few sentences" in client.post(f"{home}proposal/", follow=True).text

    upload(tested, TRAINING, "train", "train.conll")
    assert Api(owner)("POST", f"{home}proposal").json()["state"] == "queued"
    work()
    assert start_of(tested, owner)["labels"] == by_name
    page = client.get(home)
    assert f"your answers have {TRAINING.count('B-LOC')} as <bdi>LOC</bdi>, 0 as" in page.text
    page = client.post(f"{home}labels/", sent(page, "Use the proposal"), follow=True).text
    assert start_of(tested, owner)["labels"] == {"PER": "LOC", "THING": None, "WER": "PER"}
    assert "Use the proposal" not in page
    assert re.findall(r"(?i)ignored until.*|matched none", page) == [
        "Ignored until you map it: <bdi>THING</bdi>.</p>"
    ]
