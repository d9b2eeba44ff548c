import io
import json

import pytest
from django.core.files.base import ContentFile

import tagger
from annotator.evaluation.models import Tagging
from annotator.evaluation.playground import tagging
from annotator.pool.resources import start_resource
from tagger import formats
from tagger.corpus import sentences_of
from tests.annotator.helpers import (
    NAMES,
    Api,
    conll,
    label,
    sentences,
    signed_in,
    stored,
    upload,
    work,
)

TEXT = "🎉 <b>Greta</b> flew to Oslo with 2 bags .\nIn Oslo , Hugo sold 3 pears ."


@pytest.fixture
def trained(tested, owner):
    label(tested, owner, 30)
    return tested


def content(response):
    return b"".join(response.streaming_content)


def result_of(api, job):
    work()
    return content(api("GET", f"/jobs/{job.json()['id']}/result"))


def test_the_api_finds_what_the_downloaded_model_finds(trained, owner):
    api = Api(owner)
    found = api("POST", f"/projects/{trained.pk}/tag", {"text": TEXT}).json()["entities"]
    model = tagger.load(io.BytesIO(content(api("GET", f"/projects/{trained.pk}/model"))))
    assert [(e["start"], e["end"], e["label"], e["text"]) for e in found] == model.tag(TEXT) != []
    assert all(0 < entity["confidence"] <= 1 for entity in found)


def test_a_word_is_explained_with_its_cluster_neighbours(trained, owner):
    paths = [f"{bit}\t{name}\t1\n" for bit, names in enumerate(NAMES.values()) for name in names]
    start_resource(trained, owner, ContentFile("".join(paths).encode(), "names.paths"), "paths")
    work()
    body = {"text": TEXT, "offset": TEXT.index("Oslo") + 1}
    why = Api(owner)("POST", f"/projects/{trained.pk}/explain", body).json()["explanation"]
    assert (why["word"], why["label"], why["start"]) == ("Oslo", "LOC", TEXT.index("Oslo"))
    assert sum(r["weight"] for r in why["reasons"]) == pytest.approx(why["margin"], abs=0.1)
    [own] = [r for r in why["reasons"] if (r["word"], r["clustering"]) == ("Oslo", "upload 1")]
    assert set(own["neighbours"]) == set(NAMES["LOC"]) - {"Oslo"}


def test_the_page_draws_names_and_explains_a_word_keeping_markup_as_text(trained, owner):
    client, url = signed_in(owner), f"/projects/{trained.pk}/playground/"
    page = client.post(url, {"text": TEXT.replace("\n", "\r\n")}).text
    assert 'data-label="LOC"' in page
    assert "<b>" not in page
    word = {"text": TEXT.replace("\n", "\r\n"), "offset": TEXT.index("Hugo"), "version": 999}
    panel = client.post(f"{url}why/", word).text
    assert "<bdi>Hugo</bdi>: <bdi>PER</bdi>" in panel
    assert "Version 999 is no longer kept" in panel


def test_names_follow_a_renamed_label_and_leave_with_an_archived_one(trained, owner):
    trained.labels.filter(name="LOC").update(name="PLACE")
    trained.labels.filter(name="PER").update(state="archived")
    found = Api(owner)("POST", f"/projects/{trained.pk}/tag", {"text": TEXT}).json()["entities"]
    assert {entity["label"] for entity in found} == {"PLACE"}


@pytest.mark.parametrize(
    ("call", "body", "message"),
    [
        ("tag", {"text": "a" * 20_001}, "over 20,000 characters"),
        ("tag", {"text": "a\0"}, "U+0000"),
        ("explain", {"text": "a b", "offset": 1}, "No word of the text stands at the offset 1"),
    ],
)
def test_bad_text_is_refused_with_the_cause(trained, owner, call, body, message):
    response = Api(owner)("POST", f"/projects/{trained.pk}/{call}", body)
    assert (response.status_code, message in response.json()["detail"]) == (422, True)


def test_without_a_model_the_pages_and_the_api_say_so(project, owner):
    for page in ("playground", "tagging"):
        assert "No model yet" in signed_in(owner).get(f"/projects/{project.pk}/{page}/").text
    assert Api(owner)("POST", f"/projects/{project.pk}/tag", {"text": "a"}).status_code == 404


def test_the_rest_of_the_pool_is_exactly_the_unlabelled_sentences_marked_as_a_models(
    trained, owner, monkeypatch
):
    monkeypatch.setattr("annotator.pool.walking.SENTENCES_AT_ONCE", 12)
    api = Api(owner)
    result = result_of(api, api.client.post(f"/api/v1/projects/{trained.pk}/taggings"))

    words = [s.words for s in sentences_of(formats.read(io.BytesIO(result)))]
    assert words == [s.words for s in stored(trained, split="pool", annotation=None)]
    rows = [json.loads(line) for line in result.splitlines()]
    assert all(row["forenoon_origin"]["model_labelled"] for row in rows)
    spans = [(row["text"][s["start"] : s["end"]], s) for row in rows for s in row["spans"]]
    assert ("Oslo", "LOC") in {(text, span["label"]) for text, span in spans}
    assert all(0 < span["confidence"] <= 1 for _, span in spans)
    upload(trained, result, "train", "tagged.jsonl")
    assert trained.imports.get(name="tagged.jsonl").model_labelled


def test_an_upload_is_tagged_in_its_own_encoding_and_old_results_go(
    trained, owner, monkeypatch, media
):
    monkeypatch.setattr(tagging, "RESULTS_KEPT", 1)
    api, url = Api(owner), f"/api/v1/projects/{trained.pk}/taggings"
    for _ in range(2):
        job = api.client.post(url, {"file": ContentFile(TEXT.encode("utf-16"), "new.txt")})
        row = json.loads(result_of(api, job))
    assert row["text"] == TEXT
    assert "Hugo" in [TEXT[span["start"] : span["end"]] for span in row["spans"]]
    assert len(list((media / "taggings").iterdir())) == Tagging.objects.count() == 1


def test_a_bad_upload_fails_with_its_line_and_leaves_nothing(trained, owner, media):
    bad = ContentFile(b'{"text": "Fine."}\n{"text": \n', "bad.jsonl")
    signed_in(owner).post(f"/projects/{trained.pk}/tagging/", {"file": bad})
    work()
    assert "bad.jsonl, line 2" in signed_in(owner).get(f"/projects/{trained.pk}/tagging/").text
    assert not Tagging.objects.exists()
    assert not list((media / "taggings").iterdir())


def test_tagging_the_pool_spares_the_sample_and_an_import_that_labels_it_says_so(pooled, owner):
    label(pooled, owner, 15)
    api = Api(owner)
    result = result_of(api, api.client.post(f"/api/v1/projects/{pooled.pk}/taggings"))
    assert not any("Held-out" in w for w in upload(pooled, result, "train", "a.jsonl").warnings)
    left = stored(pooled, split="sample", annotation=None).count()
    warnings = upload(pooled, conll(sentences(100)), "train").warnings
    assert f"Held-out sentences that this file labels can no longer measure: {left}." in warnings


def test_an_explanation_says_when_the_models_label_is_archived(trained, owner):
    trained.labels.filter(name="LOC").update(state="archived")
    body = {"text": TEXT, "offset": TEXT.index("Oslo")}
    why = Api(owner)("POST", f"/projects/{trained.pk}/explain", body).json()["explanation"]
    assert why["label"] == "LOC (archived)"
    number = trained.versions.latest("number").number
    page = signed_in(owner).get(f"/projects/{trained.pk}/versions/{number}/").text
    assert "Its file still gives <bdi>LOC</bdi>" in page


TABLE = b"title,body\nAda flew to Oslo.,Hugo flew to Lima with 4 bags.\n"


@pytest.mark.parametrize(
    ("column", "text", "note", "name"),
    [
        ("", "Hugo flew", "column “body”, and not “title”", "Q3-news-tagged"),
        ("title", "Ada flew", "column “title”, and not “body”", "Q3-news-title-tagged"),
    ],
)
def test_a_tables_column_is_named_and_can_be_chosen(trained, owner, column, text, note, name):
    client, address = signed_in(owner), f"/projects/{trained.pk}/tagging/"
    client.post(address, {"file": ContentFile(TABLE, "Q3 news.csv"), "column": column})
    work()
    page = client.get(address).text
    assert note in page
    assert "--column" not in page
    result = client.get(f"{address}{Tagging.objects.get().pk}/file/")
    assert f'filename="{name}-by-v' in result["Content-Disposition"]
    assert json.loads(result.getvalue())["text"].startswith(text)


def test_a_column_that_is_not_there_is_refused_with_those_that_are(trained, owner):
    form = {"file": ContentFile(TABLE, "news.csv"), "column": "story"}
    Api(owner).client.post(f"/api/v1/projects/{trained.pk}/taggings", form)
    work()
    assert "'title', 'body'" in trained.jobs.get(kind="tag", state="failed").error
