import io
import zipfile

import pytest
from django.core.files.base import ContentFile

from annotator.labelling.leases import lease_next
from annotator.pool.models import Clustering, Resource, WordList
from annotator.pool.resources import load_resources
from annotator.projects.creation import create_project
from tests.annotator.helpers import NAMES, conll, sentences, signed_in, upload, work


def add(project, user, kind, name, content, **fields):
    content = content.encode() if isinstance(content, str) else content
    form = {"file": ContentFile(content, name), "kind": kind, "classes": 6, "min_count": 2}
    response = signed_in(user).post(f"/projects/{project.pk}/resources/", form | fields)
    assert response.status_code == 302
    work()
    return project.jobs.filter(kind="resource").latest("id")


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def neighbours(project, user, word):
    page = signed_in(user).get(f"/projects/{project.pk}/resources/neighbours/", {"word": word})
    return [found and found.words for _, found in page.context["found"]]


def test_uploaded_text_is_clustered_and_can_be_browsed(project, owner):
    text = "\n".join(" ".join(words) for words in sentences(900))
    add(project, owner, "text", "more.txt", text, classes=20, pretokenized="on")
    (found,) = neighbours(project, owner, "oslo")
    assert set(found) == set(NAMES["LOC"]) - {"Oslo"}
    assert len(load_resources(project).clusters) == 1


def test_every_word_of_a_large_paths_file_finds_its_class(project, owner):
    paths = "".join(f"{n % 500:010b}\tw{n}\t{n + 1}\n" for n in range(2500))
    add(project, owner, "paths", "paths.txt", paths)
    for n in range(0, 2500, 277):
        expected = [f"w{m}" for m in range(2000 + n % 500, -1, -500) if m != n]
        assert neighbours(project, owner, f"w{n}") == [expected]
    assert neighbours(project, owner, "absent\0") == [None]


def test_ready_made_clusters_can_be_browsed(owner):
    project = create_project(owner, "News", "en-GB", ["LOC"])
    upload(project, "Hello there.", name="a.txt")
    assert "Paris" in neighbours(project, owner, "London")[-1]


def test_a_list_mapped_to_a_label_gives_the_cold_start_its_suggestions(tested, owner):
    add(tested, owner, "word-lists", "lists.zip", zipped({"cities.txt": "\n".join(NAMES["LOC"])}))
    place, cities = tested.labels.get(name="LOC"), WordList.objects.get()
    url = f"/projects/{tested.pk}/resources/{cities.resource_id}/lists/"
    signed_in(owner).post(url, {f"list-{cities.pk}": place.pk})
    work()
    leases = lease_next(tested, owner, 60)
    assert any(lease.suggestions for lease in leases)
    for lease in leases:
        words = enumerate(lease.sentence.words)
        assert lease.suggestions == [[i, i + 1, place.pk] for i, w in words if w in NAMES["LOC"]]


def test_wordnet_is_read_from_an_archive(tested, owner):
    files = {
        "dict/data.noun": "00000001 15 n 01 Oslo 0 000 | a city\n",
        "dict/index.noun": "oslo n 1 0 1 0 00000001\n",
    }
    assert add(tested, owner, "wordnet", "wn.zip", zipped(files)).state == "done"
    assert list(load_resources(tested).supersenses) == [("oslo",)]
    assert not tested.jobs.filter(state="failed")


def test_a_bad_file_is_named_and_leaves_nothing(project, owner):
    job = add(project, owner, "paths", "mine.paths", "01\tfine\t3\nnot a path\n")
    assert job.state == "failed"
    assert job.error.startswith("mine.paths, line 2: ")
    assert not Resource.objects.exists()


def test_removing_a_resource_removes_its_files_and_retrains(
    project, owner, media, django_capture_on_commit_callbacks
):
    add(project, owner, "paths", "paths.txt", "0\ta\t1\n1\tb\t1\n")
    with django_capture_on_commit_callbacks(execute=True):
        signed_in(owner).post(
            f"/projects/{project.pk}/resources/{Resource.objects.get().pk}/remove/"
        )
    assert not Clustering.objects.exists()
    assert not [path for path in media.rglob("*") if path.is_file()]
    assert project.jobs.get(state="queued").kind == "retrain"


def test_removing_a_resource_asks_first(project, owner):
    add(project, owner, "word-lists", "PER.txt", "Ada\nBoris\n")
    address = f"/projects/{project.pk}/resources/{Resource.objects.get().pk}/remove/"
    asked = signed_in(owner).get(address).text
    assert "2 entries in 1 list. One list loses its label" in asked
    assert Resource.objects.exists()


FILES = {
    "text": ("running text", "\n".join(" ".join(words) for words in sentences(60))),
    "word-lists": ("a word list", "\n".join(f"{name} Inc" for name in NAMES["PER"])),
    "paths": ("word clusters", "00\tLima\t9\n01\tOslo\t4\n1\tAda\t2\n"),
    "wordnet": (
        "WordNet",
        zipped(
            {
                "data.noun": "00000001 15 n 01 Oslo 0 000 | a\n",
                "index.noun": "oslo n 1 0 1 0 00000001\n",
            }
        ),
    ),
}


@pytest.mark.parametrize("sent_as", FILES)
def test_a_file_of_another_kind_gets_a_hint_whether_it_is_refused_or_not(project, owner, sent_as):
    for kind, (looks_like, content) in FILES.items():
        job = add(project, owner, sent_as, "mine.zip" if kind == "wordnet" else "mine.txt", content)
        said = " ".join([job.error, *job.warnings])
        if kind == sent_as:
            assert "looks like" not in said
        else:
            assert f"It looks like {looks_like}." in said
            page = signed_in(owner).get(f"/projects/{project.pk}/resources/").text
            assert f"It looks like {looks_like}." in page


def test_text_with_a_token_a_line_is_not_taken_for_a_list(project, owner):
    assert add(project, owner, "text", "a.conll", conll(sentences(60))).warnings == []


def test_saving_the_lists_keeps_a_label_that_is_archived(project, owner):
    add(project, owner, "word-lists", "PER.txt", "Ada\nBoris\n")
    people = WordList.objects.get()
    project.labels.filter(name="PER").update(state="archived")
    address = f"/projects/{project.pk}/resources/{people.resource_id}/lists/"
    signed_in(owner).post(address, {f"list-{people.pk}": ""})
    assert WordList.objects.get().label_id == people.label_id is not None
