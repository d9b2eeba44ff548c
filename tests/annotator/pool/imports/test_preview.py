import csv
import io
import json
import random
import zipfile
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.utils import timezone

from annotator.jobs.models import Job
from annotator.pool.imports import previews, uploads
from annotator.pool.imports.mapping import guess_label
from annotator.pool.models import Annotation, Import, Preview, Sentence
from annotator.pool.storage import Metered
from annotator.projects.models import Label
from tests.annotator.helpers import conll, sentences, signed_in, stored, upload, work
from tests.tagger.formats.reading import zipped

FOREIGN = "Ada\tB-PERS\nof\tO\nAcme\tB-ORG\nsaw\tO\nLima\tB-loc\nin\tO\nMay\tB-DATE\n"
GOOD = json.dumps({"text": "Ada left.", "spans": [{"start": 0, "end": 3, "label": "PER"}]})
BEYOND = json.dumps({"text": "Hugo.", "spans": [{"start": 0, "end": 99, "label": "PER"}]})


class Page:
    """Posts what the page's controls hold, as a browser would."""

    def __init__(self, project, user, content=None, name="file.conll", **fields):
        self.client = signed_in(user)
        if content is not None:
            fields["file"] = ContentFile(content.encode(), name)
        self.url = self.client.post(f"/projects/{project.pk}/data/", fields).url
        self.load()

    def load(self):
        self.response = self.client.get(self.url)
        return self

    @property
    def form(self):
        return self.response.context["form"]

    @property
    def survey(self):
        return self.response.context["survey"]

    def post(self, labels=(), **changes):
        fields = {field.name: field.value() or "" for field in self.form}
        fields |= {field.name: labels[n] for n, _, field in self.form.mapping if n in labels}
        self.response = self.client.post(self.url, fields | changes)
        return self.response

    def confirm(self, **changes):
        assert self.post(**changes, **{"import": ""}).status_code == 302, self.survey.problem
        work()
        return Job.objects.filter(kind="import").last()


def names(project):
    labels = dict(project.labels.values_list("id", "name"))
    return [
        (" ".join(each.sentence.words[start:end]), labels[pk])
        for each in Annotation.objects.of(project.pk).order_by("pk")
        for start, end, pk in each.spans
    ]


def files_in(media):
    return [path for path in media.rglob("*") if path.is_file()]


def test_a_preview_stores_nothing_and_its_mapping_is_what_the_import_does(project, owner):
    page = Page(project, owner, FOREIGN)
    assert (page.survey.formats, page.survey.words, page.survey.complete) == ({"conll": 1}, 7, True)
    assert 'data-label="PER">Ada</mark>' in page.response.text
    assert not Sentence.objects.exists()
    assert not Job.objects.exists()
    assert Label.in_any_state.count() == 2
    assert ">May</mark>" not in page.post(labels={"DATE": "ignore"}).text
    page.confirm()
    assert names(project) == [("Ada", "PER"), ("Acme", "ORG"), ("Lima", "LOC")]
    assert [label.name for label in project.labels.all()] == ["PER", "LOC", "ORG"]


@pytest.mark.parametrize(
    ("name", "present", "guess"),
    [
        ("PERS", "PER LOC", "PER"),
        ("PERSON", "PER LOC", "PER"),
        ("per", "Person Place", "Person"),
        ("work-of-art", "WORK_OF_ART", "WORK_OF_ART"),
        ("GPE", "LOC GPE", "GPE"),
        ("Location", "GPE LOC", "LOC"),
        ("PERCENT", "PER", "PERCENT"),
    ],
)
def test_labels_are_guessed(name, present, guess):
    assert guess_label(name, {each: Label(name=each) for each in present.split()}) == guess


@pytest.mark.parametrize(
    ("content", "name", "role"),
    [
        ("Ada left.", "test.txt", "pool"),
        (FOREIGN, "latest.conll", "train"),
        (FOREIGN, "news.testb", "test"),
        (GOOD[:-1] + ', "forenoon_origin": {"model_labelled": true}}', "a.jsonl", "suggestions"),
    ],
)
def test_the_role_has_a_sensible_default(project, owner, content, name, role):
    assert Page(project, owner, content, name).form["role"].value() == role


def test_a_choice_reads_the_file_again_and_is_never_imported_unseen(project, owner):
    table = "title,body\nOn Ada,Ada flew to Lima with her bags.\nOn Hugo,Hugo stayed at home.\n"
    page = Page(project, owner, table, "news.csv")
    assert page.survey.first[0]["text"] == "Ada flew to Lima with her bags."
    assert page.post(column="title", **{"import": ""}).status_code == 200
    assert (page.survey.first[0]["text"], page.form["column"].value()) == ("On Ada", "title")
    page.confirm()
    assert [sentence.text for sentence in stored(project)] == ["On Ada", "On Hugo"]


def test_a_question_that_stops_the_reading_is_answered_on_the_page(project, owner):
    page = Page(project, owner, '{"tokens": ["Ada", "left"], "ner_tags": [1, 0]}', "rows.jsonl")
    assert "tag_names" in page.survey.problem
    assert "--tag-names" not in page.response.text
    page.post(tag_names="O, B-PER")
    assert page.form["tag_names"].value() == "O, B-PER"
    page.confirm()
    assert names(project) == [("Ada", "PER")]


def test_bad_rows_are_named_and_skipped_only_on_request(project, owner):
    page = Page(project, owner, f"{GOOD}\n{BEYOND}\n=1+1\n", "rows.jsonl")
    assert "rows.jsonl, line 2: " in page.response.text
    assert "Tick “Skip the bad rows”" in page.post(**{"import": ""}).text
    assert "skipped: 2" in page.confirm(skip_bad_rows="on").warnings[0]
    assert names(project) == [("Ada", "PER")]
    table = page.client.get(f"{page.url}bad-rows/csv/").getvalue().decode("utf-8-sig")
    rows = [(row["line"], row["row"]) for row in csv.DictReader(io.StringIO(table))]
    assert rows == [("2", BEYOND), ("3", "'=1+1")]


def test_a_failed_import_is_taken_up_again_without_another_upload(project, owner):
    upload(project, f"{GOOD}\n{BEYOND}\n", "train", "rows.jsonl", state="failed")
    page = Page(project, owner, "Hi.")
    page.url = f"/projects/{project.pk}/imports/{Import.objects.first().pk}/"
    assert page.url in page.client.get(f"/projects/{project.pk}/data/").text
    assert "The last import of it failed" in page.load().response.text
    assert page.confirm(skip_bad_rows="on").state == "done"
    assert names(project) == [("Ada", "PER")]


def test_a_large_file_is_counted_by_a_job(project, owner, monkeypatch):
    monkeypatch.setattr(previews, "SMALL_BYTES", 100)
    page = Page(project, owner, conll(sentences(40)))
    assert (page.survey.sentences, page.response.context["counting"]) == (0, True)
    page.post(format="lines")
    page.post(format="conll")
    work()
    assert [job.state for job in Job.objects.order_by("id")] == ["cancelled"] * 2 + ["done"]
    assert page.client.get(page.url, {"phase": "waiting"})["HX-Trigger"] == "surveyed"
    page.post()
    assert (page.survey.sentences, page.form["role"].value()) == (40, "train")


def test_labels_met_after_the_first_part_are_matched_too(project, owner, monkeypatch):
    monkeypatch.setattr(previews, "REQUEST_SECONDS", 0)
    page = Page(project, owner, conll(sentences(5)) + "\n-DOCSTART-\tO\n\n" + FOREIGN)
    assert "counts are of the first part" in page.response.text
    assert "PERS" not in page.survey.labels
    page.confirm()
    assert names(project)[-4:-1] == [("Ada", "PER"), ("Acme", "ORG"), ("Lima", "LOC")]


def test_a_folder_is_kept_as_one_zip_and_noticed_in_any_order(project, owner):
    folder = {
        "news/a/1.txt": "Ada left.",
        "news/a/1.ann": "T1\tPER 0 3\tAda\n",
        "news/b/1.txt": "To Lima.",
        "news/b/1.ann": "T1\tLOC 3 7\tLima\n",
    }

    def send(paths):
        files = [ContentFile(folder[path].encode(), path) for path in paths]
        return Page(project, owner, folder=files, paths=json.dumps(paths))

    first = send(list(folder))
    assert "imported before" not in first.response.text
    first.confirm()
    assert names(project) == [("Ada", "PER"), ("Lima", "LOC")]
    kept = zipfile.ZipFile(io.BytesIO(first.client.get(f"{first.url}file/").getvalue()))
    assert {name: kept.read(name).decode() for name in kept.namelist()} == folder
    assert "imported before, as <bdi>news.zip" in send(list(folder)[::-1]).response.text


def test_pasted_text_is_imported(project, owner):
    Page(project, owner, text="Zoë left.\r\n\r\nHugo stayed.").confirm()
    assert [sentence.text for sentence in stored(project)] == ["Zoë left.", "Hugo stayed."]


def test_test_sentences_that_the_project_has_are_counted_beforehand(project, owner):
    rows = sentences(10)
    upload(project, conll(rows[:7]), "train")
    page = Page(project, owner, conll(rows[4:]), "test.conll")
    assert "the training data or the pool: 3." in page.response.text


def test_only_abandoned_previews_are_cleaned_up(
    project, owner, media, django_capture_on_commit_callbacks
):
    old, opened = (Page(project, owner, f"{GOOD}\n{BEYOND}", "a.jsonl") for _ in range(2))
    Preview.objects.update(touched_at=timezone.now() - timedelta(hours=25))
    opened.load()
    assert len(files_in(media)) == 4
    with django_capture_on_commit_callbacks(execute=True):
        previews.discard_abandoned()
        assert (old.load().response.status_code, opened.load().response.status_code) == (404, 200)
        opened.client.post(f"{opened.url}discard/")
    assert not files_in(media)


def test_a_second_click_imports_nothing_more(project, owner):
    page = Page(project, owner, "Ada left.", "a.txt")
    for _ in range(2):
        assert page.client.post(page.url, {"role": "pool", "import": ""}).status_code == 302
    assert Job.objects.filter(kind="import").count() == 1


def test_a_draft_is_for_leads_only(project, owner, teammate, outsider):
    url = Page(project, owner, "Ada left.", "a.txt").url
    for user, status in ((teammate, 403), (outsider, 404)):
        assert signed_in(user).post(url, {"role": "pool", "import": ""}).status_code == status


def test_what_a_question_quotes_stays_text(project, owner):
    page = Page(project, owner, "<img src=x>,n\nAda flew to Lima today.,1\n", "a.csv")
    assert "&lt;img src=x&gt;" in page.response.text
    assert "<img src=x>" not in page.response.text


def test_too_large_an_upload_is_refused(project, owner, monkeypatch, media):
    monkeypatch.setattr(uploads, "MAX_UPLOAD_BYTES", 5)
    form = {"file": ContentFile(b"Ada left.", "a.txt")}
    response = signed_in(owner).post(f"/projects/{project.pk}/data/", form)
    assert "at most" in response.context["form"].non_field_errors()[0]
    assert not files_in(media)


def test_progress_through_a_zip_follows_its_members():
    packed, rng = io.BytesIO(), random.Random(0)
    with zipfile.ZipFile(packed, "w") as archive:
        for name in "abcd":
            archive.writestr(name, rng.randbytes(500_000))
    file = Metered(ContentFile(packed.getvalue()))
    archive = zipfile.ZipFile(file)
    done = [archive.read(name) and file.done for name in "dbca"]
    assert done == pytest.approx([0.25, 0.5, 0.75, 1], abs=0.03)


def test_a_test_set_inside_training_data_is_pointed_out(project, owner):
    packed = zipped({"train.conll": "Ada B-PER\nleft O\n", "test.conll": "Hugo B-PER\ncame O\n"})
    warnings = upload(project, packed, "train", "corpus.zip").warnings
    assert any("from a test set came in as training data: 1." in each for each in warnings)
    exported = json.dumps(json.loads(GOOD) | {"forenoon_origin": {"split": "test"}})
    assert "seem to be from a test set" in Page(project, owner, f"{GOOD}\n{exported}").response.text
    assert Page(project, owner, exported).form["role"].value() == "test"
    assert Page(project, owner, GOOD, "news-held-out.jsonl").form["role"].value() == "test"
