import io
import zipfile

import pytest
from django.core.files.base import ContentFile

from annotator.evaluation.models import Tagging
from annotator.pool.models import Annotation, Import
from annotator.pool.resources import start_resource
from tests.annotator.helpers import Api, label, stored, work

ROWS = (
    '{"text": "Ada saw Acme.", "spans": [{"start": 0, "end": 3, "label": "PERS"},'
    ' {"start": 8, "end": 12, "label": "ORG"}]}\n{"text": broken\n'
)


def post(api, project, call, content=None, name="rows.jsonl", **fields):
    if content is not None:
        fields["file"] = ContentFile(content.encode(), name)
    return api.client.post(f"/api/v1/projects/{project.pk}/{call}", fields)


def test_a_preview_is_imported_with_a_mapping_and_without_its_bad_rows(project, owner):
    api = Api(owner)
    preview = post(api, project, "previews", ROWS).json()
    assert (preview["state"], preview["role"], preview["bad_rows"]) == ("done", "train", 1)
    assert preview["labels"] == [
        {"name": "ORG", "spans": 1, "guess": None},
        {"name": "PERS", "spans": 1, "guess": "PER"},
    ]
    fields = {"upload": preview["id"], "role": "train", "labels": '{"PERS": "PER", "ORG": null}'}
    job = post(api, project, "imports", **fields).json()
    work()
    assert api("GET", f"/jobs/{job['id']}").json()["error"].startswith("rows.jsonl, line 2: ")
    job = post(api, project, "imports", skip_bad_rows="true", **fields).json()
    work()
    assert Annotation.objects.get().spans == [[0, 1, project.labels.get(name="PER").pk]]
    assert project.labels.count() == 2
    rows = api("GET", f"/projects/{project.pk}/uploads/{job['upload']}/bad-rows").getvalue()
    assert b'"rows.jsonl",2,' in rows
    assert post(api, project, "imports", **fields).status_code == 404
    assert post(api, project, "previews", ROWS).json()["imported_before"] == "rows.jsonl"


def test_a_previews_choices_carry_over_to_its_import(project, owner):
    api = Api(owner)
    preview = post(api, project, "previews", "a;b\nOn Ada;Ada flew to Lima.\n", "t.csv").json()
    (question,) = (each for each in preview["questions"] if each["choice"] == "column")
    assert (question["assumed"], "a" in question["options"]) == ("b", True)
    again = post(api, project, "previews", upload=preview["id"], column="a").json()
    assert again["first"][0]["text"] == "On Ada"
    post(api, project, "imports", upload=preview["id"])
    work()
    assert [sentence.text for sentence in stored(project)] == ["On Ada"]


def test_several_files_of_one_name_all_come_in(project, owner):
    files = [ContentFile(text, "a.txt") for text in (b"Ada left.", b"Hugo came.")]
    post(Api(owner), project, "imports", file=files)
    work()
    assert sorted(sentence.text for sentence in stored(project)) == ["Ada left.", "Hugo came."]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"labels": "[1]"}, "JSON object"),
        ({"labels": '{"A": ""}'}, "label's name"),
        ({"offsets": "bytes"}, "utf-16"),
        ({"column": "a\0"}, "not text"),
        ({"format": "entities"}, "unknown format"),
        ({"upload": 1}, "either"),
    ],
)
def test_a_wrong_option_is_refused_and_nothing_is_kept(project, owner, media, fields, said):
    response = post(Api(owner), project, "imports", ROWS, **fields)
    assert (response.status_code, said in response.json()["detail"]) == (422, True)
    assert not Import.objects.exists()
    assert not media.exists()


def test_too_many_files_are_refused(project, owner, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 2
    files = [ContentFile(b"Hi.", f"{n}.txt") for n in range(3)]
    response = post(Api(owner), project, "imports", file=files)
    assert (response.status_code, "At most 2 files" in response.json()["detail"]) == (413, True)


def test_resources_and_tagging_read_archives_too(tested, owner):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.html", "<html><body><p>Ada flew to Lima.</p></body></html>")
        archive.writestr("b.csv", "id,text\n1,Hugo flew to Oslo.\n")
    options = {"pretokenized": False, "classes": 2, "min_count": 1}
    start_resource(tested, owner, ContentFile(packed.getvalue(), "a.zip"), "text", **options)
    label(tested, owner, 8)
    assert tested.resources.get().summary.startswith("7 words")
    post(Api(owner), tested, "taggings", file=ContentFile(packed.getvalue(), "a.zip"))
    work()
    assert Tagging.objects.get().words == 10
