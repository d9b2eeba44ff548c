import io
import json

import pytest

import tagger
from annotator.evaluation.curve import curve_of
from annotator.evaluation.outlook import forecast_of
from annotator.evaluation.starting import control
from annotator.evaluation.versions.evidence import Evidence
from annotator.jobs.requests import request_job
from annotator.labelling.leases import lease_next
from annotator.projects.creation import create_project
from annotator.projects.models import Label
from annotator.training import starts
from annotator.training.labels import changes, merging
from annotator.training.versions import model_response
from tagger.corpus import sentences_of
from tests.annotator.evaluation.starting.sources import NEWS, names, start
from tests.annotator.helpers import (
    Api,
    conll,
    label,
    sentences,
    signed_in,
    stored,
    true_spans,
    upload,
    work,
)
from tests.annotator.transfer.worlds import exported

TEXT = "Ada flew to Lima with 3 bags ."


def live(project):
    return tagger.load(io.BytesIO(model_response(project).getvalue()))


def test_the_first_sentences_are_ranked_and_have_suggestions(project, owner):
    start(project)
    upload(project, conll(sentences(60)))
    leases = lease_next(project, owner, 2)
    assert [lease.reason for lease in leases] == ["ranked", "ranked"]
    for lease in leases:
        assert [tuple(span) for span in lease.suggestions] == true_spans(lease.sentence)
    assert list(project.versions.values_list("number", "words")) == [(1, 0)]


def test_the_pages_cope_with_a_point_at_no_words(tested, owner):
    start(tested)
    client, home = signed_in(owner), f"/projects/{tested.pk}"
    assert [(point.words, point.f1 > 90) for point in curve_of(tested)] == [(0, True)]
    assert "cannot show" in client.get(f"{home}/curve/?scale=log").text
    for page in ("", "curve/?against=hours", "curve/csv/", "versions/", "versions/1/"):
        assert client.get(f"{home}/{page}").status_code == 200, page
    assert "Lima" in client.post(f"{home}/playground/", {"text": TEXT}).text
    why = Api(owner)("POST", f"{home}/explain", {"text": TEXT, "offset": 0}).json()["explanation"]
    assert (why["label"], bool(why["reasons"])) == ("PER", True)
    for count in (3, 3, 4, 5, 6):
        label(tested, owner, count)
    check = request_job("mistakes", tested.pk)
    work()
    check.refresh_from_db()
    points = curve_of(tested)
    assert (check.state, points[0].words, len(points) > 5) == ("done", 0, True)
    assert forecast_of(tested, points, 99.9) == forecast_of(tested, points[1:], 99.9)
    drawn = client.get(f"{home}/curve/?scale=log").context["chart"]["series"][0]["x"]
    assert drawn == [point.words for point in points[1:]]


def test_the_sources_names_count_as_seen(tested):
    start(tested, NEWS.replace("Ada", "Zoe"))
    scores = Evidence(tested).report(tested.versions.get().measurement).scores
    unseen = sum(sentence.words.count("Ada") for sentence in stored(tested, split="test"))
    assert scores["seen"].gold > scores["unseen"].gold == unseen > 0


@pytest.mark.parametrize("way", ["removed", "unmapped"])
def test_a_start_that_has_gone_is_handed_out_no_more(tested, owner, media, way):
    start(tested)
    api, home = Api(owner), f"/projects/{tested.pk}"
    assert api("GET", f"{home}/model").status_code == 200
    if way == "removed":
        control.remove_source(tested)
    else:
        control.map_labels(tested, {"PER": None, "LOC": None})
    work()
    assert api("GET", f"{home}/model").status_code == 404
    assert (curve_of(tested), list(media.glob("versions/*"))) == ([], [])


def test_source_words_are_neither_counted_nor_exported(tested, owner):
    start(tested)
    leases = label(tested, owner, 3)
    assert curve_of(tested)[-1].words == sum(lease.sentence.length for lease in leases)
    assert not any(str(n) in row["text"] for row in exported(tested) for n in range(5000, 5080))


def test_source_sentences_that_become_held_out_are_unlearnt(pooled):
    secret = "zork\tB-PER\nhums\tO\n\n"
    start(pooled, NEWS + "\n" + secret * 5 + "it\tO\nhums\tO\n\nblip\tO\nhums\tO\n\n" * 5)
    assert names(live(pooled), "zork hums") == [("zork", "PER")]
    upload(pooled, secret, "test", "test.conll")
    assert names(live(pooled), "zork hums") == []
    assert [v.measurement.seen for v in pooled.versions.order_by("number")] == [1, 0]


def test_a_project_is_copied_without_its_held_out_text(pooled, owner):
    label(pooled, owner, 40)
    other = create_project(owner, "Letters", "und", ["Person", "Place"])
    control.start_from_project(other, owner, pooled.pk)
    work()
    source = starts.source_of(other)
    copied = sorted(s.words for s in sentences_of(starts.source_text(source)))
    assert copied == sorted(s.words for s in stored(pooled, split="pool", annotation__isnull=False))
    content = starts.source_of(other).file.read().decode()
    assert not any(sentence.text in content for sentence in stored(pooled, split="sample"))
    pooled.memberships.all().delete()
    pooled.imports.update(state="undone")
    upload(other, conll(sentences(30, first=200)))
    assert names(live(other), TEXT) == [("Ada", "Person"), ("Lima", "Place")]


def test_only_a_lead_may_start_from_a_project(pooled, teammate, outsider):
    for user in (teammate, outsider):
        own = create_project(user, "Mine", "und", ["PER"])
        assert "Travels" not in signed_in(user).get(f"/projects/{own.pk}/start/?kind=project").text
        asked = {"kind": "project", "project": pooled.pk}
        answer = Api(user).client.post(f"/api/v1/projects/{own.pk}/start", asked)
        assert (answer.status_code, own.sources.count()) == (422, 0)


def test_a_models_mapping_can_be_changed_and_follows_the_labels(pooled, owner, media):
    start(pooled)
    other = create_project(owner, "Letters", "und", ["person", "TOWN"])
    upload(other, conll(sentences(30, first=200)))
    job = start(other, model_response(pooled).getvalue(), "model", "news.model")
    assert "LOC" in job.warnings[0]
    assert names(live(other), TEXT) == [("Ada", "person")]

    api, path = Api(owner), f"/projects/{other.pk}/start"
    assert api("PATCH", path, {"labels": {"ORG": "TOWN"}}).status_code == 422
    changed = api("PATCH", path, {"labels": {"LOC": "CITY"}}).json()
    assert changed["labels"] == {"LOC": "CITY", "PER": "person"}
    merging.merge(other.labels.get(name="CITY"), other.labels.get(name="TOWN"), widens=False)
    changes.archive(other.labels.get(name="person"))
    work()
    assert names(live(other), TEXT) == [("Lima", "TOWN")]
    api("PATCH", path, {"labels": {"PER": None, "LOC": "PLACE"}})  # as the page sends it
    changes.restore(Label.in_any_state.get(project=other, name="person"))
    assert api("GET", path).json()["labels"] == {"LOC": "PLACE", "PER": "person"}

    assert api("DELETE", path).status_code == 204
    work()
    assert api("GET", path).status_code == 404
    assert [lease.suggestions for lease in lease_next(other, owner, 2)] == [[], []]


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("model", b"PK not a model", "not a Forenoon model"),
        ("corpus", "Just some text.", "no name is labelled"),
        ("corpus", json.dumps({"text": "Ada", "spans": [[0, 9, "PER"]]}), "line 1"),
    ],
)
def test_a_bad_source_is_refused_and_the_old_one_stays(project, media, kind, content, cause):
    start(project)
    before = set(media.glob("sources/*"))
    name = "bad.jsonl" if "line" in cause else "bad.txt"
    job = start(project, content, kind, name, state="failed")
    assert name in job.error
    assert cause in job.error
    assert [source.name for source in project.sources.all()] == ["news.conll"]
    assert set(media.glob("sources/*")) == before


def test_a_new_project_leads_to_the_chosen_kind_of_start(owner):
    form = {"name": "Letters", "language": "und", "labels": "PER", "start": "model"}
    assert "Model file" in signed_in(owner).post("/projects/new/", form, follow=True).text
