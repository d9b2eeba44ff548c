import pytest
from django.db.models import Sum

from annotator.pool import held_out
from annotator.pool.clusterings import load_clusters
from annotator.pool.documents import live_imports, training_sentences
from annotator.projects.creation import create_project
from tests.annotator.helpers import conll, label, sentences, signed_in, stored, upload, work


def documents_of(project, split):
    return set(stored(project, split=split).values_list("document", flat=True))


def words_in(sentences):
    return sentences.aggregate(words=Sum("length"))["words"]


def test_whole_documents_are_held_out_where_there_are_enough(project):
    upload(project, conll(sentences(300), per_document=3))
    assert len(documents_of(project, "sample")) == 20
    assert not documents_of(project, "sample") & documents_of(project, "pool")


def test_one_long_document_is_sampled_by_sentence(project):
    upload(project, conll(sentences(100), per_document=100))
    assert stored(project, split="sample").count() == 20


@pytest.mark.parametrize("size", [3, 4, 5])
def test_a_tiny_pool_has_a_sentence_to_measure_on_and_the_rest_to_train_on(project, size):
    upload(project, conll(sentences(size)))
    assert stored(project, split="sample").count() == 1


def test_a_pool_of_two_sentences_is_too_small_to_spare_one(owner):
    for first in range(8):
        project = create_project(owner, "Tiny", "und", [])
        upload(project, conll(sentences(2, first)))
        assert not stored(project, split="sample")


def test_the_sample_is_capped_and_a_later_import_gets_its_share(project, monkeypatch):
    monkeypatch.setattr(held_out, "MOST_WORDS", 200)
    upload(project, conll(sentences(400), per_document=1))
    upload(project, conll(sentences(400, first=400), per_document=1))
    first, second = (
        stored(project, split="sample", source=s) for s in project.imports.order_by("id")
    )
    assert words_in(first) == pytest.approx(200, rel=0.15)
    assert words_in(second) == pytest.approx(100, rel=0.15)


def test_the_same_file_gives_the_same_sample(pooled, owner):
    again = create_project(owner, "Again", "und", [])
    upload(again, conll(sentences(100)))
    first, second = ([s.text for s in stored(p, split="sample")] for p in (pooled, again))
    assert first == second


def test_neither_the_sample_nor_a_copy_of_it_is_clustered(project):
    rows = [[f"only{n}", f"only{n}", "sings", "."] for n in range(50)]
    upload(project, conll(rows * 2, per_document=100))
    held = {sentence.words[0] for sentence in stored(project, split="sample")}
    for clustering in project.clusterings.all():
        words = set(load_clusters(clustering).words)
        assert words == {row[0] for row in rows} - held | {"sings", "."}
    assert held
    assert project.clusterings.exists()


def test_copies_of_test_sentences_are_reported_and_neither_served_nor_trained_on(project, owner):
    rows = sentences(30)
    upload(project, conll(rows[:10]), "train")
    upload(project, conll(rows[10:]))
    job = upload(project, conll(rows[5:15]), "test")
    assert "kept out of training: 10." in job.warnings[-1]
    assert sorted(lease.sentence.words for lease in label(project, owner, 99)) == sorted(rows[15:])
    assert project.versions.latest("number").sentences == 20


def test_training_data_is_not_lost_to_an_unlabelled_copy_in_the_sample(pooled):
    upload(pooled, conll(sentences(100)), "train")
    assert pooled.versions.latest("number").sentences == 100


def test_a_test_set_replaces_the_sample_until_it_is_undone(pooled, owner):
    label(pooled, owner, 12)
    upload(pooled, conll(sentences(10, first=500)), "test")
    assert not stored(pooled, split="sample")
    assert pooled.versions.latest("number").sentences == 12

    signed_in(owner).post(f"/projects/{pooled.pk}/imports/{pooled.imports.latest('id').pk}/undo/")
    work()
    sample = stored(pooled, split="sample")
    assert sample.exists()
    assert sample.filter(annotation__isnull=False).count() == 4
    assert not set(sample) & set(training_sentences(live_imports(pooled.pk)))
