"""Every route, as each role and as an outsider."""

import re

import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.db import transaction
from django.test import Client

from annotator.evaluation.experiments.models import Experiment
from annotator.evaluation.models import Tagging
from annotator.evaluation.playground.tagging import start_tagging
from annotator.labelling.desk import owner_key
from annotator.labelling.models import Answer
from annotator.pool.imports.previews import start_preview
from annotator.pool.resources import start_resource
from annotator.projects.invitations import invite
from annotator.projects.models import User
from tests.annotator.helpers import label, signed_in, work
from tests.annotator.routes import PROJECT_ROUTES, ROUTES, filled

# The least role that each route needs: the table in docs/admins.md. A new route must be added.
NEEDS = {
    "anybody": "login setup join reset-password logout",
    "account": "home password tokens revoke-token new-project sample import-project",
    "annotator": """overview progress curve curve-csv desk desk-sync desk-save desk-pace sentences
        desk-score
        sentence request-sentences withdraw-sentences revert-sentence propose-label""",
    "lead": """labels steer edit-label accept-label decline-label merge-label archive-label
        restore-label second-look second-look-sample withdraw-second-look review settle mistakes
        check-mistakes settle-mistake undo-verdict agreement people members invite revoke-invitation
        remove-member settings retrain model data upload preview
        discard-upload bad-rows undo-import export resources neighbours
        word-lists remove-resource jobs cancel-job versions version version-errors version-file
        compare-versions pin-version unpin-version playground explain tagging tag-pool tagged
        start map-start propose-mapping remove-start best-setup cancel-comparison adopt
        restore-plain ask-sample
        comparison-csv lean draw-trade-off trade-off-csv exports export-summary archive
        delete-project demote-member experiments experiment new-project-experiment experiment-means
        experiment-runs cancel-experiment delete-experiment""",
    "admin": """accounts switch-account switch-admin make-reset-link sign-out-account
        revoke-any-token new-experiment""",
}
ROLES = list(NEEDS)


@pytest.fixture
def ids(tested, owner, teammate, admin):
    start_resource(tested, owner, ContentFile(b"Lima\n", "places.txt"), "word-lists")
    work()
    label(tested, teammate, 8)
    answer = Answer.objects.first()
    job = start_tagging(tested, owner, None)
    work()
    experiment = Experiment.objects.create(
        name="Trial",
        setups=[],
        budgets=[],
        seeds=1,
        project=tested,
        preparation=tested.jobs.first(),
        created_by=admin,
    )
    return {
        "project_id": tested.pk,
        "label_id": tested.labels.first().pk,
        "import_id": tested.imports.first().pk,
        "upload_id": start_preview(tested, owner, ContentFile(b"Hi.", "draft.txt")).pk,
        "resource_id": tested.resources.get().pk,
        "user_id": teammate.pk,
        "job_id": job.pk,
        "tagging_id": Tagging.objects.get().pk,
        "number": tested.versions.latest("number").number,
        "experiment_id": experiment.pk,
        "sentence_id": answer.sentence_id,
        "answer_id": answer.pk,
        "token": invite(tested, owner, "annotator").split("/")[-2],
        "invitation_id": tested.invitations.get().pk,
        "admin_id": admin.pk,
    }


def visit(user, route, ids):
    """Nothing that the visit changes is kept."""
    client = signed_in(user) if user else Client()
    headers = {"X-Desk-Owner": owner_key(user)} if user else {}
    with transaction.atomic():
        own = {"token_id": user.tokens.create(name="mine").pk if user else 1}
        url = filled(route, ids | own)
        response = client.get(url)
        response = client.post(url, headers=headers) if response.status_code == 405 else response
        transaction.set_rollback(True)
    return response


def outcome(response, route):
    if response.status_code == 302 and response.url.startswith("/login/?next="):
        return "sign in"
    if response.status_code == 404 and ":token>" not in route:  # a link may just be spent
        assert "Travels" not in response.text
        return "hidden"
    return "refused" if response.status_code == 403 else "let in"


def test_every_page_follows_the_role_table(ids, outsider, teammate, owner, admin):
    needs = {name: role for role, names in NEEDS.items() for name in names.split()}
    assert set(needs) == set(ROUTES)
    found, expected = {}, {}
    for role, user in zip(ROLES, (None, outsider, teammate, owner, admin), strict=True):
        for name, route in ROUTES.items():
            found[role, name] = outcome(visit(user, route, ids), route)
            if ROLES.index(role) >= ROLES.index(needs[name]):
                expected[role, name] = "let in"
            elif user is None:
                expected[role, name] = "sign in"
            else:
                hidden = user == outsider and needs[name] != "admin"
                expected[role, name] = "hidden" if hidden else "refused"
    for name in ("experiments", "new-project-experiment"):  # the outsider leads another project
        expected["account", name] = "let in"
    assert found == expected


def test_another_projects_objects_cannot_be_reached_through_ones_own(ids, outsider):
    ids["project_id"] = outsider.memberships.get().project_id
    for name, route in PROJECT_ROUTES.items():
        if route.count("_id>") > 1:  # a version's number counts within its project
            assert visit(outsider, route, ids).status_code == 404, name


def test_pages_keep_markup_as_text_and_forbid_inline_scripts(ids, tested, owner):
    markup = "<img src=x>"
    tested.name = markup
    tested.save(update_fields=["name"])
    tested.labels.filter(name="PER").update(name=markup, description=markup)
    tested.imports.update(name=markup, warnings=[markup])
    tested.resources.update(name=markup)
    tested.jobs.update(subject=markup, error=markup, state="failed")
    tested.invitations.update(note=markup)
    User.objects.filter(username="tom").update(username=markup)
    draft = filled(ROUTES["preview"], ids | {"import_id": ids["upload_id"]})
    for url in ["/", draft, *(filled(route, ids) for route in PROJECT_ROUTES.values())]:
        response = signed_in(owner).get(url, {"word": markup, "text": markup, "example": markup})
        assert "script-src 'self';" in response["Content-Security-Policy"]
        if response["Content-Type"].startswith("text/html"):
            assert markup not in response.text, url
            assert not re.search(r"<script(?![^>]*( src=|application/json))", response.text), url


def test_a_refreshing_page_is_reloaded_once_its_session_has_ended(project):
    response = Client().get(f"/projects/{project.pk}/curve/", headers={"HX-Request": "true"})
    assert response["HX-Refresh"] == "true"


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)
