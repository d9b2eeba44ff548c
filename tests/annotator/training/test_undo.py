"""Undoing an import takes away what it brought, and says so first."""

import pytest
from django.core.files.storage import default_storage

from annotator.evaluation.curve import curve_of
from annotator.jobs.requests import request_job
from annotator.jobs.running import execute
from annotator.labelling.answers import save_answer
from annotator.labelling.leases import lease_next
from annotator.labelling.models import Request
from annotator.pool.models import AddedLabel, FormerSample
from annotator.projects.models import Label
from annotator.training import retraining
from annotator.training.labels import changes, second_look
from annotator.training.undo import undoing
from annotator.training.versions import learnt_by, live_version, pin
from tests.annotator.helpers import (
    Api,
    conll,
    label,
    lead_of,
    sentences,
    signed_in,
    stored,
    upload,
    work,
)
from tests.annotator.transfer.worlds import arrive, packed

TEST_SET = conll(sentences(30, first=1000))
FRUIT = conll(sentences(40, first=2000)).replace("pears\tO", "pears\tB-FRUIT")


def undo(project, name):
    """Through the API. Returns what was announced."""
    api = Api(lead_of(project))
    path = f"/projects/{project.pk}/uploads/{project.imports.get(name=name, state='live').pk}/undo"
    plan, before = api("GET", path).json(), numbers(project)
    job = api("POST", path).json()
    assert api("POST", path).json()["id"] == job["id"]
    work()
    assert not project.jobs.filter(state="failed")
    assert set(plan["versions"]) <= before - numbers(project)
    return plan


def undo_page(project, name):
    source = project.imports.get(name=name)
    page = signed_in(lead_of(project)).get(f"/projects/{project.pk}/imports/{source.pk}/undo/")
    return " ".join(page.text.split())


def numbers(project):
    return set(project.versions.values_list("number", flat=True))


def sample(project):
    return [sentence.text for sentence in stored(project, split="sample")]


def names(project):
    return [each.name for each in project.labels.all()]


@pytest.fixture
def begun(pooled, owner):
    """With 42 answers, 14 of them held out, and some model files pruned."""
    for _ in range(7):
        label(pooled, owner, 6)
    assert pooled.versions.filter(file="").exists()
    return pooled


def test_undoing_a_test_set_brings_back_the_sample_and_the_curve(begun):
    before = sample(begun), curve_of(begun)
    upload(begun, TEST_SET, "test", "test.conll")
    assert (sample(begun), live_version(begun).sentences) == ([], 42)
    assert "Its 14 answers leave the training data" in undo_page(begun, "test.conll")
    plan = undo(begun, "test.conll")
    assert plan["sample"] == {"sentences": 20, "labelled": 14, "lost": 0}
    assert (sample(begun), curve_of(begun)) == before
    assert live_version(begun).sentences == 28


def test_work_done_under_a_test_set_never_leaks_into_the_sample(begun, owner, teammate):
    held, before = stored(begun, split="sample"), curve_of(begun)
    held = {each.pk: hasattr(each, "annotation") for each in held}
    upload(begun, TEST_SET, "test", "test.conll")
    upload(begun, conll(sentences(50, first=300)), name="later.conll")
    served = {x.sentence_id for _ in range(5) for x in label(begun, owner, 14)}
    served |= {x.sentence_id for x in lease_next(begun, teammate, 10)}
    plan = undo(begun, "test.conll")

    now = stored(begun, split="sample")
    assert plan["sample"]["lost"] == len(served & held.keys()) > 0
    assert {s.pk for s in now if s.source.name == "text.conll"} == held.keys() - served
    assert now.filter(source__name="later.conll").exists()
    assert now.filter(annotation__isnull=False).count() == sum(held.values())
    assert not learnt_by(begun.versions.all(), [each.fingerprint for each in now])
    assert curve_of(begun)[:-1] == before


def test_a_pinned_version_that_learnt_the_sample_stays_and_is_marked(begun, owner):
    upload(begun, TEST_SET, "test", "test.conll")
    number = live_version(begun).number
    pin(begun, number)
    assert f"Version {number} stays pinned. It learnt from" in undo_page(begun, "test.conll")
    undo(begun, "test.conll")
    found = Api(owner)("GET", f"/projects/{begun.pk}/versions/{number}").json()
    assert [found[key] for key in ("pinned", "comparable", "caveat")] == [
        True,
        False,
        "Trained on some",
    ]
    assert number not in [point.version for point in curve_of(begun)]


def test_the_sample_returns_only_with_the_last_test_set_and_after_a_move(begun, owner):
    before = sample(begun), [(point.words, point.f1) for point in curve_of(begun)]
    upload(begun, TEST_SET, "test", "one.conll")
    upload(begun, FRUIT, "test", "two.conll")
    assert undo(begun, "one.conll")["sample"] is None
    assert not sample(begun)
    moved = arrive(packed(begun), owner).project
    assert AddedLabel.objects.get(source__project=moved).label == moved.labels.get(name="FRUIT")
    undo(moved, "two.conll")
    assert (sample(moved), [(point.words, point.f1) for point in curve_of(moved)]) == before
    assert names(moved) == ["PER", "LOC"]


def test_a_sample_that_an_older_release_replaced_is_found_by_its_answers(begun):
    before = [(point.words, point.f1) for point in curve_of(begun)]
    upload(begun, TEST_SET, "test", "test.conll")
    FormerSample.objects.all().delete()
    assert undo(begun, "test.conll")["sample"]["labelled"] == 14
    assert [(point.words, point.f1) for point in curve_of(begun)][:-1] == before[:-1]
    assert live_version(begun).sentences == 28


def test_a_failed_undo_leaves_the_test_set_in_charge(begun, owner, monkeypatch):
    before = sample(begun)
    upload(begun, TEST_SET, "test", "test.conll")
    with monkeypatch.context() as patch:
        patch.setattr(undoing, "cluster_pool", lambda *_: 1 / 0)
        undoing.start_undo(begun.imports.get(role="test"), owner)
        work()
    assert not sample(begun)
    begun.jobs.filter(state="failed").get().delete()
    undo(begun, "test.conll")
    assert sample(begun) == before


def test_training_data_sent_as_a_test_set_costs_no_point_once_undone(begun):
    before = [(point.words, point.f1) for point in curve_of(begun)]
    trained = stored(begun, split="pool", annotation__isnull=False)
    upload(begun, conll([each.words for each in trained][:26]), "test", "mistake.conll")
    assert live_version(begun).sentences == 16
    undo(begun, "mistake.conll")
    assert [(point.words, point.f1) for point in curve_of(begun)] == before


def test_a_training_file_takes_its_models_its_label_and_its_second_looks(begun, owner):
    before = curve_of(begun)
    upload(begun, FRUIT, "train", "fruit.conll")
    made = live_version(begun)
    pin(begun, made.number)
    second_look.start_search(begun.labels.get(name="FRUIT"), owner)
    work()
    waiting = Request.objects.count()
    page = undo_page(begun, "fruit.conll")
    assert f"Version {made.number} is pinned, and is deleted too" in page
    assert f"is removed. The {waiting} second looks that wait for it are dropped" in page

    plan = undo(begun, "fruit.conll")
    assert (plan["versions"], plan["pinned"]) == ([made.number], made.number)
    assert plan["labels"] == [{"name": "FRUIT", "becomes": "removed", "second_looks": waiting}]
    assert (names(begun), Request.objects.count()) == (["PER", "LOC"], 0)
    assert not default_storage.exists(made.file.name)
    assert curve_of(begun) == before
    leases = label(begun, owner, 6)
    assert {x[2] for lease in leases for x in lease.suggestions} <= set(begun.labels.in_bulk())
    assert live_version(begun).number == made.number + 1
    assert changes.create(begun, "FRUIT", "", "").state == "active"


def test_a_project_is_left_without_a_model_if_the_file_was_all_that_it_had(pooled, owner):
    upload(pooled, FRUIT, "train", "fruit.conll")
    pin(pooled, 1)
    assert undo(pooled, "fruit.conll")["versions_left"] == 0
    assert Api(owner)("GET", f"/projects/{pooled.pk}/model").status_code == 404
    assert not any(lease.suggestions for lease in lease_next(pooled, owner, 9))


def test_a_model_is_handed_out_between_the_undo_and_the_retrain(begun, owner, monkeypatch):
    upload(begun, FRUIT, "train", "fruit.conll")
    made = live_version(begun).number
    for _ in range(3):
        label(begun, owner, 3)
    monkeypatch.setattr(retraining, "retrain", lambda run: None)
    undo(begun, "fruit.conll")
    assert live_version(begun).number < made
    assert Api(owner)("GET", f"/projects/{begun.pk}/model").status_code == 200
    assert live_version(arrive(packed(begun), owner).project).number == live_version(begun).number


def test_a_retrain_that_an_undo_overtakes_publishes_nothing(pooled, owner, monkeypatch):
    upload(pooled, FRUIT, "train", "fruit.conll")
    save_answer(stored(pooled, split="pool", annotation=None).first(), owner, [])
    rank = retraining.rank

    def overtaken(*arguments):
        monkeypatch.undo()
        job = undoing.start_undo(pooled.imports.get(name="fruit.conll"), owner)
        execute(job.pk, "other")
        return rank(*arguments)

    monkeypatch.setattr(retraining, "rank", overtaken)
    execute(request_job("retrain", pooled.pk, by=owner).pk, "test")
    assert live_version(pooled) is None


def test_a_label_stays_while_something_else_uses_it(pooled, owner):
    upload(pooled, FRUIT, "train", "one.conll")
    upload(pooled, FRUIT.replace("sold", "ate"), "suggestions", "two.conll")
    assert undo(pooled, "one.conll")["labels_kept"] == ["FRUIT"]
    assert [each["name"] for each in undo(pooled, "two.conll")["labels"]] == ["FRUIT"]

    upload(pooled, FRUIT, "train", "three.conll")
    fruit = pooled.labels.get(name="FRUIT")
    save_answer(stored(pooled, split="pool", annotation=None).first(), owner, [(0, 1, fruit.pk)])
    assert "came with this file, but stays" in undo_page(pooled, "three.conll")
    undo(pooled, "three.conll")
    assert "FRUIT" in names(pooled)


@pytest.mark.parametrize("role", ["train", "test", "suggestions"])
@pytest.mark.parametrize("recorded", [True, False])
def test_a_file_of_any_role_takes_its_label_with_it(pooled, role, recorded):
    upload(pooled, FRUIT, role, "fruit.conll")
    if not recorded:  # as by release 0.2.0
        AddedLabel.objects.all().delete()
    undo(pooled, "fruit.conll")
    assert names(pooled) == ["PER", "LOC"]


def test_a_label_that_the_import_revived_is_as_it_was(begun, owner):
    changes.archive(begun.labels.get(name="LOC"))
    changes.propose(begun, owner, "FRUIT", "What is eaten", "")
    states = Label.in_any_state.values_list("name", "state", "created_at", "archived_at")
    before = list(states)
    upload(begun, FRUIT, "train", "fruit.conll")
    assert names(begun) == ["PER", "LOC", "FRUIT"]
    assert [x["becomes"] for x in undo(begun, "fruit.conll")["labels"]] == ["archived", "proposed"]
    assert list(states.all()) == before


def test_text_to_label_takes_only_the_versions_that_learnt_from_it(begun, owner):
    upload(begun, conll(sentences(100, first=300)), name="more.conll")
    clean = live_version(begun).number
    pin(begun, clean)
    answered = stored(begun, split="pool", source__name="more.conll").first()
    save_answer(answered, owner, [])
    work()
    plan = undo(begun, "more.conll")
    assert (plan["answered"], plan["versions"], plan["pinned"]) == (1, [clean + 1], None)
    assert live_version(begun).number == clean


def test_the_rest_gets_a_sample_if_the_undone_file_had_nearly_all_of_it(project, monkeypatch):
    monkeypatch.setattr("annotator.pool.held_out.MOST_WORDS", 100)
    upload(project, conll(sentences(600)), name="large.conll")
    upload(project, conll(sentences(40, first=700)), name="small.conll")
    undo(project, "large.conll")
    assert len(sample(project)) >= 8


def test_a_stale_page_undoes_nothing_twice(pooled, owner):
    client, path = (
        signed_in(owner),
        f"/projects/{pooled.pk}/imports/{pooled.imports.get().pk}/undo/",
    )
    client.post(path)
    work()
    assert "has been undone already" in client.post(path, follow=True).text
    again = Api(owner)("POST", path.replace("imports", "uploads").rstrip("/"))
    assert (again.status_code, "undone already" in again.json()["detail"]) == (404, True)
    assert pooled.jobs.filter(kind="undo-import").count() == 1


def test_a_pinned_version_from_before_the_test_set_gets_no_warning(begun):
    pin(begun, live_version(begun).number)
    upload(begun, TEST_SET, "test", "test.conll")
    assert "stays pinned.</li>" in undo_page(begun, "test.conll")


def test_the_page_names_the_version_that_is_live_right_after_the_undo(begun, owner):
    last = live_version(begun).number
    upload(begun, FRUIT, "train", "fruit.conll")
    for _ in range(3):
        label(begun, owner, 6)
    page = undo_page(begun, "fruit.conll")
    execute(undoing.start_undo(begun.imports.get(name="fruit.conll"), owner).pk, "test")
    assert live_version(begun).number < last  # The files of later ones were pruned.
    assert f"model is then version {live_version(begun).number}, until" in page
