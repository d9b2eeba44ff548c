import csv
import html
import io
import json
import random
import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from django.core.files.base import ContentFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from annotator.evaluation.curve import curve_of
from annotator.pool.imports.importing import start_import
from annotator.pool.models import Annotation
from annotator.training.labels.merging import merge
from annotator.training.models import TrainedOn
from tagger.cli import commands
from tests.annotator.helpers import conll, label, sentences, signed_in, stored, upload, work

SYLLABLES = ["Ka", "Lo", "Mi", "Ru", "Te", "Zo"]


def noisy(count, seed, per_document=4):
    """Names of one or two words, labelled so unevenly that a model makes every kind of error."""
    rng, lines = random.Random(seed), []
    for number in range(count):
        lines += ["-DOCSTART-\tO", ""] * (number % per_document == 0)
        for cue in rng.sample(["met", "near", "with"], 2):
            usual = "LOC" if cue == "near" else "PER"
            kind = rng.choice([usual] * 4 + ["LOC", None])
            words = [rng.choice(SYLLABLES) + rng.choice("nst") for _ in range(rng.choice([1, 2]))]
            marked = rng.choice([1, 2, 2]) if kind else 0
            tags = [f"{mark}-{kind}" if n < marked else "O" for n, mark in enumerate("BI")]
            lines += [f"{cue}\tO", *map("\t".join, zip(words, tags, strict=False))]
        lines += [f"{seed}{number}\tO", ""]
    return "\n".join(lines)


@pytest.fixture
def client(owner):
    return signed_in(owner)


@pytest.fixture
def trained(project):
    """With two versions, on a test set of 20 documents."""
    upload(project, noisy(80, seed=1), "test", "test.conll")
    upload(project, noisy(6, seed=2), "train", "few.conll")
    upload(project, noisy(40, seed=3), "train", "more.conll")
    return project


def at(route, project, *arguments):
    return reverse(route, args=[project.pk, *arguments])


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def run(line):
    result = CliRunner().invoke(commands, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize("per_document", [4, 80])
def test_the_pages_and_the_command_agree(project, client, tmp_path, monkeypatch, per_document):
    monkeypatch.chdir(tmp_path)
    upload(project, noisy(80, 1, per_document), "test", "test.conll")
    for number, count in ((1, 6), (2, 40)):
        upload(project, noisy(count, seed=number + 1), "train", f"{number}.conll")
        for split in ("train", "held-out"):
            export = client.get(at("export", project), {"format": "jsonl", "split": split})
            Path(f"{split}{number}.jsonl").write_bytes(export.getvalue())
    for n in (1, 2):
        Path("model").write_bytes(client.get(at("version-file", project, n)).getvalue())
        run(f"tag model held-out2.jsonl -o tagged{n}.jsonl")
        options = f"--train train{n}.jsonl --against tagged1.jsonl --json"
        offline = json.loads(run(f"evaluate held-out2.jsonl tagged{n}.jsonl {options}"))
        against, page = offline.pop("against"), client.get(at("version", project, n))
        assert page.context["report"].as_dict() == offline
        assert all(f">{offline[x]['f1']:.1f}<" in page.text for x in ("muc", "spans", "unseen"))
        assert 0 < offline["seen"]["gold"] < offline["gold"]
    assert all(offline["errors"].values())
    assert offline["resampled"] == ("documents" if per_document == 4 else "sentences")
    assert offline["f1"] == pytest.approx(curve_of(project)[-1].f1)
    difference = client.get(at("compare-versions", project)).context["difference"]
    assert difference._asdict().items() <= against.items()


def test_a_partly_labelled_sample_is_resampled_alike_from_its_export(
    project, owner, client, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    upload(project, conll(sentences(300)))
    label(project, owner, 5)
    held_out = list(stored(project, split="sample"))
    Annotation.objects.filter(sentence__in=held_out).delete()
    Annotation.objects.bulk_create(
        Annotation(sentence=s, project=project, spans=[[0, 1, project.labels.first().pk]])
        for s in held_out
        if s.position != 2
    )
    upload(project, conll(sentences(10, first=500)), "train", "train.conll")
    Path("gold.jsonl").write_bytes(client.get(at("export", project) + "?split=held-out").getvalue())
    Path("model").write_bytes(client.get(at("model", project)).getvalue())
    run("tag model gold.jsonl -o tagged.jsonl")
    offline = json.loads(run("evaluate gold.jsonl tagged.jsonl --json"))
    report = client.get(at("version", project, project.versions.count())).context["report"]
    assert (report.gold.resampled, report.interval) == ("documents", offline["interval"])


def test_each_number_of_the_matrix_opens_onto_as_many_names(trained, client):
    page = client.get(at("version", trained, 2))
    links = re.findall(r'<a href="([^"]+)" title="[^"]+">\+?(\d+)</a>', page.text)
    assert len(links) == len(page.context["report"].confusion) > 6
    for link, count in links:
        assert client.get(html.unescape(link)).context["page"].paginator.count == int(count)
        assert len(rows_of(client.get(html.unescape(link) + "&csv"))) == int(count)


def test_an_error_is_drawn_both_ways_and_users_text_stays_text(tested, owner, client):
    label(tested, owner, 40)
    tested.labels.filter(name="LOC").update(name="=<b>&x")
    wrong = next(s for s in stored(tested, split="test") if s.words[0] == "In")
    person = tested.labels.get(name="PER").pk
    spans = [[1, 2, person], [3, 4, person]]
    Annotation.objects.filter(sentence=wrong).update(spans=spans)
    url, query = at("version-errors", tested, 1), {"gold": "PER", "predicted": "=<b>&x"}
    page = client.get(url, query).text
    assert f'data-label="PER">{wrong.words[1]}<' in page
    assert f'data-label="=&lt;b&gt;&amp;x">{wrong.words[1]}<' in page
    (row,) = rows_of(client.get(url, query | {"csv": ""}))
    assert (row["kind"], row["predicted"], row["sentence"]) == ("wrong_type", "'=<b>&x", wrong.text)
    assert "predicted=%3D%3Cb%3E%26x" in client.get(at("version", tested, 1)).text
    assert "Earlier answers" in client.get(at("versions", tested)).text


def test_the_downloads_have_the_pages_figures(trained, client):
    url = at("version", trained, 2)
    report = client.get(url).context["report"]
    scores = {(r["measure"], r["label"]): r for r in rows_of(client.get(url, {"csv": "scores"}))}
    assert float(scores["muc", "LOC"]["f1"]) == round(report.scores["muc"].labels["LOC"].f1, 2)
    assert float(scores["exact", ""]["f1_low"]) == round(report.interval["f1"]["low"], 2)
    cells = rows_of(client.get(url, {"csv": "confusion"}))
    assert sum(int(cell["count"]) for cell in cells if cell["gold"]) == report.scores["exact"].gold
    newest, oldest = rows_of(client.get(at("versions", trained), {"csv": ""}))
    assert (newest["f1"], oldest["sentences"]) == (scores["exact", ""]["f1"], "6")
    exact, spans, *_ = rows_of(client.get(at("compare-versions", trained), {"csv": ""}))
    assert (exact["version_1"], exact["version_2"], spans["p"]) == (oldest["f1"], newest["f1"], "")
    assert float(exact["low"]) < float(exact["change"]) < float(exact["high"])


def test_merged_labels_are_followed(trained, client):
    before = client.get(at("version", trained, 1)).context["report"]
    merge(*trained.labels.all(), widens=False)
    after = client.get(at("version", trained, 1)).context["report"]
    assert after.scores["exact"].f1 == before.scores["spans"].f1


def test_each_version_lists_the_resources_that_it_had(trained, owner, client):
    form = {"kind": "word-lists", "file": ContentFile(b"Kan\nLos\n", "towns.txt")}
    form |= {"classes": 2, "min_count": 1}
    client.post(at("resources", trained), form)
    work()
    resources = [e.resources for e in client.get(at("versions", trained)).context["entries"]]
    pool = "Clusters of the pool"
    assert resources == [[pool, "Word lists: towns.txt"], [pool], [pool]]


def test_a_version_of_an_earlier_release_says_what_was_not_recorded(trained, client):
    TrainedOn.objects.all().delete()
    trained.versions.update(settings={"preset": "default", "strategy": "balanced", "seed": 0})
    page = client.get(at("version", trained, 1)).text
    assert "seen and unseen cannot be told apart" in page
    assert "<dd>Not recorded</dd>" in page


def test_stale_predictions_are_never_scored_as_if_they_were_current(trained, owner, client):
    trained.versions.filter(number=1).update(file="")
    upload(trained, noisy(10, seed=9), "test", "second.conll")
    page = client.get(at("version", trained, 1))
    assert "report" not in page.context
    assert "on the 80 of that time" in page.text
    assert "Other sentences" in client.get(at("versions", trained)).text
    assert client.get(at("version-errors", trained, 1)).url == at("version", trained, 1)
    page = client.get(at("compare-versions", trained), {"first": 1, "second": 2})
    assert "verdict" not in page.context


def test_test_sentences_that_were_trained_on_are_left_out(trained, client):
    upload(trained, noisy(5, seed=2), "test", "leak.conll")
    page = client.get(at("version", trained, 1)).text
    assert "5 sentences of the test set are left out" in page
    assert "too high" not in page


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("", "flatters the winner"),
        ("first=2", "From version 2 to version 1"),
        ("first=1&second=1", "Choose two different versions"),
        ("first=x&second=2", "has no score"),
    ],
)
def test_choosing_what_to_compare(trained, client, query, words):
    assert words in client.get(f"{at('compare-versions', trained)}?{query}").text


def test_empty_pages_say_what_to_do(project, owner, client):
    assert "No model yet" in client.get(at("versions", project)).text
    assert "Nothing to compare" in client.get(at("compare-versions", project)).text
    assert client.get(at("version", project, 10**30)).status_code == 404
    start_import(project, owner, ContentFile(conll(sentences(9)).encode(), "a.conll"), "train")
    work()
    assert "Nothing to measure on" in client.get(at("version", project, 1)).text


def test_only_leads_may_look_or_pin(trained, teammate, outsider):
    numbered = ["version", "version-errors", "version-file"]
    pages = [at("versions", trained), at("compare-versions", trained)]
    pages += [at(route, trained, 1) for route in numbered]
    for user, status in ((teammate, 403), (outsider, 404)):
        client = signed_in(user)
        assert {client.get(url).status_code for url in pages} == {status}
        for url in (at("pin-version", trained, 1), at("unpin-version", trained)):
            assert client.post(url).status_code == status


def test_more_versions_and_sentences_take_no_more_queries(trained, client):
    def queries():
        pages = [at("versions", trained), at("compare-versions", trained)]
        with CaptureQueriesContext(connection) as made:
            for url in [*pages, at("version", trained, 2), at("version-errors", trained, 2)]:
                assert client.get(url).status_code == 200
        return len(made)

    before = queries()
    upload(trained, noisy(40, seed=7), "test", "second.conll")
    upload(trained, noisy(40, seed=8), "train", "third.conll")
    assert queries() == before
