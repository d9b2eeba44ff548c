"""Every call, as each role and as an outsider. The manual's tables say who may make it."""

import pytest
from django.core.files.base import ContentFile
from django.db import transaction

from annotator.evaluation.experiments.models import Experiment
from annotator.evaluation.playground.tagging import start_tagging
from annotator.evaluation.starting import control
from annotator.labelling.answers import save_answer
from annotator.pool.imports.previews import start_preview
from annotator.pool.resources import start_resource
from annotator.projects.invitations import invite
from annotator.projects.models import User
from annotator.training.labels.changes import propose
from tests.annotator.api.surface import as_written, calls_in, documented, schema
from tests.annotator.helpers import Api, conll, sentences, signed_in, stored, upload, work

ROLES = ["any", "annotator", "lead", "admin"]
FORMS = "import_file preview_file set_start add_resource import_project start_experiment"
# These get past the check of the role, and then find the world below in no state for them.
NOT_NOW = {
    "accept_label": 422,
    "decline_label": 422,
    "restore_label": 422,
    "settle_dispute": 422,
    "settle_mistake": 422,
    "undo_verdict": 422,
    "reopen_mistake": 422,
    "import_project": 422,
    "get_comparison": 404,
}


@pytest.fixture
def world(tested, owner, teammate, admin):
    start_resource(tested, owner, ContentFile(b"Lima\n", "places.txt"), "word-lists")
    upload(tested, conll(sentences(60, first=2000)), "train", "train.conll")
    corpus = ContentFile(conll(sentences(20, first=3000)).encode(), "news.conll")
    control.start_from_file(tested, owner, "corpus", corpus)
    sentence, label = stored(tested, split="pool")[0], tested.labels.get(name="PER")
    answer = save_answer(sentence, teammate, [])
    save_answer(sentence, owner, [(0, 1, label.pk)])
    work()
    job = start_tagging(tested, owner, None)
    work()
    invite(tested, owner, "annotator")
    plan = {"setups": [["default", False, "random"]], "budgets": [100], "seeds": 1}
    experiment = Experiment.objects.create(
        **plan, project=tested, preparation=job, created_by=admin
    )
    number = tested.versions.latest("number").number
    ids = {
        "project_id": tested.pk,
        "label_id": label.pk,
        "upload_id": tested.imports.first().pk,
        "draft_id": start_preview(tested, owner, ContentFile(b"Hi.", "draft.txt")).pk,
        "resource_id": tested.resources.get().pk,
        "invitation_id": tested.invitations.get().pk,
        "experiment_id": experiment.pk,
        "sentence_id": sentence.pk,
        "job_id": job.pk,
        "number": number,
        "username": "tom",
    }
    values = {
        "name": "New",
        "description": "Ships",
        "role": "lead",
        "into": "LOC",
        "widens": False,
        "spans": [],
        "sentences": [],
        "revision": answer.pk,
        "stamp": "",
        "side": 0,
        "take": "accepted",
        "version": number,
        "labels": {},
        "text": "Ada",
        "offset": 0,
        "lean": 0,
    }
    return ids, values, f"?name=Travels&word=Ada&first={number}&second={number}"


def attempt(api, name, call, openapi, world):
    """With the least that the schema asks for. Nothing that it changes is kept."""
    (method, path), (ids, values, query) = name.split(), world
    path = path.replace("previews/{upload_id}", "previews/{draft_id}").format(**ids)
    body = None
    if content := call.get("requestBody", {}).get("content", {}).get("application/json"):
        reference = content["schema"].get("$ref", "").rpartition("/")[2]
        keys = openapi["components"]["schemas"].get(reference, {}).get("required", [])
        body = {key: values[key] for key in keys}
    if call["operationId"] == "propose_label":
        body["description"] = "Ships"
    with transaction.atomic():
        if call["operationId"] == "revoke_account_token":
            token = User.objects.get(username="tom").tokens.create(name="theirs", digest="theirs")
            path = f"/accounts/tom/tokens/{token.pk}"
        if call["operationId"] in FORMS.split():
            kind = "paths" if "resources" in path else "corpus"
            fields = {"file": ContentFile(b"Hi.", "hi.txt"), "kind": kind}
            fields = {"project": ids["project_id"]} if "experiments" in path else fields
            response = api.client.post(f"/api/v1{path}", fields)
        else:
            response = api(method, path + query, body)
        transaction.set_rollback(True)
    return "done" if response.status_code in (200, 204) else response.status_code


def test_every_call_follows_the_manuals_roles(world, outsider, teammate, owner, admin):
    openapi, needs, found, expected = schema(), documented(), {}, {}
    for role, user in zip(ROLES, (outsider, teammate, owner, admin), strict=True):
        api = Api(user)
        world[0]["token_id"] = user.tokens.get().pk
        for name, call in calls_in(openapi).items():
            need = needs[as_written(name)][0]
            if role == "admin" and need != "admin":
                continue
            found[role, name] = attempt(api, name, call, openapi, world)
            if ROLES.index(role) >= ROLES.index(need):
                expected[role, name] = NOT_NOW.get(call["operationId"], "done")
            else:
                expected[role, name] = 404 if role == "any" and need != "admin" else 403
    # The outsider leads another project, and the annotator leads none.
    expected["any", "GET /experiments"] = "done"
    assert found == expected


def test_no_call_takes_a_session_for_a_token(admin):
    client = signed_in(admin)
    for name in calls_in(schema()):
        method, path = as_written(name).replace("/ID", "/1").replace("/N", "/1").split()
        assert client.generic(method, f"/api/v1{path}").status_code == 401, name


def test_another_projects_objects_cannot_be_reached_through_ones_own(world, outsider, owner):
    openapi, api = schema(), Api(outsider)
    theirs = propose(owner.memberships.get().project, owner, "SHIP", "Ships", "")
    world[0].update(project_id=outsider.memberships.get().project_id, label_id=theirs.pk)
    world[0]["token_id"] = owner.tokens.create(name="theirs").pk
    for name, call in calls_in(openapi).items():
        if name.count("_id}") > 1 or name.startswith("DELETE /tokens/"):
            assert attempt(api, name, call, openapi, world) == 404, name
