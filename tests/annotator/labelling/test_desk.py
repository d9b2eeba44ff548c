from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.test import Client
from django.utils import timezone

from annotator.evaluation.starting.trade_off import set_lean
from annotator.labelling.answers import save_answer
from annotator.labelling.desk import least_sure, owner_key
from annotator.labelling.models import Answer, Lease, QueueEntry, Skip
from annotator.pool.imports.importing import start_import
from annotator.projects.creation import create_project
from tests.annotator.helpers import label, signed_in, stored, upload, work


def post(project, user, name, body, client=None):
    return (client or signed_in(user)).post(
        f"/projects/{project.pk}/desk/{name}/",
        body,
        content_type="application/json",
        headers={"X-Desk-Owner": owner_key(user)},
    )


def sync(project, user, **body):
    response = post(project, user, "sync", body)
    assert response.status_code == 200, response.text
    return response.json()


def ids_of(answer):
    return [sentence["id"] for sentence in answer["sentences"]]


def page(project, user):
    return signed_in(user).get(f"/projects/{project.pk}/desk/")


def test_members_may_label_and_to_an_outsider_there_is_no_project(
    pooled, owner, teammate, outsider
):
    bodies = {
        "sync": {"count": 1},
        "save": {"sentence": stored(pooled).first().pk, "spans": []},
        "pace": {"midnight": 0},
    }
    for user, status in [(outsider, 404), (teammate, 200), (owner, 200)]:
        assert page(pooled, user).status_code == status
        for name, body in bodies.items():
            assert post(pooled, user, name, body).status_code == status, name
    assert {answer.author for answer in Answer.objects.all()} == {owner, teammate}


def test_a_save_needs_its_authors_session_and_a_csrf_token(pooled, owner, teammate):
    body = {"sentence": stored(pooled).first().pk, "spans": []}
    strict = Client(enforce_csrf_checks=True)
    strict.force_login(owner)
    for client, status in [(Client(), 302), (signed_in(teammate), 401), (strict, 403)]:
        assert post(pooled, owner, "save", body, client).status_code == status
    assert not Answer.objects.exists()


def test_another_projects_sentence_cannot_be_answered(pooled, outsider):
    body = {"sentence": stored(pooled).first().pk, "spans": []}
    assert post(outsider.memberships.get().project, outsider, "save", body).status_code == 404


def test_a_sentence_comes_with_its_spacing_and_its_neighbours(project, owner):
    texts = ["Ada  left 😀 early.", "She flew to\tLima, alone.", "It rained."]
    upload(project, " ".join(texts), name="text.txt")
    seen = {}
    for _ in texts:
        (sentence,) = sync(project, owner, count=1, holding=list(seen))["sentences"]
        pairs = zip(sentence["tokens"], [*sentence["gaps"], ""], strict=True)
        text = "".join(token + gap for token, gap in pairs)
        seen[sentence["id"]] = (sentence["before"], text, sentence["after"])
    assert set(seen.values()) == {("", *texts[:2]), tuple(texts), (*texts[1:], "")}


def test_a_reload_resumes_what_is_leased_but_not_what_waits_to_be_saved(tested, owner, teammate):
    first, second = ids_of(sync(tested, owner, count=2))
    assert ids_of(sync(tested, owner, count=2)) == [first, second]
    resumed = ids_of(sync(tested, owner, count=2, unsaved=[first]))
    assert resumed[0] == second
    assert resumed[1] != first
    assert not {first, *resumed} & set(ids_of(sync(tested, teammate, count=2)))


def test_a_sync_renews_and_releases_only_the_users_own_leases(tested, owner, teammate):
    kept, dropped = ids_of(sync(tested, owner, count=2))
    theirs = ids_of(sync(tested, teammate, count=2))
    soon = timezone.now() + timedelta(minutes=1)
    Lease.objects.update(expires_at=soon)
    answer = sync(tested, owner, holding=[kept, theirs[0]], release=[dropped, theirs[1]])
    assert answer["held"] == [kept]
    renewed = {lease.sentence_id: lease.expires_at > soon for lease in Lease.objects.all()}
    assert renewed == {kept: True, theirs[0]: False, theirs[1]: False}


@pytest.mark.parametrize("still_best", [False, True])
def test_the_sentence_ahead_follows_a_new_ranking(tested, owner, teammate, still_best):
    holding = current, ahead = ids_of(sync(tested, owner, count=2))
    assert ids_of(sync(tested, owner, holding=holding, ahead=ahead)) == []
    label(tested, teammate, 8)
    others = QueueEntry.objects.exclude(sentence__in=holding).order_by("rank")
    best = others.first()
    QueueEntry.objects.filter(sentence=ahead).delete()
    if still_best:
        others.filter(pk=best.pk).update(sentence=ahead)
        best.refresh_from_db()
    tested.refresh_from_db()
    served = tested.served

    (fresher,) = sync(tested, owner, holding=holding, ahead=ahead)["sentences"]
    assert (fresher["id"], fresher["reason"]) == (best.sentence_id, "ranked")
    assert fresher["spans"] == best.suggestions
    assert {lease.sentence_id for lease in Lease.objects.all()} == {*holding, fresher["id"]}
    assert ids_of(sync(tested, owner, holding=[current, fresher["id"]], ahead=fresher["id"])) == []
    tested.refresh_from_db()
    assert tested.served == served


def test_the_sentence_on_screen_follows_a_new_setup_but_not_more_answers(
    tested, owner, teammate, monkeypatch
):
    def resuggested(shown):
        current = {"sentence": shown["id"], "setup": shown["setup"]}
        return sync(tested, owner, holding=holding, current=current).get("resuggested")

    monkeypatch.setattr("annotator.training.ranking.QUEUE_DEPTH", 8)  # too short to hold it
    cold, ahead = sync(tested, owner, count=2)["sentences"]
    holding = [cold["id"], ahead["id"]]
    assert resuggested(cold) is None
    label(tested, teammate, 8)
    assert resuggested(cold | {"setup": None}) is None  # somebody has begun on it
    first = resuggested(cold)
    assert (first["id"], cold["reason"], first["reason"]) == (cold["id"], "cold-start", "ranked")
    assert resuggested(cold) == first  # for a second tab
    label(tested, teammate, 2)
    assert resuggested(first) is None

    set_lean(tested, 1)
    work()
    biased = resuggested(first)
    assert biased["spans"] == QueueEntry.objects.get(sentence=cold["id"]).suggestions
    assert biased["spans"] == Lease.objects.get(sentence=cold["id"]).suggestions
    assert ids_of(sync(tested, owner, count=2)) == holding


def test_the_sentence_ahead_follows_a_new_recall_bias(tested, owner):
    label(tested, owner, 8)
    holding = ids_of(sync(tested, owner, count=2))
    set_lean(tested, 1)
    work()
    assert ids_of(sync(tested, owner, holding=holding, ahead=holding[1]))


def test_a_held_out_sentence_is_never_swapped_and_has_no_suggestions(pooled, owner, teammate):
    label(pooled, teammate, 7)
    current, ahead = sync(pooled, owner, count=2)["sentences"]
    assert (ahead["reason"], ahead["spans"], ahead["doubtful"]) == ("held-out", [], [])
    label(pooled, teammate, 3)
    assert (
        ids_of(sync(pooled, owner, holding=[current["id"], ahead["id"]], ahead=ahead["id"])) == []
    )


def test_a_repeated_save_is_one_answer_and_a_skip_is_none(pooled, owner):
    answered, skipped = ids_of(sync(pooled, owner, count=2))
    spans = [[0, 2, pooled.labels.first().pk]]
    for _ in range(2):
        post(pooled, owner, "save", {"sentence": answered, "spans": spans, "seconds": 4.5})
        post(pooled, owner, "save", {"sentence": skipped, "spans": None, "reason": "Not sure"})
    assert list(Answer.objects.values_list("sentence", "spans", "seconds")) == [
        (answered, spans, 4.5)
    ]
    assert list(Skip.objects.values_list("sentence", "reason")) == [(skipped, "Not sure")]
    visits = page(pooled, owner).context["start"]["visits"]
    assert [(v["id"], v["reason"]) for v in visits] == [
        (skipped, "skipped"),
        (answered, "answered"),
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ('"spans": [[0, 99, LABEL]]', "does not fit"),
        ('"spans": [[0, 2, LABEL], [1, 3, LABEL]]', "overlaps"),
        ('"spans": [[0, 1, 0]]', "no label"),
        ('"spans": [[0, true, LABEL]]', "spans.0.1"),
        ('"spans": [[0, 1]]', "spans.0"),
        ('"spans": [], "seconds": NaN', "seconds"),
        ('"spans": [], "seconds": 1e308', "seconds"),
        ('"reason": "no spans at all"', "spans"),
        ('"spans": [', "JSON"),
    ],
)
def test_a_bad_save_is_refused_with_its_cause(project, owner, fields, cause):
    upload(project, "Ada flew to Lima.", name="text.txt")
    fields = fields.replace("LABEL", str(project.labels.first().pk))
    response = post(project, owner, "save", f'{{"sentence": {stored(project).get().pk}, {fields}}}')
    assert response.status_code == 400
    assert cause in response.json()["error"]
    assert not Answer.objects.exists()
    assert not Skip.objects.exists()


def test_the_pace_counts_a_persons_words_once_and_all_of_their_time(pooled, owner, teammate):
    old, timed, untimed, theirs = stored(pooled)[:4]
    midnight = timezone.now() - timedelta(hours=1)
    save_answer(old, owner, [], 500)
    Answer.objects.update(created_at=midnight - timedelta(seconds=5))
    save_answer(timed, owner, [], 30)
    save_answer(timed, owner, [(0, 1, pooled.labels.first().pk)], 6)
    save_answer(untimed, owner, [])
    save_answer(theirs, teammate, [], 1)
    body = {"midnight": int(midnight.timestamp())}
    assert post(pooled, owner, "pace", body).json() == {
        "words": old.length + timed.length + untimed.length,
        "today": timed.length + untimed.length,
        "hourly": timed.length * 100,
    }
    assert post(pooled, teammate, "pace", body).json()["hourly"] is None


def test_an_empty_desk_says_why(project, owner, teammate):
    assert sync(project, owner, count=2)["empty"] == "no-text"
    upload(project, "Ada flew to Lima.", name="text.txt")
    (only,) = ids_of(sync(project, teammate, count=2))
    assert sync(project, owner, count=2)["empty"] == "taken"
    post(project, teammate, "save", {"sentence": only, "spans": []})
    assert sync(project, owner, count=2)["empty"] == "finished"
    start_import(project, owner, ContentFile(b"Hugo stayed.", "more.txt"), "pool")
    assert sync(project, owner, count=2)["empty"] == "importing"


def test_nothing_is_served_until_there_is_a_label(owner):
    project = create_project(owner, "Bare", "und", [])
    upload(project, "Ada flew to Lima.", name="text.txt")
    answer = sync(project, owner, count=2)
    assert (answer["sentences"], answer["empty"]) == ([], "no-labels")


def test_guidelines_are_markdown_without_html(project, teammate):
    project.guidelines = "**Names** <script>go()</script> [link](javascript:go())"
    project.save(update_fields=["guidelines"])
    html = page(project, teammate).text
    assert "<strong>Names</strong> &lt;script&gt;go()" in html
    assert 'href="javascript' not in html


def test_only_the_few_least_sure_words_are_marked():
    assert least_sure([0.1, 0.5, 0.9, 0.0, 0.4, 0.8]) == [1, 2, 5]
    assert least_sure([0.1, 0.0]) == least_sure([]) == []
