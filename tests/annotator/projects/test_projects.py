import pytest

from annotator.projects.models import Project
from tests.annotator.helpers import signed_in


def test_the_maker_of_a_project_leads_it(owner):
    form = {"name": "Cartas", "language": "pt_BR", "labels": "PER، Órgão ,，"}
    signed_in(owner).post("/projects/new/", form)
    project = Project.objects.get()
    assert project.language == "pt-br"
    assert list(project.labels.values_list("name", "key", "colour")) == [
        ("PER", "1", 0),
        ("Órgão", "2", 1),
    ]
    assert project.memberships.get(user=owner).role == "lead"


@pytest.mark.parametrize(
    ("field", "message"),
    [({"language": "English!"}, "not a language code"), ({"labels": "A, A"}, "already a label")],
)
def test_a_refused_project_leaves_nothing(owner, field, message):
    form = {"name": "Cartas", "language": "pt", "labels": "PER"} | field
    assert message in signed_in(owner).post("/projects/new/", form).text
    assert not Project.objects.exists()


def test_the_list_shows_a_project_to_members_and_admins_only(owner, teammate, outsider, admin):
    seen = ["Travels" in signed_in(u).get("/").text for u in (owner, teammate, admin, outsider)]
    assert seen == [True, True, True, False]


def test_a_lead_adds_promotes_and_removes_a_member(project, owner, outsider):
    lead, url = signed_in(owner), f"/projects/{project.pk}/members/"
    for role, status in (("annotator", 403), ("lead", 200)):
        lead.post(url, {"username": "otto", "role": role})
        assert signed_in(outsider).get(url).status_code == status
    lead.post(f"{url}{outsider.pk}/remove/")
    assert signed_in(outsider).get(url).status_code == 404
    assert "no account named" in lead.post(url, {"username": "nobody", "role": "lead"}).text


def test_nobody_changes_their_own_role(project, owner, teammate):
    url = f"/projects/{project.pk}/members/"
    signed_in(owner).post(url, {"username": "olga", "role": "annotator"})
    signed_in(owner).post(f"{url}{owner.pk}/remove/")
    signed_in(teammate).post(url, {"username": "tom", "role": "lead"})
    roles = dict(project.memberships.values_list("user__username", "role"))
    assert roles == {"olga": "lead", "tom": "annotator"}
