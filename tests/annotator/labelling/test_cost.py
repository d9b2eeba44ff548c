"""What a call costs the server while a whole team is labelling."""

import sqlite3
import threading
from contextlib import closing
from datetime import timedelta

import pytest
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from annotator.labelling.answers import save_answer, skip
from annotator.labelling.desk import owner_key
from annotator.labelling.leases import lease_next, renew
from annotator.labelling.models import Answer, Lease, QueueEntry
from annotator.labelling.pace import pace_of
from annotator.labelling.turns import project_turn
from annotator.training.undo.undoing import start_undo
from tests.annotator.helpers import Api, conll, label, sentences, signed_in, upload, work

on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="of SQLite's own lock")


def counted(call):
    with CaptureQueriesContext(connection) as queries:
        response = call()
    assert response.status_code == 200
    return response.json(), sum("SAVEPOINT" not in query["sql"] for query in queries)


def queries_of_a_round(project, user):
    """Those of the API's `next` and answer, and of the desk's sync and save."""
    api, browser = Api(user), signed_in(user)

    def desk(name, **body):
        path, headers = f"/projects/{project.pk}/desk/{name}/", {"X-Desk-Owner": owner_key(user)}
        return counted(lambda: browser.post(path, body, "application/json", headers=headers))

    served, for_next = counted(lambda: api("POST", f"/projects/{project.pk}/next", {}))
    path = f"/sentences/{served['sentences'][0]['id']}/answer"
    _, for_answer = counted(lambda: api("PUT", path, {"spans": []}))
    served, for_sync = desk("sync", count=1)
    _, for_save = desk("save", sentence=served["sentences"][0]["id"], spans=[])
    return [for_next, for_answer, for_sync, for_save]


def test_the_queries_are_few_however_much_is_held_skipped_and_answered(tested, owner, teammate):
    for number, lease in enumerate(lease_next(tested, owner, 50)):
        if number % 3 == 0:
            save_answer(lease.sentence, owner, [])
        elif number % 3 == 1:
            skip(lease.sentence, teammate)
    assert queries_of_a_round(tested, teammate) == [12, 13, 14, 12]


@on_sqlite
@pytest.mark.parametrize("overlap", [0, 100])
def test_the_database_does_no_more_for_a_lease_after_many_answers(tested, owner, teammate, overlap):
    tested.overlap = overlap

    def answer(count):
        for _ in range(count):
            [lease] = lease_next(tested, owner)
            save_answer(lease.sentence, owner, [])
            save_answer(lease.sentence, teammate, [])

    def steps_of_one():
        steps = []
        connection.connection.set_progress_handler(lambda: steps.append(1), 1)
        answer(1)
        connection.connection.set_progress_handler(None, 1)
        return len(steps)

    QueueEntry.objects.all().delete()
    answer(3)
    early = steps_of_one()
    answer(41)
    assert steps_of_one() < 1.05 * early


def test_a_lease_of_a_moment_ago_is_renewed_without_a_write(
    tested, owner, django_assert_num_queries
):
    [lease] = lease_next(tested, owner)
    with django_assert_num_queries(1):
        assert renew(tested, owner, [lease.sentence_id]) == [lease.sentence_id]
    Lease.objects.update(expires_at=lease.expires_at - timedelta(minutes=1))
    renew(tested, owner, [lease.sentence_id])
    assert Lease.objects.get().expires_at > lease.expires_at


def test_what_is_remembered_follows_imports_and_undoing(project, owner):
    def served_at_random():
        QueueEntry.objects.all().delete()
        return label(project, owner, 99)

    upload(project, conll(sentences(10)))
    words = sum(lease.sentence.length for lease in served_at_random())
    assert served_at_random() == []
    upload(project, conll(sentences(10, first=10)), name="more.conll")
    more = sum(lease.sentence.length for lease in served_at_random())
    assert Answer.objects.count() == 20
    midnight = timezone.now()
    assert pace_of(project, owner, midnight)["words"] == words + more
    start_undo(project.imports.get(name="more.conll"), owner)
    work()
    project.refresh_from_db()
    assert pace_of(project, owner, midnight) == {"words": words, "today": 0, "hourly": None}


def test_the_desk_shows_the_overviews_score(tested, owner):
    label(tested, owner, 10)
    browser = signed_in(owner)
    score = browser.get(f"/projects/{tested.pk}/desk/score/").text.strip().splitlines()
    assert "names" in score[1]
    assert all(line in browser.get(f"/projects/{tested.pk}/").text for line in score)


@on_sqlite
@pytest.mark.django_db(transaction=True)
def test_a_turn_waits_for_another_writer_and_leaves_the_connection_as_it_was(project, monkeypatch):
    def pragmas():
        names = ("synchronous", "busy_timeout")
        return [connection.connection.execute(f"PRAGMA {name}").fetchone() for name in names]

    usual = pragmas()
    with closing(
        sqlite3.connect(connection.settings_dict["NAME"], check_same_thread=False)
    ) as rival:
        rival.execute("UPDATE projects_project SET served = 7")
        with monkeypatch.context() as impatient:
            impatient.setitem(connection.settings_dict["OPTIONS"], "timeout", 0.01)
            with pytest.raises(OperationalError, match="locked"), project_turn(project.pk):
                pass
        threading.Timer(0.05, rival.commit).start()
        with project_turn(project.pk, durable=False) as served:
            assert served == 7
    with project_turn(project.pk):
        assert pragmas() == usual
