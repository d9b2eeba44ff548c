"""What each page and GET call asks of the database, and that more data does not make it more."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from annotator.evaluation.experiments.models import Experiment
from annotator.jobs.requests import request_job
from annotator.labelling.answers import save_answer, skip
from annotator.labelling.desk import owner_key
from annotator.labelling.models import Reason
from annotator.pool.index import building, segments
from annotator.projects.creation import add_label, create_project
from annotator.projects.invitations import invite
from annotator.projects.models import User
from tests.annotator.api.surface import calls_in, schema
from tests.annotator.helpers import (
    Api,
    conll,
    sentences,
    signed_in,
    stored,
    true_spans,
    upload,
    work,
)
from tests.annotator.labelling.browse.test_index import store
from tests.annotator.routes import ROUTES, filled
from tests.annotator.test_routes import ids as ids

MOST_QUERIES = 12
MORE_QUERIES = {
    "overview": 16,
    "progress": 16,
    "curve": 21,
    "undo-import": 14,
    "sentences": 17,
    "sentence": 23,
    "review": 13,
    "versions": 17,
    "compare-versions": 20,
    "version": 19,
    "version-errors": 14,
    "search-phrase": 18,
    "search-label": 20,
    "search-unlabelled": 18,
    "search-person": 18,
    "search-concordance": 19,
    "search_sentences": 19,
    "get_sentence": 17,
    "get_forecast": 15,
    "list_versions": 13,
    "get_version": 13,
    "get_scores": 15,
    "list_errors": 14,
    "compare_versions": 15,
}
SEARCHES = {
    "phrase": "text=flew+to",
    "label": "label={label_id}",
    "unlabelled": "state=unlabelled&page=2",
    "person": "person={user_id}",
    "concordance": "view=concordance&text=to&order=after",
}
# Downloads, which are written while they are sent.
STREAMED = {"export", "archive", "export_annotations", "download_archive"}
MORE_SENTENCES = 3000


@pytest.fixture
def visits(ids, admin):
    """For each page and call, a client and its address."""
    ids = ids | {"token_id": 0, "username": "tom"}
    Experiment.objects.update(setups=[["default", False, "random"]], budgets=[100])
    browser, script = signed_in(admin), Api(admin).client
    browser.defaults["HTTP_X_DESK_OWNER"] = owner_key(admin)
    visits = {name: (browser, filled(route, ids)) for name, route in ROUTES.items()}
    for name, query in SEARCHES.items():
        visits[f"search-{name}"] = browser, f"{visits['sentences'][1]}?{query.format(**ids)}"
    query = f"?word=Ada&first={ids['number']}&second={ids['number']}"
    for name, call in calls_in(schema()).items():
        if name.startswith("GET "):
            visits[call["operationId"]] = script, f"/api/v1{name[4:].format(**ids)}{query}"
    return {name: visit for name, visit in visits.items() if name not in STREAMED}


def add_team(project, name, size):
    """Each person answers a sentence, disputes it with the next, and skips another."""
    people = [User.objects.create_user(f"{name}{number}") for number in range(size)]
    free = iter(stored(project, split="pool", annotation=None, text__contains="flew"))
    for one, other in zip(people, [*people[1:], people[0]], strict=True):
        project.memberships.create(user=one, role="annotator")
        invite(project, project.memberships.get(role="lead").user, "annotator")
        sentence = next(free)
        save_answer(sentence, one, true_spans(sentence), 30)
        save_answer(sentence, other, [], 30, reason=Reason.SECOND_OPINION)
        skip(next(free), one)
    request_job("mistakes", project.pk, by=people[0])
    work()


def count_queries(visits):
    counts = {}
    for name, (client, url) in visits.items():
        with CaptureQueriesContext(connection) as queries:
            status = client.get(url).status_code
        if status != 405:
            counts[name] = len(queries)
    return counts


def test_every_page_has_few_queries_and_no_more_for_more_data(visits, tested, owner):
    add_team(tested, "early", 2)
    before = count_queries(visits)
    assert len(before) > 90
    assert {n: c for n, c in before.items() if c > MORE_QUERIES.get(n, MOST_QUERIES)} == {}

    upload(tested, conll(sentences(60, first=200)))
    add_team(tested, "late", 4)
    add_label(tested, "ORG")
    create_project(owner, "Another", "und", ["PER"])
    after = count_queries(visits)
    assert {
        name: (before[name], count) for name, count in after.items() if count > before[name]
    } == {}


def count_steps(visits):
    """Of SQLite's virtual machine. Passing over a row takes at least three."""
    steps = dict.fromkeys(visits, 0)
    for name, (client, url) in visits.items():

        def count(name=name):
            steps[name] += 100

        connection.connection.set_progress_handler(count, 100)
        try:
            client.get(url)
        finally:
            connection.connection.set_progress_handler(None, 0)
    return steps


@pytest.mark.skipif(connection.vendor != "sqlite", reason="counts SQLite's steps")
def test_no_page_walks_the_pool(visits, tested, owner, monkeypatch):
    monkeypatch.setattr(segments, "FEW", 100)
    before = count_steps(visits)
    store(tested, owner, ["Nothing happened ."] * MORE_SENTENCES)
    building.index_after_change(tested.pk)
    work()
    after = count_steps(visits)
    assert {name for name in visits if after[name] - before[name] > 2 * MORE_SENTENCES} == set()
