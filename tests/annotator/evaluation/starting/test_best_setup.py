import csv
import io

import pytest
from django.core.files.base import ContentFile

from annotator.evaluation.experiments import snapshots
from annotator.evaluation.models import Suspect
from annotator.evaluation.starting import control, development, trying
from annotator.evaluation.starting.models import Candidate, Comparison
from annotator.evaluation.starting.results import results_of
from annotator.jobs.kinds import EXPERIMENTS, KINDS
from annotator.jobs.models import Job
from annotator.jobs.requests import request_job
from annotator.jobs.running import execute
from annotator.pool.models import Annotation
from annotator.training import starts
from annotator.training.versions import current_version
from tagger.adapt.registry import METHODS
from tagger.corpus import sentences_of
from tests.annotator.evaluation.starting.sources import sent, start
from tests.annotator.helpers import Api, conll, label, sentences, signed_in, stored, upload, work
from tests.annotator.transfer.worlds import arrive, packed

# It knows too little, so that the methods differ.
POOR = "Ada\tB-PER\nsings\tO\n\nWe\tO\nsaw\tO\nLima\tB-LOC\n\nOslo\tO\nand\tO\nHugo\tO\n\n"


@pytest.fixture(autouse=True)
def few_methods(monkeypatch):
    monkeypatch.setattr(trying, "SEEDS", 2)
    for name in METHODS.keys() - {"none", "target-only", "outside-bias"}:
        monkeypatch.delitem(METHODS, name)


@pytest.fixture
def measurable(tested):
    start(tested, POOR)
    upload(tested, conll(sentences(45, first=2000)), "train", "train.conll")
    return tested


def compared(project, owner):
    control.compare(project, owner, everything=True)
    work()
    results = results_of(project)
    assert [(row.name, row.error) for row in results.rows if not row.result] == []
    assert results.state == "done", results.error
    return results


def test_without_a_source_the_page_points_to_the_start(project, owner):
    page = signed_in(owner).get(f"/projects/{project.pk}/best-setup/").text
    assert "There is nothing to adapt" in page
    assert Api(owner)("POST", f"/projects/{project.pk}/comparison").status_code == 422


def test_without_labels_it_asks_for_a_sample_that_is_served_first(tested, owner, monkeypatch):
    monkeypatch.setattr(development, "SAMPLE_WORDS", 280)
    start(tested)
    api, home = Api(owner), f"/projects/{tested.pk}"
    assert "It cannot measure yet" in signed_in(owner).get(f"{home}/best-setup/").text
    assert "cannot be measured yet" in api("POST", f"{home}/comparison").json()["detail"]
    count = api("POST", f"{home}/development-sample").json()["sentences"]
    assert api("POST", f"{home}/development-sample").json()["sentences"] == count
    (first,) = api("POST", f"{home}/next").json()["sentences"]
    assert (first["reason"], first["suggestions"], first["doubts"]) == ("development", [], [])
    leases = label(tested, owner, count + 1)
    assert [lease.reason for lease in leases] == ["development"] * count + ["ranked"]
    assert not any(lease.suggestions for lease in leases[:-1])
    chosen = development.choose_development(tested)
    assert (chosen.basis.drawn, chosen.basis.sentences, len(chosen.training)) == (
        "random",
        count,
        1,
    )
    for name in ("target-only", "outside-bias"):
        monkeypatch.delitem(METHODS, name)
    assert compared(tested, owner).chosen == "plain"


def test_actively_chosen_sentences_are_called_biased(tested, owner):
    start(tested)
    label(tested, owner, 60)
    chosen = development.choose_development(tested)
    assert chosen.basis.drawn == "chosen"
    assert 25 <= len(chosen.training) <= 35
    assert "This is biased" in signed_in(owner).get(f"/projects/{tested.pk}/best-setup/").text


def test_methods_see_no_answers_of_what_they_are_measured_on_and_adopting_gives_that(
    measurable, owner, monkeypatch
):
    monkeypatch.setattr(development, "WANTED_NAMES", 60)  # leaves few answers, and so errors
    settings, run_method = [], trying.run_method
    monkeypatch.setattr(trying, "run_method", lambda s, *r: settings.append(s) or run_method(s, *r))
    compared(measurable, owner)
    assert len(settings) > 3
    assert all(setting is settings[0] for setting in settings)
    task = settings[0].task
    dev = {tuple(s.words) for s in sentences_of(task.dev) if s.spans is not None}
    learnt = {tuple(s.words) for s in sentences_of([*task.target, *task.target_labelled])}
    test = {tuple(sentence.words) for sentence in stored(measurable, split="test")}
    assert (len(dev | learnt), len(dev) + len(learnt), test & (dev | learnt)) == (105, 105, set())
    assert task.target_labelled

    comparison = Comparison.objects.get()
    pool, withheld = snapshots.load(comparison.snapshot).pool, comparison.development
    gold = [sentence.spans for sentence in sentences_of(pool)]
    rows = list(stored(measurable, split="pool"))
    Annotation.objects.filter(sentence__in=[rows[n] for n in withheld]).delete()
    request_job("retrain", measurable.pk)
    for method in ("plain", "outside-bias"):
        control.adopt(measurable, method)
        work()
        found = starts.load_model(current_version(measurable).file).predict(pool)
        counts = [[len({*found[n]} & {*gold[n]}), len(found[n]), len(gold[n])] for n in withheld]
        assert counts == Candidate.objects.get(method=method).trials[0]["counts"]
        assert any(len(set(row)) > 1 for row in counts)


def test_a_real_gain_wins_and_is_adopted_moved_and_given_up(measurable, owner):
    results, client = compared(measurable, owner), signed_in(owner)
    home, winner = f"/projects/{measurable.pk}/best-setup", results.winner.name
    scores = {row.name: row.result.f1 for row in results.rows}
    assert scores[winner] == max(scores.values()) > scores["plain"]
    assert f'value="{winner}">Adopt the winner' in client.get(f"{home}/").text
    rows = list(csv.DictReader(io.StringIO(client.get(f"{home}/csv/").text.lstrip("\ufeff"))))
    assert [(row["method"], row["seeds"]) for row in rows] == [
        (name, "2") for name in ("plain", "joint-clusters", "outside-bias")
    ]
    client.post(f"{home}/adopt/", {"method": winner, "comparison": results.id + 1})
    assert starts.adoption_of(measurable) is None
    client.post(f"{home}/adopt/", {"method": winner, "comparison": results.id})
    Api(owner)("PUT", f"/projects/{measurable.pk}/lean", {"lean": 0.2})
    work()
    version = current_version(measurable)
    assert (version.settings["method"], version.settings["lean"]) == (winner, 0.2)

    moved = arrive(packed(measurable), owner).project
    assert (current_version(moved).number, moved.lean) == (version.number, 0.2)
    assert Api(owner)("GET", f"/projects/{moved.pk}/start").json()["method"] == winner

    client.post(f"{home}/plain/")
    work()
    assert current_version(measurable).settings["method"] is None


def test_an_adopted_model_that_knows_a_test_set_or_an_undone_import_is_set_aside(
    measurable, owner, monkeypatch
):
    def method_without(name):
        request_job("undo-import", measurable.pk, source=measurable.imports.get(name=name).pk)
        work()
        return current_version(measurable).settings["method"]

    monkeypatch.setattr(development, "WANTED_NAMES", 30)
    monkeypatch.delitem(METHODS, "outside-bias")
    upload(measurable, POOR, "train", "copy.conll")
    compared(measurable, owner)
    control.adopt(measurable, "target-only")
    upload(measurable, "Ada\tB-PER\nsings\tO\n", "test", "more.conll")
    assert current_version(measurable).settings["method"] is None
    assert "set aside" in signed_in(owner).get(f"/projects/{measurable.pk}/start/").text
    assert method_without("more.conll") == "target-only"
    assert method_without("copy.conll") == "target-only"  # its sentences stand in the source too
    assert method_without("train.conll") is None


def test_a_mistake_that_an_adopted_model_has_learnt_is_still_found(measurable, owner, monkeypatch):
    monkeypatch.delitem(METHODS, "outside-bias")
    unmarked = conll([["Zed", "flew", "to", "Lima", "with", "7777", "bags", "."]])
    upload(measurable, unmarked, "train", "slip.conll")
    stored(measurable, text__startswith="Zed").update(draw=2**31 - 1)  # the last to be withheld
    monkeypatch.setattr(development, "WANTED_NAMES", 30)
    compared(measurable, owner)
    control.adopt(measurable, "target-only")
    request_job("mistakes", measurable.pk)
    work()
    assert Suspect.objects.filter(sentence__text__startswith="Zed").exists()


def test_cancelling_keeps_finished_rows_and_a_new_mapping_drops_all(measurable, owner, media):
    api, home = Api(owner), f"/projects/{measurable.pk}"
    assert api("POST", f"{home}/comparison", {"methods": "all"}).json()["state"] == "running"
    for _ in range(2):
        job = Job.objects.filter(state="queued").earliest("id")
        assert KINDS[job.kind].queue == EXPERIMENTS
        execute(job.pk, "test")
    api("POST", f"{home}/comparison/cancel")
    found = api("GET", f"{home}/comparison").json()
    assert [method["state"] for method in found["methods"]] == ["done"] + ["cancelled"] * 2
    assert api("PATCH", f"{home}/start", {"method": "joint-clusters"}).status_code == 422
    api("PATCH", f"{home}/start", {"labels": {"LOC": None}})
    assert api("GET", f"{home}/comparison").status_code == 404


def holdings(project):
    found = (starts.source_of(project), results_of(project), starts.adoption_of(project))
    return [each and each.id for each in found]


@pytest.fixture
def adopted(measurable, owner):
    compared(measurable, owner)
    control.adopt(measurable, "outside-bias")
    return measurable


def test_removing_says_first_what_will_go_and_then_what_went(adopted, owner):
    client, address = signed_in(owner), f"/projects/{adopted.pk}/start/remove/"
    things = ["copy of news.conll", "comparison of 3 setups", "adopted outside-bias model"]
    before, page = holdings(adopted), client.get(address)
    assert all(thing in page.text for thing in things)
    assert client.post(address).status_code == 200
    assert holdings(adopted) == before

    control.adopt(adopted, "joint-clusters")  # in another tab
    again = client.post(address, sent(page, "Remove the start"))
    assert "has changed since you were asked" in again.text
    assert all(holdings(adopted))
    done = client.post(address, sent(again, "Remove the start"), follow=True).text
    assert "comparison of 3 setups and the adopted joint-clusters model." in done
    assert holdings(adopted) == [None] * 3

    start(adopted)  # the old page must not remove the next source
    client.post(address, sent(page, "Remove the start"))
    assert starts.source_of(adopted)


def test_a_new_mapping_asks_first_and_an_unchanged_one_destroys_nothing(adopted, owner):
    client, address = signed_in(owner), f"/projects/{adopted.pk}/start/labels/"
    before = holdings(adopted)
    assert client.post(address, {"source": before[0], "label-LOC": "LOC"}).status_code == 302
    stale = client.post(address, {"source": before[0] + 1, "label-LOC": ""}, follow=True)
    assert "replaced meanwhile" in stale.text
    page = client.post(address, {"source": before[0], "label-LOC": ""})
    assert "The adopted outside-bias model" in page.text
    assert holdings(adopted) == before
    assert starts.source_of(adopted).mapping.keys() == {"LOC", "PER"}
    done = client.post(address, sent(page, "Change the mapping"), follow=True).text
    assert "Deleted: the comparison of 3 setups and the adopted outside-bias model." in done
    assert holdings(adopted) == [before[0], None, None]
    assert starts.source_of(adopted).mapping.keys() == {"PER"}


def test_replacing_the_source_needs_a_tick_and_a_good_file(adopted, owner):
    client, address = signed_in(owner), f"/projects/{adopted.pk}/start/"
    before = holdings(adopted)
    tick = {"confirmed": client.get(address).context["confirmation"]}

    def replace(content, **fields):
        client.post(address, {"file": ContentFile(content.encode(), "new.conll"), **fields})
        work()
        return holdings(adopted)

    assert replace(POOR) == replace("Nothing\tO\n", **tick) == before
    assert replace(POOR, **tick)[1:] == [None, None]
    assert "3 setups and the adopted outside-bias model." in client.get(address).text


def test_an_adopted_model_is_given_up_at_once_only_if_it_can_be_adopted_again(adopted, owner):
    client, home = signed_in(owner), f"/projects/{adopted.pk}/best-setup/"
    assert client.post(f"{home}plain/").status_code == 302
    control.adopt(adopted, "outside-bias")
    work()
    assert (
        "adopted outside-bias model</a>, which can lean"
        in client.get(f"/projects/{adopted.pk}/lean/").text
    )
    before, page = holdings(adopted), client.post(home, {"methods": "all"})
    assert ("The comparison of 3 setups" in page.text, holdings(adopted)) == (True, before)
    client.post(home, sent(page, "Compare again"))
    client.post(f"{home}cancel/", {"comparison": before[1]})  # from a page of the old one
    work()
    after = holdings(adopted)
    assert (results_of(adopted).state, after[1] != before[1], after[2]) == ("done", True, before[2])

    other = client.post(f"{home}adopt/", {"method": "joint-clusters", "comparison": after[1]})
    plain = client.post(f"{home}plain/", {"adoption": after[2]})
    assert all("The adopted outside-bias model" in page.text for page in (other, plain))
    assert holdings(adopted) == after
    done = client.post(f"{home}plain/", sent(plain, "Restore the plain start"), follow=True).text
    assert "Deleted: the adopted outside-bias model." in done
    assert holdings(adopted) == [*after[:2], None]
