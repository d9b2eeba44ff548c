import pytest

from tagger.errors import InputError
from tagger.scoring.documents import score_documents
from tests.tagger.formats.reading import read

GOLD = "Ann B-PER\nLee I-PER\n's O\nhere O\n\nOslo B-LOC\ntoo O\n"


def counts(gold, predicted):
    result = score_documents(read(gold), read(predicted))
    return result.correct, result.predicted, result.gold


def test_division_into_documents_sentences_and_tokens_does_not_matter():
    predicted = (
        '{"text": "Ann  Lee\'s", "spans": [[0, 8, "PER"]]}\n'
        '{"text": "here Oslo too", "spans": [[0, 4, "LOC"], [5, 9, "LOC"]]}'
    )
    assert counts(GOLD, predicted) == (2, 3, 2)


def test_unlabelled_gold_is_left_out():
    gold = GOLD.replace("Oslo B-LOC\ntoo O", "Oslo _\ntoo _")
    assert counts(gold, GOLD) == counts(gold, gold) == (1, 1, 1)


@pytest.mark.parametrize(
    ("gold", "predicted", "message"),
    [
        (GOLD, GOLD.replace("Oslo", "Olso"), "'Oslo too' in sentence 2.*'Olso too'"),
        (GOLD, GOLD.replace("too O\n", ""), "predicted text has ended"),
        (GOLD, "Ann Lee's here Oslo too", "not labelled"),
        ("Ann Lee's here Oslo too", GOLD, "no labelled sentence"),
    ],
)
def test_what_cannot_be_compared_is_refused(gold, predicted, message):
    with pytest.raises(InputError, match=message):
        counts(gold, predicted)
