import pytest

from tagger.corpus import TokenSpan
from tagger.scoring.corrections import count_corrections

ANSWER = [TokenSpan(0, 2, "PER"), TokenSpan(4, 5, "LOC")]


@pytest.mark.parametrize(
    ("suggested", "corrections"),
    [
        (ANSWER, 0),
        ([], 2),
        ([(0, 2, "ORG"), (4, 5, "LOC")], 1),
        ([(0, 1, "PER"), (1, 2, "PER"), (4, 5, "LOC")], 1),
        ([*ANSWER, (2, 4, "ORG")], 1),
        ([(2, 4, "ORG")], 3),
    ],
)
def test_a_span_drawn_or_deleted_is_one_correction(suggested, corrections):
    assert count_corrections([TokenSpan(*span) for span in suggested], ANSWER) == corrections
