"""Searches through the index, against reading every sentence."""

import random
from datetime import timedelta

import pytest
from django.db.models import F

from annotator.jobs.models import Job
from annotator.labelling.answers import save_answer
from annotator.labelling.browse import search as searching
from annotator.labelling.browse.matching import Phrase
from annotator.labelling.browse.search import Search
from annotator.labelling.browse.viewer import Viewer
from annotator.pool.index import building, postings, segments, stock
from annotator.pool.index.folding import terms_of
from annotator.pool.index.segments import Coverage
from annotator.pool.models import Document, Import, Segment, Sentence
from annotator.projects.creation import create_project
from annotator.training.undo.undoing import start_undo
from annotator.transfer.deletion import delete_project
from tests.annotator.helpers import conll, sentences, stored, upload, work
from tests.annotator.labelling.browse.test_search import browse, found

ALPHABETS = ["abAB", "aßsSé_1", "محمدَُـ", "北京市a", "กขค", "a,.'’😀", "Жжσςİıǆﬁ\u200b\u0301¨"]
SPACES = [" ", " ", " ", "  ", "\n", "\u00a0", "\u3000", "\x1f", ""]


@pytest.fixture(autouse=True)
def tiny(monkeypatch):
    """A few dozen sentences are a large pool, with several segments of many pages."""
    for module, name, value in [
        (segments, "FEW", 10),
        (segments, "NOT_WORTH_NARROWING", 0),
        (segments, "SENTENCES_A_PAGE", 0),
        (segments, "DENSE", 0),
        (segments, "PAGE", 8),
        (postings, "PAGE", 8),
        (building, "BATCH", 20),
        (building, "SEGMENT_PLACES", 500),
    ]:
        monkeypatch.setattr(module, name, value)


def babble(rng):
    words = ["".join(rng.choices(rng.choice(ALPHABETS), k=rng.randint(1, 4))) for _ in range(6)]
    return "".join(word + rng.choice(SPACES) for word in words[: rng.randint(1, 6)])


def store(project, user, texts):
    """As an earlier version left them: without an index, and with no job to make one."""
    source = Import.objects.create(
        project=project, state="live", role="pool", created_by=user, sentence_count=len(texts)
    )
    shared = {"project": project, "source": source, "split": "pool", "offsets": [[0, 1]]}
    shared |= dict.fromkeys(["position", "start", "length", "fingerprint", "draw"], 1)
    document = Document.objects.create(source=source)
    Sentence.objects.bulk_create(Sentence(text=t, document=document, **shared) for t in texts)


def index(project):
    building.catch_up(project.pk)
    work()


def holding(project, text, whole_words=False):
    phrase = Phrase(text, whole_words)
    return [pk for pk, it in stored(project).values_list("pk", "text") if phrase.occurs_in(it)]


def test_any_phrase_in_any_script_is_found_as_by_reading(project, owner):
    rng, other = random.Random(0), create_project(owner, "Between", "und", ["PER"])
    texts = [babble(rng) for _ in range(208)]
    for part in (texts[:70], texts[70:200], texts[200:]):  # the last is too small to be indexed
        store(project, owner, part)
        store(other, owner, part[:3])
        index(project)
    coverage = Coverage(project.pk)
    assert len(coverage.segments) > 1
    assert sum(segment.size for segment in coverage.segments) == 200
    outcomes = set()
    for _ in range(120):
        text = rng.choice([*texts, *(babble(rng) for _ in range(5))])
        text = text[rng.randrange(len(text)) :][: rng.randint(1, 12)]
        text, whole_words = rng.choice([text, text.upper(), text[::-1]]), rng.random() < 0.3
        search = Search(Viewer(project, owner, True), text, whole_words=whole_words)
        expected = holding(project, text, whole_words)
        assert list(search.matches()) == expected, (text, whole_words)
        outcomes.add((bool(expected), whole_words))
    assert len(outcomes) == 4


@pytest.mark.parametrize(
    ("text", "whole_words"),
    [("ma", False), ("it", True), ("ew to li", False), ("to flew", False), ("京市", False)],
)
def test_the_index_leaves_only_the_matches_to_be_read(project, owner, text, whole_words):
    store(project, owner, [*map(" ".join, sentences(60)), "在北京市", "市京", "it's", "bit"])
    index(project)
    stretches = Coverage(project.pk).stretches(0)
    left = [pk for s in stretches for pk in s.narrow(s.ids, terms_of(text), whole_words)]
    assert left == holding(project, text, whole_words)


def test_an_older_pool_is_searched_at_once_and_then_indexed(project, owner):
    store(project, owner, list(map(" ".join, sentences(60))))
    for _ in range(2):
        assert found(project, owner, text="pears") == holding(project, "pears")
    assert Job.objects.get().kind == "index"
    work()
    assert Coverage(project.pk).unindexed == 0


def test_a_search_outlasts_the_segments_that_it_began_with(project, owner):
    store(project, owner, list(map(" ".join, sentences(200))))
    index(project)
    matches = Search(Viewer(project, owner, True), "pears").matches()
    first = next(matches)
    Segment.objects.all().delete()
    assert [first, *matches] == holding(project, "pears")


def test_the_index_and_the_stock_follow_imports_undoing_and_deletion(project, owner):
    def check():
        assert found(project, owner, text="pears") == holding(project, "pears")
        assert found(project, owner) == [sentence.pk for sentence in stored(project)]
        labelled = {s.fingerprint for s in stored(project, annotation__isnull=False)}
        left = {s.text: s for s in stored(project, split="pool") if s.fingerprint not in labelled}
        assert stock.words_left(project.pk) == sum(s.length for s in left.values())

    upload(project, conll(sentences(40)))
    upload(project, conll(sentences(60)), name="with-copies.conll")
    assert Coverage(project.pk).unindexed == 0
    for split in ("pool", "sample"):
        save_answer(stored(project, split=split).first(), owner, [], cuts=[(0, 1)])
    assert stock.stored_words(project.pk)
    check()
    first = project.imports.earliest("id")
    project.imports.filter(pk=first.pk).update(state="undone")  # and no job has followed yet
    check()
    project.imports.update(state="live")
    start_undo(first, owner)
    work()
    assert Coverage(project.pk).unindexed == 0
    assert stock.stored_words(project.pk)
    check()
    delete_project(project, owner)
    work()
    assert not Segment.objects.exists()


def test_searches_do_not_start_a_failed_job_again_that_day(project, owner, monkeypatch):
    store(project, owner, list(map(" ".join, sentences(40))))
    with monkeypatch.context() as broken:
        broken.setattr(building, "_collect", None)
        for _ in range(3):
            browse(project, owner, text="pears")
            work()
    jobs = Job.objects.filter(kind="index")
    assert [job.state for job in jobs.all()] == ["failed"]
    jobs.update(finished_at=F("finished_at") - timedelta(hours=25))
    browse(project, owner, text="pears")
    work()
    assert Coverage(project.pk).unindexed == 0


@pytest.mark.parametrize("view", ["", "concordance"])
def test_later_matches_go_on_where_a_listing_ends(project, owner, monkeypatch, view):
    monkeypatch.setattr(searching, "MOST_LISTED", 7)
    store(project, owner, list(map(" ".join, sentences(80))))
    index(project)
    listed, after = [], 0
    while after is not None:
        page = browse(project, owner, text="pears", view=view, after=after)
        ids, after = page.context["listing"]
        assert (f"after={after}" in page.text) == (after is not None)
        listed.append(ids.tolist())
    assert len(listed) > 2
    assert [pk for ids in listed for pk in ids] == holding(project, "pears")
