"""The calls for settings, labels, people, files, jobs and experiments."""

from django.core.files.base import ContentFile
from django.test import Client

from annotator.labelling.models import Lease
from tests.annotator.api.callers import Caller
from tests.annotator.helpers import conll, label, sentences, signed_in, stored, upload, work


def test_settings_change_in_part_and_are_refused_whole(project, lead, member):
    before = lead("GET", "settings")
    change = {"guidelines": "Mark *ships*.", "overlap": 20, "double_sample": True}
    assert lead("PATCH", "settings", change) == before | change
    assert project.jobs.get().kind == "retrain"
    for bad in ({"overlap": 101}, {"preset": "best"}, {"overlpa": 1}, {"guidelines": "\ud800"}):
        assert next(iter(bad)) in lead.refusal("PATCH", "settings", {"name": "Other"} | bad)
    assert lead("PATCH", "settings", {"name": None}) == before | change
    assert member("GET", f"/projects/{project.pk}")["guidelines"] == "Mark *ships*."


def test_a_project_is_deleted_only_by_its_name(project, lead):
    assert "not the project's name" in lead.refusal("DELETE", f"/projects/{project.pk}?name=x")
    lead("DELETE", f"/projects/{project.pk}?name=Travels", status=204)
    assert lead.every("/projects") == []


def test_a_labels_life(pooled, owner, lead, member):
    label(pooled, owner, 20)
    ship = {"name": "SHIP", "description": "Vessels", "examples": ["Ada", " Ada "]}
    assert "description" in member.refusal("POST", "labels/propose", {"name": "SHIP"})
    proposed = member("POST", "labels/propose", ship)
    assert (proposed["proposed_by"], proposed["examples"]) == ("tom", ["Ada"])
    path, progress = f"labels/{proposed['id']}", member("GET", "progress")
    assert (progress["sentences"] + progress["sample"], progress["left"]) == (20, 80)
    assert "in use" in lead.refusal("PATCH", path, {"focus": True})
    accepted = lead("POST", f"{path}/accept")
    assert accepted["unknown_in_training"] == progress["sentences"]
    queued = lead("POST", f"{path}/second-look/sample")["sentences"]
    assert queued == accepted["unknown_in_sample"] == progress["sample"] > 0
    assert lead("POST", f"{path}/second-look") == lead("POST", f"{path}/second-look")
    work()
    waiting = lead("GET", path)["second_looks"]
    assert lead("POST", f"{path}/second-look/withdraw")["sentences"] == waiting > queued

    assert "already" in lead.refusal("PATCH", path, {"name": "PER", "focus": True})
    assert not lead("GET", path)["focus"]
    renamed = lead("PATCH", path, {"name": "BOAT", "focus": True})
    assert renamed == accepted | {"name": "BOAT", "focus": True}
    odd = member("POST", "labels/propose", ship | {"name": "ODD"})["id"]
    assert lead("POST", f"labels/{odd}/decline")["state"] == "declined"

    per, loc = (f"labels/{each.pk}" for each in pooled.labels.all()[:2])
    names = lead("GET", per)["entities"] + lead("GET", loc)["entities"]
    lead("POST", f"{loc}/archive")
    assert [each["name"] for each in member.every("labels", limit=1)] == ["PER", "BOAT", "ODD"]
    assert [each["state"] for each in lead.every("labels")][:2] == ["active", "archived"]
    lead("POST", f"{loc}/restore")
    assert "another" in lead.refusal("POST", f"{per}/merge", {"into": "PER", "widens": False})
    assert lead("POST", f"{loc}/merge", {"into": "PER", "widens": False})["entities"] == names > 0


def test_members_come_and_go(pooled, lead, member, outsider):
    link = lead("POST", "invitations", {"role": "annotator", "note": "Otto"})
    assert [(i["id"], i["created_by"]) for i in lead.every("invitations")] == [(link["id"], "olga")]
    signed_in(outsider).post(link["url"])
    assert "used" in lead.refusal("DELETE", f"invitations/{link['id']}")
    link = lead("POST", "invitations", {"role": "lead"})
    lead("DELETE", f"invitations/{link['id']}", status=204)
    assert Client().get(link["url"]).status_code == 404

    lead("PUT", "members/otto", {"role": "lead"})
    assert "own role" in lead.refusal("PUT", "members/olga", {"role": "annotator"})
    assert "own role" in lead.refusal("DELETE", "members/olga")
    assert "no account" in lead.refusal("PUT", "members/nobody", {"role": "lead"})
    lead("DELETE", "members/a%00b", status=404)
    member("POST", "next")
    lead("DELETE", "members/tom", status=204)
    assert not Lease.objects.exists()
    assert lead.every("members") == [{"username": n, "role": "lead"} for n in ("otto", "olga")]


def test_tokens_and_accounts_can_be_stopped(project, lead, member, admin):
    made = lead("POST", "/tokens", {"name": "nightly"})
    client = Client(headers={"Authorization": f"Bearer {made.pop('token')}"})
    assert client.get("/api/v1/me").json() == {"username": "olga", "admin": False, "active": True}
    assert lead.every("/tokens")[0] == made
    lead("DELETE", f"/tokens/{made['id']}", status=204)
    assert client.get("/api/v1/me").status_code == 401
    root = Caller(admin, project)
    assert "last admin" in root.refusal("PATCH", "/accounts/ada", {"admin": False})
    assert "your own" in root.refusal("PATCH", "/accounts/ada", {"active": False})
    root("PATCH", "/accounts/tom", {"active": False})
    member("GET", "/me", status=401)


def test_a_page_is_not_shifted_by_what_comes_and_goes(lead):
    ids = [lead("POST", "/tokens", {"name": "t"})["id"] for _ in range(5)][::-1]
    first = lead("GET", "/tokens?limit=2")
    lead("POST", "/tokens", {"name": "later"})
    lead("DELETE", f"/tokens/{ids[1]}", status=204)
    second = lead("GET", f"/tokens?limit=2&cursor={first['next']}")
    assert [each["id"] for each in first["items"] + second["items"]] == ids[:4]
    for query in ("limit=0", "limit=1001", "cursor=-1", f"cursor={10**30}"):
        assert query.split("=")[0] in lead.refusal("GET", f"/tokens?{query}")


def test_an_import_is_listed_downloaded_undone_and_cancelled(project, lead):
    text = conll(sentences(10))
    upload(project, text)
    (found,) = lead.every("uploads")
    assert (found["state"], found["sentences"], found["created_by"]) == ("live", 10, "olga")
    assert lead("GET", f"uploads/{found['id']}/file") == text.encode()
    job = lead("POST", f"uploads/{found['id']}/undo")
    assert lead("POST", f"/jobs/{job['id']}/cancel")["state"] == "cancelled"
    assert [each["id"] for each in lead.every("jobs", state="cancelled")] == [job["id"]]
    assert lead("POST", f"/jobs/{lead('POST', 'retrain')['id']}/cancel")["state"] == "cancelled"
    lead("POST", f"uploads/{found['id']}/undo")
    work()
    assert not stored(project).exists()
    ids = list(project.jobs.order_by("-id").values_list("id", flat=True))
    assert [each["id"] for each in lead.every("jobs", limit=2)] == ids


def test_resources_are_added_labelled_looked_into_and_removed(lead):
    paths = ContentFile(b"01\tLima\t5\n01\tOslo\t4\n10\tran\t3\n", "paths")
    lead.form("resources", kind="paths", file=paths)
    lead.form("resources", kind="word-lists", file=ContentFile(b"Lima\nOslo\n", "towns.txt"))
    lead.form("resources", 422, kind="text", classes=1, file=ContentFile(b"Hi.", "hi.txt"))
    work()
    lists, clusters = (each["id"] for each in lead.every("resources"))
    (found,) = lead("GET", "neighbours?word=lima")["clusters"]
    assert (found["resource"], found["word"], found["neighbours"]) == (clusters, "Lima", ["Oslo"])
    path = f"resources/{lists}/word-lists"
    assert "unknown list" in lead.refusal("PATCH", path, {"labels": {"cities": "LOC"}})
    lead("PATCH", path, {"labels": {"towns": "LOC"}}, 204)
    assert lead.every(path) == [{"name": "towns", "entries": 2, "label": "LOC"}]
    lead("DELETE", f"resources/{clusters}", status=204)
    assert lead("GET", "neighbours?word=lima") == {"clusters": []}


def test_an_experiment_gives_a_curve_for_each_setup(project, admin):
    root = Caller(admin, project)
    files = {
        role: ContentFile(conll(sentences(40, first)).encode(), f"{role}.conll")
        for role, first in (("pool", 0), ("test", 100))
    }
    assert "pool" in root.form("/experiments", 422, seeds=1)["detail"]
    plan = {"language": "und", "budgets": "100, all", "seeds": 1, "clusters": "without"}
    path = f"/experiments/{root.form('/experiments', **files, **plan)['id']}"
    work()
    found = root("GET", path)
    assert (found["state"], found["progress"], found["errors"]) == ("done", 1, [])
    assert [(c["strategy"], c["clusters"], len(c["points"])) for c in found["curves"]] == [
        ("balanced", False, 2),
        ("random", False, 2),
    ]
    root("DELETE", path, status=204)
    path = f"/experiments/{root.form('/experiments', project=project.pk)['id']}"
    root("POST", f"{path}/cancel")
    assert [each["state"] for each in root.every("/experiments")] == ["cancelled"]
