"""A list is not taken for one label, nor a second spelling for a new one, without a word."""

import pytest

from annotator.pool.models import Import
from annotator.projects.label_names import lookalike, split_labels
from annotator.projects.models import Label, Project
from tests.annotator.helpers import Api, signed_in, upload


def names(project):
    return list(Label.in_any_state.filter(project=project).values_list("name", flat=True))


@pytest.mark.parametrize("between", ["; ", ",", " | ", "；", "؛ ", "、", "\t", "\n", " ", " / "])
def test_a_new_projects_labels_are_split_however_they_are_listed(owner, between):
    form = {"name": "News", "language": "und", "labels": between.join(["PER", "ORG", "LOC"])}
    signed_in(owner).post("/projects/new/", form)
    assert names(Project.objects.get()) == ["PER", "ORG", "LOC"]


@pytest.mark.parametrize("name", ["Work of art", "Date/time", "Org unit", "Price per item"])
def test_a_space_or_a_slash_may_belong_to_a_name(name):
    assert split_labels(f"{name}; LOC;") == [name, "LOC"]


@pytest.mark.parametrize(
    "name", ["work_of_art", "Work of art", "WORK-OF-ART", "ＷＯＲＫ_ＯＦ_ＡＲＴ"]
)
def test_spellings_of_one_name(name):
    assert lookalike(name, ["WORK", name, "WORK_OF_ART"]) == "WORK_OF_ART"


def test_a_new_project_does_not_get_two_spellings(owner):
    form = {"name": "News", "language": "und", "labels": "PER, per"}
    assert "another spelling" in signed_in(owner).post("/projects/new/", form).text
    assert not Project.objects.exists()


@pytest.mark.parametrize("page", ["", "propose/", "{loc}/"])
@pytest.mark.parametrize(("name", "doubt"), [("per", "spelling of"), ("A; B", "a list of 2")])
def test_a_page_asks_first(project, owner, page, name, doubt):
    address = f"/projects/{project.pk}/labels/{page.format(loc=project.labels.last().pk)}"
    client, form = signed_in(owner), {"name": name, "description": "What it covers"}
    asked = client.post(address, form).text
    assert doubt in asked
    assert 'name="as_typed"' in asked
    assert names(project) == ["PER", "LOC"]
    client.post(address, form | {"as_typed": "on"})
    assert name in names(project)


def test_a_label_may_change_its_own_spelling_or_keep_a_doubtful_one(project, owner):
    per, client = project.labels.first(), signed_in(owner)
    odd = project.labels.create(name="loc")
    for label, name in ((per, "Per"), (odd, "loc")):
        address = f"/projects/{project.pk}/labels/{label.pk}/"
        assert client.post(address, {"name": name}).status_code == 302
    assert names(project) == ["Per", "LOC", "loc"]


def test_the_api_does_as_it_is_told_and_warns(owner):
    api = Api(owner)
    made = api("POST", "/projects", {"name": "News", "labels": ["PER", "per", "A; B"]}).json()
    assert (made["labels"], len(made["warnings"])) == (["PER", "per", "A; B"], 2)
    labels = f"/projects/{made['id']}/labels"
    plain = api("POST", labels, {"name": "LOC"}).json()
    assert plain["warnings"] == []
    for answer in (
        api("POST", labels, {"name": "Per"}),
        api("POST", f"{labels}/propose", {"name": "pEr", "description": "People"}),
        api("PATCH", f"{labels}/{plain['id']}", {"name": "peR"}),
    ):
        assert "another spelling of the label “PER”" in answer.json()["warnings"][0]


def test_an_import_that_adds_a_second_spelling_says_so(project):
    upload(project, "Ada\tB-per\nAcme\tB-ORG\nand\tO\nBeta\tB-org\n", "train")
    doubts = [note for note in Import.objects.get().warnings if "spelling" in note]
    assert [doubt.split(": ")[1] for doubt in doubts] == [
        "“per” looks like another spelling of the label “PER”.",
        "“org” looks like another spelling of the label “ORG”.",
    ]
