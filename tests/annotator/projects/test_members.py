"""Roles change only when that is asked for, and a message says what really happened."""

import pytest

from tests.annotator.helpers import Api, signed_in


@pytest.mark.parametrize(
    ("held", "asked", "result", "said"),
    [
        ("lead", "annotator", "lead", "tom is already a lead. Nothing was changed."),
        ("annotator", "annotator", "annotator", "tom is already an annotator."),
        ("annotator", "lead", "lead", "tom is now a lead."),
    ],
)
def test_adding_an_account_never_demotes(project, owner, teammate, held, asked, result, said):
    teammate.memberships.update(role=held)
    url = f"/projects/{project.pk}/members/"
    assert said in signed_in(owner).post(url, {"username": "tom", "role": asked}, follow=True).text
    assert teammate.memberships.get().role == result


def test_an_admin_is_neither_demoted_nor_removed(project, owner, admin):
    client, url = signed_in(owner), f"/projects/{project.pk}/members/"
    added = client.post(url, {"username": "ada", "role": "lead"}, follow=True).text
    assert "lead every project anyway" in added
    assert f"{url}{admin.pk}/" not in added
    for step in ("demote", "remove"):
        assert "Nothing was changed" in client.post(f"{url}{admin.pk}/{step}/", follow=True).text
    for method in ("PUT", "DELETE"):
        assert Api(owner)(method, f"{url}ada", {"role": "annotator"}).status_code == 422
    assert admin.memberships.get().role == "lead"


def test_a_stale_page_changes_nothing(project, owner, teammate):
    client, url = signed_in(owner), f"/projects/{project.pk}/members/{teammate.pk}"
    assert "already an annotator" in client.post(f"{url}/demote/", follow=True).text
    assert "no longer a member" in client.post(f"{url}/remove/", follow=True).text
    for step in ("demote", "remove"):
        assert "is not a member" in client.post(f"{url}/{step}/").text
    assert not teammate.memberships.exists()
