"""What the tests of each route's roles rest on, and the ids that do not travel in a path."""

import re

import pytest
from django.db import transaction

from annotator.labelling.desk import owner_key
from annotator.pool.models import Sentence
from annotator.urls import urlpatterns
from tests.annotator.helpers import conll, label, sentences, signed_in, upload
from tests.annotator.routes import PROJECT_ROUTES, ROUTES, filled, walk

SECRET = "Zanzibar"


def test_no_page_hides_from_the_role_table_behind_anothers_name():
    assert len(list(walk())) == len(ROUTES)


def test_no_call_is_left_out_of_the_schema(client):
    (mounted,) = [each for each in urlpatterns if getattr(each, "namespace", None) == "api"]
    served = {re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", str(p.pattern)) for p in mounted.url_patterns}
    paths = client.get("/api/v1/openapi.json").json()["paths"]
    listed = {path.removeprefix("/api/v1/") for path in paths}
    assert served == listed | {"", "docs", "openapi.json"}


@pytest.mark.parametrize("method", ["get", "post"])
def test_no_page_takes_another_projects_ids_from_a_query_or_a_form(pooled, outsider, owner, method):
    theirs = outsider.memberships.get().project
    upload(theirs, f"{SECRET}\tB-PER\nsang\tO\n", "train")
    theirs.labels.update(name=SECRET)
    sentence, foreign_label = Sentence.objects.get(project=theirs), theirs.labels.get()
    upload(pooled, conll(sentences(5, first=500)), "test", "test.conll")
    label(pooled, owner, 3)
    fields = dict.fromkeys(("sentence", "take", "keep", "trail"), sentence.pk)
    fields |= dict.fromkeys(("label", "into", "focus"), foreign_label.pk)
    fields |= {"project": theirs.pk, "kind": "project", "widens": "no"}
    own = {"project_id": pooled.pk, "label_id": pooled.labels.first().pk}

    def pointers():
        """How many rows of any table name the other project's sentence or label."""
        return [
            field.field.model._base_manager.filter(**{field.field.name: row}).count()
            for row in (sentence, foreign_label)
            for field in row._meta.get_fields(include_hidden=True)
            if field.auto_created and not field.concrete
        ] + [list(theirs.labels.values()), pooled.sources.count()]

    before, client = pointers(), signed_in(owner)
    for name, route in PROJECT_ROUTES.items():
        if set(re.findall(r":(\w+)>", route)) <= set(own):
            with transaction.atomic():
                headers = {"X-Desk-Owner": owner_key(owner)}
                response = getattr(client, method)(filled(route, own), fields, headers=headers)
                assert pointers() == before, name
                if name != "archive":  # which reads on a connection of its own
                    assert SECRET.encode() not in response.getvalue(), name
                transaction.set_rollback(True)
