import pytest

from tagger.active.subsets import held_out, with_labels
from tagger.corpus import Document, Sentence, TokenSpan, labels_of, sentences_of
from tagger.errors import InputError


def corpus(documents, sentences):
    spans = [TokenSpan(0, 1, "A"), TokenSpan(1, 2, "B")]
    return [
        Document("", [Sentence([f"d{d}", f"s{s}"], [], spans) for s in range(sentences)])
        for d in range(documents)
    ]


def words(documents):
    return sorted(sentence.words for sentence in sentences_of(documents))


@pytest.mark.parametrize(("documents", "sentences"), [(50, 3), (1, 100), (4, 10)])
def test_a_fifth_is_held_out_and_nothing_is_in_both_parts(documents, sentences):
    whole = corpus(documents, sentences)
    pool, test = held_out(whole)
    assert words(pool + test) == words(whole)
    assert len(words(test)) == documents * sentences / 5
    assert held_out(whole) == (pool, test)


def test_documents_stay_whole_where_there_are_enough():
    assert {len(document.sentences) for document in held_out(corpus(50, 7))[1]} == {7}


def test_a_pool_without_entities_gives_no_test_set():
    with pytest.raises(InputError, match="give a test file"):
        held_out(with_labels(corpus(50, 3), ["C"]))


def test_dropping_labels_leaves_unlabelled_sentences_unlabelled():
    whole = corpus(1, 2)
    whole[0].sentences[1].spans = None
    [narrowed] = with_labels(whole, ["B"])
    assert [s.spans for s in narrowed.sentences] == [[TokenSpan(1, 2, "B")], None]
    assert labels_of(whole) == ["A", "B"]
