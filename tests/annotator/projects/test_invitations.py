from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from annotator.projects.invitations import invite
from annotator.projects.models import Invitation, User
from tests.annotator.helpers import at_once, signed_in

PASSWORD = "a long morning's work"


def account(name):
    return {"username": name, "password1": PASSWORD, "password2": PASSWORD}


def roles(project):
    return dict(project.memberships.values_list("user__username", "role"))


def test_a_link_is_shown_once_stored_hashed_and_lets_one_newcomer_in(project, owner):
    lead, base = signed_in(owner), f"/projects/{project.pk}"
    page = lead.post(
        f"{base}/invitations/", {"role": "annotator", "note": "<b>Nia</b>"}, follow=True
    )
    url = page.context["link"].url
    assert url in page.text
    assert "<b>Nia" not in page.text
    later = lead.get(f"{base}/members/").text + repr(list(Invitation.objects.values()))
    assert url.split("/")[-2] not in later
    newcomer = Client()
    assert "Travels" in newcomer.get(url).text
    assert newcomer.post(url, account("nia") | {"is_superuser": "on"}).url == f"{base}/"
    assert newcomer.get(f"{base}/").status_code == 200
    assert Client().post(url, account("late")).status_code == 404
    assert roles(project) == {"olga": "lead", "nia": "annotator"}
    assert list(User.objects.values_list("is_superuser", flat=True)) == [False, False]


def test_a_link_made_through_an_https_proxy_is_https(project, owner):
    url, origin = f"/projects/{project.pk}/invitations/", {"Origin": "https://testserver"}
    link = signed_in(owner).post(url, {"role": "lead"}, headers=origin, follow=True).context["link"]
    assert link.url.startswith("https://testserver/join/")


def test_a_refused_form_or_a_mere_visit_does_not_use_it_up(project, owner, outsider):
    path = invite(project, owner, "lead")
    assert "already exists" in Client().post(path, account("otto")).text
    assert "Join as otto" in signed_in(outsider).get(path).text
    assert "otto" not in roles(project)
    signed_in(outsider).post(path)
    assert roles(project)["otto"] == "lead"


def test_it_promotes_but_never_demotes(project, owner, teammate):
    path = invite(project, owner, "annotator")
    for member in (owner, teammate):
        signed_in(member).post(path)
    assert roles(project) == {"olga": "lead", "tom": "annotator"}
    assert Client().get(path).status_code == 200
    signed_in(teammate).post(invite(project, owner, "lead"))
    assert roles(project)["tom"] == "lead"


@pytest.mark.parametrize("end", ["expired", "revoked", "removed", "demoted", "deactivated"])
def test_it_dies_with_time_revocation_or_its_makers_role(project, owner, end):
    path = invite(project, owner, "lead")
    revoke = f"/projects/{project.pk}/invitations/{Invitation.objects.get().pk}/revoke/"
    assert Client().get(path).status_code == 200
    {
        "expired": lambda: Invitation.objects.update(expires_at=timezone.now() - timedelta(0, 1)),
        "revoked": lambda: signed_in(owner).post(revoke),
        "removed": lambda: project.memberships.all().delete(),
        "demoted": lambda: project.memberships.update(role="annotator"),
        "deactivated": lambda: User.objects.update(is_active=False),
    }[end]()
    assert Client().post(path, account("nia")).status_code == 404
    assert not User.objects.filter(username="nia").exists()


def test_only_this_projects_leads_invite_and_revoke(project, owner, teammate, outsider):
    invite(project, owner, "lead")
    revoke = f"invitations/{Invitation.objects.get().pk}/revoke/"
    for user, status in ((teammate, 403), (outsider, 404)):
        for path in ("invitations/", revoke):
            response = signed_in(user).post(f"/projects/{project.pk}/{path}", {"role": "lead"})
            assert response.status_code == status
    signed_in(outsider).post(f"/projects/{outsider.memberships.get().project_id}/{revoke}")
    signed_in(owner).post(f"/projects/{project.pk}/invitations/", {"role": "admin"})
    assert Invitation.objects.count() == 1


@pytest.mark.django_db(transaction=True)
def test_of_several_who_open_it_at_once_one_gets_in(project, owner):
    path = invite(project, owner, "annotator")
    statuses = at_once(lambda name: Client().post(path, account(name)).status_code, "abc")
    assert sorted(statuses) == [302, 404, 404]
    assert User.objects.count() == project.memberships.count() == 2
