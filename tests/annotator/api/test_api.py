import io
import re

import pytest
from django.test import Client

import tagger
from annotator.labelling.models import Answer
from annotator.projects.models import Project
from tests.annotator.helpers import LABEL_OF, Api, conll, sentences, stored, work


@pytest.fixture
def api(owner):
    return Api(owner)


def test_a_script_goes_from_nothing_to_a_model(api):
    body = {"name": "Script", "language": "und", "labels": ["PER", "LOC"]}
    project = api("POST", "/projects", body).json()["id"]
    job = api.upload(project, conll(sentences(50)), role="pool").json()
    api.upload(project, conll(sentences(20, first=100)), role="test")
    assert job["state"] == "queued"
    work()
    assert api("GET", f"/jobs/{job['id']}").json()["state"] == "done"

    words = 0
    for sentence in api("POST", f"/projects/{project}/next", {"count": 30}).json()["sentences"]:
        words += len(sentence["tokens"])
        labels = enumerate(map(LABEL_OF.get, sentence["tokens"]))
        spans = [{"start": i, "end": i + 1, "label": name} for i, name in labels if name]
        for _ in range(2):
            assert api("PUT", f"/sentences/{sentence['id']}/answer", {"spans": spans}).json()[
                "accepted"
            ]
    api("POST", f"/projects/{project}/retrain")
    work()

    (point,) = api("GET", f"/projects/{project}/curve").json()["points"]
    assert (point["words"], point["f1"], Answer.objects.count()) == (words, 100, 30)
    served = api("POST", f"/projects/{project}/next", {"count": 20}).json()["sentences"]
    suggested = [
        (s["tokens"][span["start"]], span["label"]) for s in served for span in s["suggestions"]
    ]
    assert suggested == [(w, LABEL_OF[w]) for s in served for w in s["tokens"] if w in LABEL_OF]
    assert api("GET", f"/projects/{project}/export?format=conll").getvalue().count(b"\tO") > 100
    model = tagger.load(io.BytesIO(api("GET", f"/projects/{project}/model").getvalue()))
    assert model.tag("Ada flew to Lima.")[0].text == "Ada"


def test_a_caller_that_never_answers_still_comes_to_an_end(tested, api):
    def served(body):
        return [
            s["id"] for s in api("POST", f"/projects/{tested.pk}/next", body).json()["sentences"]
        ]

    batches = [served(None), served({"count": 40}), served({"count": 40}), served({"count": 40})]
    assert [len(batch) for batch in batches] == [1, 40, 19, 0]
    assert api("PUT", f"/sentences/{batches[0][0]}/skip").status_code == 204
    assert served({"count": 40, "resume": True}) == batches[1]


def test_a_bad_answer_says_what_is_wrong(tested, api):
    path = f"/sentences/{stored(tested, split='pool')[0].pk}/answer"
    span = {"start": 0, "end": 1, "label": "PER"}
    cases = {
        "unknown label 'per'; choose from: PER, LOC": [span | {"label": "per"}],
        "span 0-99 (PER) does not fit": [span | {"end": 99}],
        "span -1-1 (PER) does not fit": [span | {"start": -1}],
        "overlaps": [span, span],
        "spans.0.end": [span | {"end": True}],
        "spans: Input should be a valid list": None,
    }
    for message, spans in cases.items():
        response = api("PUT", path, {"spans": spans})
        assert response.status_code == 422
        assert message in response.json()["detail"]
    for seconds in (-1, 1e308, float("nan")):
        assert "seconds" in api("PUT", path, {"spans": [], "seconds": seconds}).json()["detail"]
    assert api("PUT", path, {}).status_code == 422
    assert api.client.put(f"/api/v1{path}", "{", "application/json").status_code == 400
    assert not Answer.objects.exists()


@pytest.mark.parametrize(
    "fields",
    [
        {"name": " "},
        {"name": "a\0b"},
        {"language": "English!"},
        {"labels": ["A", "A"]},
        {"labels": [""]},
        {"strategy": "best"},
        {"preset": "best"},
    ],
)
def test_a_bad_project_is_refused_whole(api, fields):
    assert api("POST", "/projects", {"name": "Script"} | fields).status_code == 422
    assert not Project.objects.exists()


def test_other_mistakes_get_a_reason(tested, api):
    base, test_sentence = f"/projects/{tested.pk}", stored(tested, split="test")[0].pk
    cases = [
        (api("GET", f"{base}/model"), 404, "no model yet"),
        (api("GET", f"{base}/export?format=xml"), 422, "unknown format"),
        (api("POST", f"{base}/next", {"count": 0}), 422, "count"),
        (api("POST", f"{base}/next/"), 404, "trailing slash"),
        (api("GET", f"/jobs/{10**30}"), 404, "no such job"),
        (api("PUT", f"/sentences/{10**30}/answer", {"spans": []}), 404, "no such sentence"),
        (api("PUT", f"/sentences/{test_sentence}/answer", {"spans": []}), 404, "no such sentence"),
        (api.upload(tested.pk, "Hi.", role="dev"), 422, "role"),
        (api.upload(tested.pk, "Hi.", encoding="base64"), 422, "not an encoding"),
        (api.upload(tested.pk, "Hi.", format="scroll"), 422, "unknown format"),
        (api("POST", f"{base}/imports"), 422, "file"),
        (Client(headers={"Authorization": "Bearer no"}).get("/api/v1/projects"), 401, "token"),
    ]
    for response, status, message in cases:
        assert response.status_code == status, message
        assert message in response.json()["detail"]


def test_what_never_reaches_a_call_is_refused_in_json_too(project, api):
    base = f"/projects/{project.pk}"
    broken = api.client.generic("POST", f"/api/v1{base}/imports", "x", "multipart/form-data")
    cases = [
        (api("GET", f"{base}/next"), 405, "takes POST, not GET"),
        (api("POST", f"{base}/tag", {"text": "a" * 11 * 2**20}), 413, "10 MB"),
        (broken, 400, "boundary"),
        (api("PATCH", f"{base}/start", {"lables": {}}), 422, "lables"),
    ]
    for response, status, message in cases:
        assert response.status_code == status, message
        assert message in response.json()["detail"]


def test_the_list_of_projects_is_the_callers_own(teammate, outsider):
    assert [each["name"] for each in Api(teammate)("GET", "/projects").json()["items"]] == [
        "Travels"
    ]


def test_the_reference_page_loads_only_local_files(client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/api/v1/docs").text)
    assert addresses
    assert all(a.startswith("/static/") and client.head(a).status_code == 200 for a in addresses)
    assert "/api/v1/projects" in client.get("/api/v1/openapi.json").json()["paths"]
