import json
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats
from seqeval.metrics import f1_score

import tagger
from annotator.evaluation.curve import curve_of
from annotator.evaluation.outlook import forecast_of
from annotator.jobs.requests import request_job
from annotator.labelling.answers import save_answer
from annotator.pool.documents import load_text
from annotator.pool.models import Import
from annotator.projects.creation import add_label
from annotator.projects.models import Project
from annotator.transfer.downloads import Export, export_response
from tagger.cli import commands
from tests.annotator.helpers import (
    LABEL_OF,
    Api,
    conll,
    label,
    lead_of,
    sentences,
    signed_in,
    stored,
    true_spans,
    upload,
    work,
)


def seqeval_f1(version, held_out):
    with version.file.open("rb") as file:
        found = tagger.load(file).predict(load_text(held_out).documents)
    gold, predicted = [], []
    for sentence, spans in zip(held_out, found, strict=True):
        if hasattr(sentence, "annotation"):
            gold.append([f"B-{LABEL_OF[w]}" if w in LABEL_OF else "O" for w in sentence.words])
            predicted.append(["O"] * sentence.length)
            for start, end, name in spans:
                predicted[-1][start:end] = [f"B-{name}"] + [f"I-{name}"] * (end - start - 1)
    return 100 * f1_score(gold, predicted)


def test_a_point_is_the_score_that_seqeval_gives_the_model_file(project):
    upload(project, conll(sentences(30, first=1000)), "test")
    upload(project, "Ada\tB-PER\nflew\tO\nhome\tO\n", "train")
    (point,) = curve_of(project)
    assert 0 < point.f1 < 100
    assert point.f1 == pytest.approx(
        seqeval_f1(project.versions.get(), stored(project, split="test"))
    )
    assert (point.words, point.measured_on.split, point.measured_on.sentences) == (3, "test", 30)


def test_without_a_test_set_every_point_is_scored_again_as_the_sample_grows(pooled, owner):
    for _ in range(3):
        label(pooled, owner, 9)
    points = curve_of(pooled)
    assert [point.sentences for point in points] == [6, 12, 18]
    for point, version in zip(points, pooled.versions.order_by("number"), strict=True):
        assert (point.measured_on.split, point.measured_on.sentences) == ("sample", 9)
        assert point.f1 == pytest.approx(seqeval_f1(version, stored(pooled, split="sample")))
        assert point.comparable


def test_a_corrected_sample_answer_changes_the_score(pooled, owner):
    label(pooled, owner, 30)
    before = curve_of(pooled)[-1]
    sentence = next(
        s for s in stored(pooled, split="sample", annotation__author=owner) if true_spans(s)
    )
    save_answer(sentence, owner, [])
    work()
    after = curve_of(pooled)[-1]
    assert after.measured_on.entities == before.measured_on.entities - len(true_spans(sentence))
    assert after.f1 < before.f1


def test_a_correction_reaches_points_whose_model_is_gone(pooled, owner):
    for _ in range(8):
        label(pooled, owner, 6)
    upload(pooled, conll(sentences(100, first=200)))  # the sample gains sentences, not yet labelled
    before = curve_of(pooled)
    assert pooled.versions.filter(milestone=True, file="").exists()
    for sentence in stored(pooled, split="sample", annotation__author=owner)[:5]:
        save_answer(sentence, owner, [])
    work()
    for old, new in zip(before, curve_of(pooled), strict=True):
        assert new.comparable
        assert new.measured_on.entities < old.measured_on.entities
        assert new.band != old.band


def test_every_point_follows_a_test_set_that_shrinks(tested, owner):
    upload(tested, conll(sentences(20, first=2000)), "test", "more.conll")
    for _ in range(8):
        label(tested, owner, 6)
    assert tested.versions.filter(milestone=True, file="").exists()
    more = Import.objects.get(name="more.conll")
    signed_in(owner).post(f"/projects/{tested.pk}/imports/{more.pk}/undo/")
    work()
    assert {(p.measured_on.sentences, p.comparable) for p in curve_of(tested)} == {(30, True)}


@pytest.mark.parametrize(("per_document", "unit"), [(5, "documents"), (100, "sentences")])
def test_the_band_is_scipys_over_documents_if_there_are_enough(project, per_document, unit):
    rows = sorted(sentences(100, first=1000), key=lambda words: words[0] == "In")
    test = conll(rows, per_document)
    # The model is right, and the test set calls its last places people: errors in a few documents.
    cut = len(test) * 4 // 5
    upload(project, test[:cut] + test[cut:].replace("B-LOC", "B-PER"), "test")
    upload(project, conll(sentences(200)), "train")
    (point,) = curve_of(project)
    people = project.labels.get(name="PER").pk
    units = {}
    for sentence in stored(project, split="test"):
        gold = {tuple(span) for span in sentence.annotation.spans if span[2] == people}
        key = sentence.document_id if unit == "documents" else sentence.pk
        units[key] = units.get(key, 0) + np.array([len(gold & {*true_spans(sentence)}), len(gold)])
    theirs = stats.bootstrap(
        np.array(list(units.values())).T,
        lambda found, wanted, axis: 100 * found.sum(axis) / wanted.sum(axis),
        paired=True,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    ours = point.labels["PER"].band.recall
    assert point.measured_on.resampled == unit
    assert [ours.low, ours.high] == pytest.approx(list(theirs), abs=1.5)


def test_a_later_test_set_rescores_kept_versions_and_marks_the_rest(pooled, owner):
    for _ in range(8):
        label(pooled, owner, 6)
    before = curve_of(pooled)
    upload(pooled, conll(sentences(30, first=1000)), "test")
    after = curve_of(pooled)
    assert [point.version for point in after[:-1]] == [point.version for point in before]
    assert {(p.measured_on.split, p.comparable) for p in after} == {
        ("test", True),
        ("sample", False),
    }
    overview = signed_in(owner).get(f"/projects/{pooled.pk}/")
    assert "Not comparable" in overview.text
    assert [not why for why in overview.context["chart"]["series"][0]["apart"]] == [
        point.comparable for point in after
    ]


def test_shared_sentences_are_named_and_left_out_here_and_offline(
    project, owner, teammate, tmp_path
):
    headlines = sentences(3)
    for rows in (headlines, *(sentences(size, first=10 * size) for size in (4, 8, 16))):
        upload(project, conll(rows), "train")
    test = sentences(57, first=1000)
    text = conll([*test[:2], headlines[0], *test[2:30], *headlines[1:], *test[30:]])
    upload(project, text.replace("Oslo\tB-LOC", "Oslo\tB-PER"), "test")
    points = curve_of(project)
    assert [(p.comparable, p.measured_on.sentences) for p in points] == [(True, 57)] * 4
    assert forecast_of(project, points, None).state != "too-few-points"

    texts, url = [" ".join(words) for words in headlines], f"/projects/{project.pk}"
    for user, expected in ((owner, texts), (teammate, [None] * 3)):
        assert [x["text"] for x in Api(user)("GET", f"{url}/curve").json()["shared"]] == expected
    for path in ("/", "/curve/", "/versions/", "/versions/1/", "/curve/csv/?shared"):
        assert all(text in signed_in(owner).get(url + path).text for text in texts)
    theirs = signed_in(teammate).get(f"{url}/curve/").text
    assert ("3 sentences of the test set" in theirs, texts[0] in theirs) == (True, False)
    assert signed_in(teammate).get(f"{url}/curve/csv/?shared").status_code == 403

    model, gold, tagged = (str(tmp_path / name) for name in ("model", "gold.jsonl", "out.jsonl"))
    Path(gold).write_bytes(export_response(Export(project, split="held-out")).getvalue())
    for point in (points[0], points[-1]):
        Path(model).write_bytes(project.versions.get(number=point.version).file.read())
        CliRunner().invoke(commands, ["tag", model, gold, "-o", tagged])
        offline = json.loads(
            CliRunner().invoke(commands, ["evaluate", gold, tagged, "--json"]).stdout
        )
        assert offline["f1"] == pytest.approx(point.f1)
        assert offline["interval"]["f1"] == pytest.approx(asdict(point.band.f1))


def test_a_recall_bias_adds_a_point_beside_the_one_without_it(tested, owner):
    for count in (20, 1):
        label(tested, owner, count)
    before = [(point.words, 0) for point in curve_of(tested)]
    for bias, added in ((0.5, 1), (-1, 1), (0, 0)):
        Project.objects.filter(pk=tested.pk).update(lean=bias)
        request_job("retrain", tested.pk, by=owner)
        work()
        found = [(point.words, point.recall_bias) for point in curve_of(tested)]
        assert found == before + [(before[-1][0], bias)] * added


def test_one_entity_gives_a_wide_band_and_no_advice_to_upload_what_is_there(project, owner):
    upload(project, "Ada\tB-LOC\nsang\tO\n", "test")
    upload(project, conll(sentences(40)), "train")
    (point,) = curve_of(project)
    assert (point.f1, point.band.f1.low, point.band.f1.high > 75) == (0, 0, True)
    for path in ("", "curve/", "versions/", "versions/1/"):
        shown = signed_in(owner).get(f"/projects/{project.pk}/{path}").text
        assert not re.search(r"(?i)upload a test set|\b0\.0(–| to )0\.0", shown)


def test_a_version_that_learnt_from_a_later_test_set_is_marked(project):
    rows = sentences(40)
    upload(project, conll(rows[:10]), "train")
    upload(project, conll(rows[10:]), "train")
    upload(project, conll(rows[:3]), "test")
    assert [(p.sentences, p.comparable) for p in curve_of(project)] == [(10, False), (37, True)]
    page = signed_in(lead_of(project)).get(f"/projects/{project.pk}/versions/1/")
    assert "Version 1 learnt from 3 sentences" in page.text


def test_a_later_label_is_not_counted_against_earlier_test_sentences(project):
    project.labels.filter(name="LOC").delete()
    upload(project, conll(sentences(30, first=1000)), "test", new_labels="ignore")
    add_label(project, "LOC")
    upload(project, conll(sentences(60)), "train")
    (point,) = curve_of(project)
    assert (list(point.labels), point.precision) == (["PER"], 100)


def test_pages_say_what_a_score_was_measured_on(project, owner, teammate):
    upload(project, conll(sentences(30, first=1000)), "test", model_labelled=True)
    upload(project, conll(sentences(20)), "train")
    overview = signed_in(teammate).get(f"/projects/{project.pk}/").text
    labels = signed_in(owner).get(f"/projects/{project.pk}/labels/")
    assert "of the model-labelled test set" in overview
    assert "of the model-labelled test set" in labels.text
    assert "too little to trust" in overview
    counts = {use.label.name: use.in_training for use, _ in labels.context["rows"]}
    words = [word for row in sentences(20) for word in row]
    assert counts == {name: sum(LABEL_OF.get(w) == name for w in words) for name in ("PER", "LOC")}


def test_the_overview_is_sent_again_only_when_it_has_changed(tested, owner):
    client, url = signed_in(owner), f"/projects/{tested.pk}/progress/"
    shown = {"shown": client.get(url).context["state"]}
    assert client.get(url, shown).status_code == 204
    label(tested, owner, 1)
    assert client.get(url, shown).status_code == 200


def test_no_version_of_an_undone_file_is_scored_when_that_becomes_the_test_set(pooled, owner):
    mistaken = conll(sentences(30, first=1000))
    upload(pooled, mistaken, "train", "mistaken.conll")
    source = pooled.imports.get(name="mistaken.conll")
    signed_in(owner).post(f"/projects/{pooled.pk}/imports/{source.pk}/undo/")
    work()
    upload(pooled, mistaken, "test")
    label(pooled, owner, 9)
    assert [(p.sentences, p.measured_on.sentences) for p in curve_of(pooled)] == [(9, 30)]


def test_an_undone_test_set_leaves_no_score_behind(tested, owner):
    for _ in range(8):
        label(tested, owner, 5)
    assert tested.versions.filter(file="").exists()
    source = tested.imports.get(role="test")
    signed_in(owner).post(f"/projects/{tested.pk}/imports/{source.pk}/undo/")
    work()
    assert curve_of(tested) == []


def test_many_names_with_a_wide_band_are_too_little_to_trust(project, owner):
    right, wrong = conll(sentences(150, first=1000), 15), conll(sentences(60, first=2000), 60)
    upload(project, f"{right}\n{wrong.replace('B-PER', 'B-LOC')}", "test", "test.conll")
    upload(project, conll(sentences(40)), "train")
    on = curve_of(project)[-1].measured_on
    assert (on.entities > 200, on.too_small) == (True, True)
