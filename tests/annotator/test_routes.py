"""Every route, as each role and as an outsider."""

import re

import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.db import transaction
from django.test import Client

from annotator.api.routes import router
from annotator.pool.resources import start_resource
from annotator.urls import in_project, urlpatterns
from tests.annotator.helpers import Api, label, signed_in, stored, work

FOR_MEMBERS = {"overview", "progress"}
API_FOR_MEMBERS = {"get_project", "next_sentences", "save_answer", "skip_sentence", "get_curve"}


@pytest.fixture
def ids(tested, owner, teammate):
    start_resource(tested, owner, ContentFile(b"Lima\n", "places.txt"), "word-lists")
    work()
    label(tested, owner, 8)
    return {
        "project_id": tested.pk,
        "label_id": tested.labels.first().pk,
        "import_id": tested.imports.first().pk,
        "resource_id": tested.resources.get().pk,
        "user_id": teammate.pk,
        "job_id": tested.jobs.first().pk,
        "sentence_id": stored(tested, split="pool", annotation=None).first().pk,
    }


def filled(route, ids):
    return re.sub(r"[<{]int:(\w+)[>}]", lambda match: str(ids[match[1]]), route)


def visit(client, url):
    with transaction.atomic():
        response = client.get(url)
        response = client.post(url) if response.status_code == 405 else response
        transaction.set_rollback(True)
    return response


def test_project_pages_follow_the_roles(ids, owner, teammate, outsider, admin):
    routes = {
        route.name: f"/projects/<int:project_id>/{route.pattern}"
        for route in in_project
        if hasattr(route, "name")
    } | {"cancel-job": "/jobs/<int:job_id>/cancel/", "desk": "/projects/<int:project_id>/desk/"}
    for name, route in routes.items():
        url = filled(route, ids)
        for user in (owner, admin):
            assert visit(signed_in(user), url).status_code in (200, 302), name
        allowed = name in FOR_MEMBERS | {"desk"}
        assert visit(signed_in(teammate), url).status_code == (200 if allowed else 403), name
        hidden = visit(signed_in(outsider), url)
        assert hidden.status_code == 404, name
        assert "Travels" not in hidden.text
        assert visit(Client(), url).url.startswith("/login/"), name


def test_api_calls_follow_the_roles(ids, owner, teammate, outsider):
    callers = [Api(user) for user in (owner, teammate, outsider)]
    calls = [
        (operation.view_func.__name__, operation.methods[0], filled(route, ids))
        for route, view in router.path_operations.items()
        for operation in view.operations
        if "{" in route
    ]
    assert len(calls) == 10
    for name, method, path in calls:
        body = {"spans": []} if name == "save_answer" else None
        lead, member, stranger = (
            api.upload(ids["project_id"], "Hi.")
            if name == "import_file"
            else api(method, path, body)
            for api in callers
        )
        assert lead.status_code in (200, 204), name
        assert member.status_code == (lead.status_code if name in API_FOR_MEMBERS else 403), name
        assert stranger.status_code == 404, name
        assert signed_in(owner).generic(method, f"/api/v1{path}").status_code == 401, name


def test_another_projects_objects_cannot_be_reached_through_ones_own(ids, outsider):
    ids["project_id"] = outsider.memberships.get().project_id
    for route in in_project:
        if "<" in str(route.pattern):
            url = filled(f"/projects/<int:project_id>/{route.pattern}", ids)
            assert visit(signed_in(outsider), url).status_code == 404, url


def test_only_signing_in_and_setting_up_are_open_to_all():
    pages = [route for route in urlpatterns if hasattr(route, "name")]
    public = {route.name for route in pages if not getattr(route.callback, "login_required", True)}
    assert public == {"login", "setup"}


def test_pages_keep_markup_as_text_and_forbid_inline_scripts(ids, tested, owner):
    markup = "<img src=x>"
    tested.name = markup
    tested.save(update_fields=["name"])
    tested.labels.filter(name="PER").update(name=markup, description=markup)
    tested.imports.update(name=markup, warnings=[markup])
    tested.resources.update(name=markup)
    tested.jobs.update(subject=markup, error=markup, state="failed")
    pages = [route for route in in_project if hasattr(route, "name")]
    for url in ["/", *(filled(f"/projects/{tested.pk}/{page.pattern}", ids) for page in pages)]:
        response = signed_in(owner).get(url, {"word": markup})
        assert "script-src 'self';" in response["Content-Security-Policy"]
        if not response.streaming:
            assert markup not in response.text, url
            assert not re.search(r"<script(?![^>]* src=)", response.text), url


def test_a_refreshing_page_is_reloaded_once_its_session_has_ended(project):
    response = Client().get(f"/projects/{project.pk}/curve/", headers={"HX-Request": "true"})
    assert response["HX-Refresh"] == "true"


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)
