import csv
import gzip
import io
import json
import re
import statistics
from datetime import timedelta

import pytest
from click.testing import CliRunner
from django.core.files.base import ContentFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from annotator.evaluation.curve import curve_of
from annotator.evaluation.experiments import forms, snapshots, sources
from annotator.evaluation.experiments.models import Experiment, Trial
from annotator.jobs import running
from annotator.jobs.models import Job
from annotator.pool.cuts import cut_at
from annotator.pool.models import Annotation
from annotator.pool.resources import load_resources, start_resource
from annotator.projects.creation import create_project
from annotator.transfer.deletion import delete_project
from tagger import formats
from tagger.active import experiments
from tagger.active.simulation import Simulation
from tagger.cli.simulate import simulate
from tagger.corpus import sentences_of
from tagger.features.lexicon import Resources
from tagger.lexicon.clusters import Clusters
from tagger.lexicon.gazetteers import WordList
from tests.annotator.helpers import Api, conll, label, sentences, signed_in, stored, upload, work
from tests.tagger.stories import stories


def noisy(count, seed):
    """Some names are left out, so that a score depends on every detail of the training."""
    documents = stories(count, seed)
    for sentence in list(sentences_of(documents))[::3]:
        sentence.spans = []
    return b"".join(formats.serialise(documents, "conll")).decode()


POOL, TEST = noisy(30, seed=0), noisy(20, seed=1)
PATHS = "00\tflew\t9\n00\tsaid\t9\n01\ttrain\t5\n10\tto\t20\n11\tthen\t7\n"
PLAN = {
    "strategies": ["margin", "random"],
    "models": ["default"],
    "clusters": ["with"],
    "budgets": "100, 400, all",
    "seeds": 2,
}


@pytest.fixture
def client(admin):
    return signed_in(admin)


def send(client, pool=POOL, test=TEST, paths=None, name_of_pool="pool.conll", **plan):
    texts = {"pool": (pool, name_of_pool), "test": (test, "test.conll"), "paths": (paths, "paths")}
    files = {
        field: ContentFile(text.encode() if isinstance(text, str) else text, name)
        for field, (text, name) in texts.items()
        if text
    }
    return client.post("/experiments/new/", PLAN | {"language": "und"} | files | plan)


def start(client, **choices):
    return send(client, **choices).url


def start_on(client, project, **plan):
    return client.post("/experiments/new/project/", PLAN | {"project": project.pk} | plan).url


def table(client, url):
    return list(csv.DictReader(io.StringIO(client.get(url).content.decode("utf-8-sig"))))


def step():
    running.execute(Job.objects.filter(state="queued").earliest("id").pk, "test")


def states():
    return list(Trial.objects.order_by("id").values_list("job__state", flat=True))


def files_in(media):
    return [path for path in media.glob("experiments/*") if path.is_file()]


@pytest.mark.parametrize(
    ("model", "clusters", "paths"),
    [("default", "with", None), ("default", "with", PATHS), ("miller", "with", PATHS),
     ("miller", "with", None), ("default", "without", PATHS), ("hmm", "without", None)],
)  # fmt: skip
def test_the_figures_are_those_of_the_command(client, tmp_path, model, clusters, paths):
    url = start(client, models=[model], clusters=[clusters], paths=paths)
    work()
    for name, text in {"pool.conll": POOL, "test.conll": TEST, "paths": paths or ""}.items():
        (tmp_path / name).write_text(text)
    arguments = [tmp_path / "pool.conll", "--test", tmp_path / "test.conll", "--model", model]
    arguments += ["--use-clusters", "yes" if clusters == "with" else "no"]
    arguments += ["--clusters", tmp_path / "paths"] if paths else []
    flags = (
        "--strategy margin --strategy random --words 100,400,all --seeds 2 --language und --json"
    )
    printed = CliRunner().invoke(simulate, [*map(str, arguments), *flags.split()]).stdout
    names = ("words", "f1", "f1_standard_error", "precision", "recall", "sentences", "entities")
    expected = [
        [curve["strategy"], *(point[name] for name in names)]
        for curve in json.loads(printed)["curves"]
        for point in curve["points"]
    ]
    rows = table(client, url + "means/")
    assert [[row["strategy"], *(float(row[name]) for name in names)] for row in rows] == expected
    assert len({row["f1"] for row in rows}) > 1


def test_the_chart_and_the_words_needed_follow_from_the_runs(client):
    pool = b"".join(formats.serialise(stories(30), "conll")).decode()
    plan = {"models": ["miller"], "clusters": ["without"], "strategies": ["random"], "seeds": 3}
    url = start(client, pool=pool, **plan)
    work()
    runs = table(client, url + "runs/")
    small, large = ([float(r["f1"]) for r in runs if r["words"] == n] for n in ("100", "400"))
    low, high = statistics.fmean(small), statistics.fmean(large)
    error = statistics.stdev(small) / 3**0.5
    assert low < high
    assert error > 0
    (series,) = client.get(url).context["chart"]["series"]
    drawn = [series[key][0] for key in ("low", "y", "high")]
    assert drawn == pytest.approx([low - error, low, low + error])
    assert ">200<" in client.get(url, {"f1": (low + high) / 2}).text  # halfway, in the logarithm
    assert "Every run used the whole pool" not in client.get(url).text
    assert "100 or fewer" in client.get(url, {"f1": low - 1}).text
    assert "less than or equal to 100" in client.get(url, {"f1": 101}).text
    assert "Enter a number" in client.get(url, {"f1": "nan"}).text


def test_every_model_runs_and_shared_work_is_done_once(client, monkeypatch):
    calls = []

    def count(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: calls.append(name) or real(*a, **k))

    count(experiments, "prepare")
    count(snapshots, "load")
    monkeypatch.setattr("annotator.evaluation.experiments.work.cluster_pool", spy(calls))
    monkeypatch.setattr("tagger.features.lexicon.cluster_pool", spy(calls))
    monkeypatch.setattr("tagger.active.experiments.cluster_pool", spy(calls))
    url = start(client, models=experiments.MODELS, clusters=["with", "without"], budgets="100")
    work()
    assert states() == ["done"] * 28
    assert calls == ["cluster", "load"] + ["prepare"] * 7
    with CaptureQueriesContext(connection) as queries:
        assert len(client.get(url).context["chart"]["series"]) == 14
        assert "28 of 28" in client.get("/experiments/").text
    assert len(queries) < 12


def spy(calls):
    return lambda *_: calls.append("cluster") or [Clusters(["to", "then"], ["0", "1"], [2, 1])]


def test_results_appear_as_runs_end_and_a_poll_is_empty_until_then(client):
    url = start(client)
    step()
    step()
    page = client.get(url)
    (series,) = page.context["chart"]["series"]
    assert series["dashed"]
    assert "low" not in series
    assert "1 of 4 runs done" in page.text
    poll = {"shown": page.context["version"]}
    assert client.get(url, poll).status_code == 204
    work()
    assert "hx-trigger" not in client.get(url, poll).text


def test_an_open_experiments_state_shows_only_while_the_server_answers(client):
    url = start(client)
    step()
    for address in (url, "/experiments/"):
        assert re.search('if-connected">(Queued|Running)<', client.get(address).text)
    work()
    assert 'class="badge done">Done<' in client.get(url).text


def test_a_failed_run_gives_its_reason_beside_the_others(client, monkeypatch):
    real = Simulation.run

    def run(self, strategy, *arguments, **options):
        if strategy == "margin":
            raise MemoryError("no room")
        return real(self, strategy, *arguments, **options)

    monkeypatch.setattr(Simulation, "run", run)
    url = start(client)
    work()
    page = client.get(url)
    assert states() == ["failed", "failed", "done", "done"]
    assert page.text.count("ran out of memory") == 1
    assert [s["name"] for s in page.context["chart"]["series"]] == ["default with clusters, random"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"test": '{"text": "Hi", "spans": []}\n{"text": 5}\n'}, "test.conll, line 2: expected"),
        ({"paths": "01\tto\t3\nnonsense\n"}, "paths, line 2: expected bits"),
        ({"pool": "Just some text. It has no labels.", "name_of_pool": "a.txt"}, "a.txt: no name"),
        ({"pool": POOL * 2}, "pool.conll: an experiment takes at most 1,500 words"),
    ],
)
def test_a_bad_file_is_reported_once(client, monkeypatch, files, message):
    monkeypatch.setattr(sources, "MOST_WORDS", 1500)
    url = start(client, **files)
    work()
    assert client.get(url).text.count(message) == 1
    assert states() == []


def test_packed_files_and_other_encodings_read_like_clean_ones(client):
    packed = gzip.compress(POOL.replace("\n", "\r\n").encode("utf-16"))
    urls = [start(client, seeds=1), start(client, seeds=1, pool=packed, name_of_pool="p.conll.gz")]
    work()
    clean, other = (table(client, url + "runs/") for url in urls)
    assert clean == other != []


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"budgets": "20,000"}, "without separators"),
        ({"budgets": "ten"}, "“ten” is neither"),
        ({"budgets": ","}, "not 0"),
        ({"budgets": ",".join(map(str, range(100, 121)))}, "not 21"),
        ({"seeds": 11}, "less than or equal to 10"),
        ({"strategies": []}, "Tick at least one"),
        ({"language": "English!"}, "not a language code"),
        ({"encoding": "rot13"}, "not an encoding"),
        ({"pool": "x" * (2**20 + 1)}, "larger than 1 MB"),
        (
            {"seeds": 10, "models": experiments.MODELS, "clusters": ["with", "without"],
             "strategies": ["balanced", "margin", "random"]},
            "21 setups with 10 seeds make 210 runs",
        ),
    ],
)  # fmt: skip
def test_a_plan_outside_the_limits_starts_nothing(client, media, monkeypatch, plan, message):
    monkeypatch.setattr(forms, "MOST_MEGABYTES", 1)
    assert message in send(client, **plan).text
    assert not Job.objects.exists()
    assert not files_in(media)


@pytest.mark.parametrize("steps", [0, 2])
def test_cancelling_keeps_what_has_finished(client, steps):
    url = start(client)
    for _ in range(steps):
        step()
    client.post(url + "cancel/")
    work()
    assert states() == (["done", "cancelled", "cancelled", "cancelled"] if steps else [])
    assert client.get(url).context["results"].state == "cancelled"
    assert len(table(client, url + "runs/")) == (3 if steps else 0)


@pytest.mark.parametrize("action", ["cancel/", "delete/"])
@pytest.mark.parametrize(("owner_of_step", "name"), [(snapshots, "save"), (Simulation, "run")])
def test_a_job_that_is_stopped_midway_leaves_nothing(
    client, media, monkeypatch, action, owner_of_step, name
):
    url, real = start(client), getattr(owner_of_step, name)

    def interrupted(*arguments, **options):
        client.post(url + action)
        return real(*arguments, **options)

    monkeypatch.setattr(owner_of_step, name, interrupted)
    work()
    assert set(Job.objects.values_list("state", flat=True)) <= {"done", "cancelled"}
    assert not Trial.objects.exclude(points=[]).exists()
    kept = 0 if action == "delete/" else 2 + (name == "run")
    assert len(files_in(media)) == kept


def test_deleting_removes_its_rows_and_files_and_no_others(
    client, media, django_capture_on_commit_callbacks
):
    first, second = start(client, seeds=1, paths=PATHS), start(client, seeds=1)
    work()
    assert len(files_in(media)) == 7
    assert "Delete this experiment?" in client.get(first + "delete/").text
    with django_capture_on_commit_callbacks(execute=True):
        client.post(first + "delete/")
    assert (len(files_in(media)), Job.objects.count()) == (3, 3)
    assert client.get(first).status_code == 404
    assert len(table(client, second + "runs/")) == 6


def test_old_experiments_keep_their_jobs(client):
    start(client, seeds=1)
    work()
    Job.objects.update(finished_at=timezone.now() - timedelta(days=400))
    start(client, seeds=1)
    work()
    assert states() == ["done"] * 4


def test_a_projects_whole_pool_scores_as_its_own_model_does(client, project, owner):
    upload(project, TEST, "test")
    upload(project, POOL, "train")
    upload(project, conll(sentences(100)))
    start_resource(project, owner, ContentFile(PATHS.encode(), "paths"), "paths")
    start_resource(project, owner, ContentFile(b"Kalomi\n", "LOC.txt"), "word-lists")
    work()
    live = curve_of(project)[-1]
    url = start_on(client, project, budgets="all", seeds=1, strategies=["random"])
    work()
    (row,) = table(client, url + "means/")
    assert (int(row["words"]), float(row["f1"])) == (live.words, pytest.approx(live.f1, abs=0.005))
    assert 0 < live.f1 < 100
    assert snapshots.load(Experiment.objects.get().snapshot).resources == load_resources(project)
    page = client.get(url).text
    assert "this pool is not a random one" in page
    assert f"Every run used the whole pool of {live.words:,} words" in page


def test_projects_of_one_name_can_be_told_apart(client, project, admin):
    twin = create_project(admin, project.name, "en", ["PER"])
    third = create_project(admin, "Other", "en", ["PER"])
    for url in ("/experiments/new/project/", f"/projects/{third.pk}/start/?kind=project"):
        page = client.get(url).text
        assert all(f">{project.name} (project {each.pk})<" in page for each in (project, twin))
    assert f"Project {twin.pk}, started" in client.get("/").text


def test_a_project_is_frozen_before_the_first_run(client, tested, owner):
    label(tested, owner, 20)
    words = sum(
        sentence.length for sentence in stored(tested, split="pool", annotation__isnull=False)
    )
    url = start_on(client, tested, budgets="all")
    step()
    Annotation.objects.all().delete()
    work()
    assert [int(row["words"]) for row in table(client, url + "runs/")] == [words] * 4


def test_a_projects_cuts_and_duplicates_lose_no_answer(client, tested):
    rows = sentences(40, first=500)
    upload(tested, conll(rows), "train")
    upload(tested, conll(rows))
    sentence = stored(tested, split="pool", annotation__isnull=False).first()
    cut_at(sentence, [1])
    sentence.save()
    Annotation.objects.filter(pk=sentence.pk).update(spans=[[1, 2, tested.labels.first().pk]])
    url = start_on(client, tested, budgets="200", seeds=1)
    work()
    assert all(int(row["sentences"]) > 20 for row in table(client, url + "runs/"))
    pool = snapshots.load(Experiment.objects.get().snapshot).pool
    first = next(s for s in sentences_of(pool) if s.spans is not None)
    assert (first.words[:2], first.spans) == ([rows[0][0][0], rows[0][0][1:]], [(1, 2, "PER")])


def test_a_project_with_nothing_to_replay_says_what_to_do(client, pooled):
    url = start_on(client, pooled)
    work()
    assert "Travels: no name is labelled in it yet" in client.get(url).text


def test_a_snapshot_gives_back_exactly_what_it_was_given():
    clusters = Clusters(["b", "a\tb", "é"], ["1", "0", "10"], [1, 1, 0])
    pool = stories(2)
    pool[0].sentences[0].spans, pool[0].sentences[1].unknown = None, ("ORG",)
    lists = [WordList("cities", [("San", "José")], "LOC")]
    resources = Resources([clusters], lists, {("bush",): ("20", "18P")})
    for pool_clusters in (None, [], [clusters]):
        snapshot = snapshots.Snapshot(pool, stories(1), resources, pool_clusters, True, stories(3))
        field = Experiment().snapshot
        snapshots.save(snapshot, field)
        assert snapshots.load(field) == snapshot


def test_a_lead_runs_experiments_on_their_own_project(tested, owner, teammate):
    label(tested, teammate, 20)
    lead = signed_in(owner)
    assert 'href="/experiments/"' in lead.get("/").text
    assert 'href="/experiments/"' not in signed_in(teammate).get("/").text
    url = start_on(lead, tested, strategies=["random"], seeds=1)
    work()
    chart = lead.get(url).context["chart"]
    assert (len(chart["series"]), chart["legend"]) == (1, True)
    assert table(lead, url + "runs/")
    assert "had already ended" in lead.post(url + "cancel/", follow=True).text
    assert "Its 1 <a" in lead.get(f"/projects/{tested.pk}/delete/").text
    for page in ("/experiments/", "/experiments/new/project/", url):
        assert 'href="/experiments/new/"' not in lead.get(page).text
    assert "is deleted" in lead.post(url + "delete/", follow=True).text
    assert not Experiment.objects.exists()


@pytest.mark.parametrize("end", ["another's", "from files", "demoted", "removed", "deleted"])
def test_a_lead_reaches_no_other_experiment(client, project, owner, outsider, end):
    create_project(owner, "Still led", "und", [])
    on = outsider.memberships.get().project if end == "another's" else project
    url = (
        start(client, name="Secret") if end == "from files" else start_on(client, on, name="Secret")
    )
    if end == "demoted":
        project.memberships.update(role="annotator")
    elif end == "removed":
        project.memberships.all().delete()
    elif end == "deleted":
        delete_project(project, owner)
    lead, api = signed_in(owner), Api(owner)
    assert "Secret" not in lead.get("/experiments/").text
    assert api("GET", "/experiments").json()["items"] == []
    for page in ("", "means/", "runs/", "cancel/", "delete/"):
        assert lead.post(url + page).status_code == 404, page
    for method, call in (("GET", ""), ("GET", "/runs"), ("POST", "/cancel"), ("DELETE", "")):
        assert api(method, url.rstrip("/") + call).status_code == 404
    if end == "from files":
        assert send(lead).status_code == 403
        files = {role: ContentFile(POOL.encode(), "a.conll") for role in ("pool", "test")}
        assert api.client.post("/api/v1/experiments", files).status_code == 403
    else:
        assert on.name not in lead.post("/experiments/new/project/", PLAN | {"project": on.pk}).text
        refusal = api.client.post("/api/v1/experiments", {"project": on.pk})
        assert refusal.status_code == (403 if end == "demoted" else 404)
    assert Experiment.objects.count() == 1


def test_projects_do_not_see_the_jobs(client, project, admin):
    start_on(client, project)
    job = Experiment.objects.get().preparation
    assert not project.jobs.filter(pk=job.pk).exists()
    assert Api(admin)("GET", f"/jobs/{job.pk}").status_code == 404


def test_the_overview_does_not_depend_on_the_experiments_worker(client, pooled):
    for queue in ("live", "bulk", "experiments"):
        running.heartbeat(queue, [queue])
        assert client.get(f"/projects/{pooled.pk}/").context["no_worker"] == (queue == "live")


def test_names_stay_text(client):
    url = start(client, seeds=1, name="<img src=x>", name_of_pool="<img src=x>.conll")
    work()
    for page in ("/experiments/", url, url + "delete/"):
        text = client.get(page).text
        assert "<img src=x>" not in text
        assert "&lt;img src=x&gt;" in text
