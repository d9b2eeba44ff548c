"""Which answers agreement is measured on."""

import pytest

from annotator.evaluation.team.pairs import breakdown_of, independent
from annotator.labelling.answers import save_answer
from annotator.labelling.models import Reason
from annotator.labelling.review.histories import Revision
from tests.annotator.helpers import stored


@pytest.mark.parametrize(
    ("history", "counted"),
    [
        ("1:ranked 2:second-opinion", [0, 1]),
        ("2:ranked 1:", [1, 0]),
        ("1:ranked 1: 2:second-opinion", [1, 2]),
        ("1:ranked 2:second-opinion 1: 2:second-opinion", [2, 3]),
        ("1:ranked 2:second-opinion 2:edit 1:revert", [3, 2]),
        ("1:ranked 1:edit! 2:second-opinion 1:edit!", [1, 2]),
        ("1:ranked 2:second-opinion 3:review! 2:edit 1:", [0, 1]),
        ("1:ranked 2:second-opinion 1:review 1: 2:edit", [0, 4]),
        ("1:ranked 2:second-look 2: 1:", [3]),
        ("1:ranked 2:edit 2:", [0]),
        ("1:edit 1: 2:second-opinion", [1, 2]),
        ("1:ranked 2:revert! 3:second-opinion 3:edit", [0, 3]),
    ],
)
def test_only_answers_given_unaware_of_the_others_are_independent(history, counted):
    """Each step is a person and a reason. A lead's verdict has an exclamation mark."""
    steps = enumerate(step.split(":") for step in history.split())
    revisions = [
        Revision(n, int(who), why.rstrip("!"), True, None, [], why.endswith("!"))
        for n, (who, why) in steps
    ]
    assert [revision.pk for revision in independent(revisions)] == counted


@pytest.mark.parametrize("reason", [None, Reason.EDIT])
def test_the_second_annotators_own_correction_counts(pooled, owner, teammate, reason):
    sentence, right = stored(pooled, split="pool")[0], [(0, 1, pooled.labels.first().pk)]
    save_answer(sentence, owner, right)
    save_answer(sentence, teammate, [], reason=Reason.SECOND_OPINION)
    assert breakdown_of(pooled).overall.category_f1 == (0, 1)
    save_answer(sentence, teammate, right, reason=reason)
    pooled.memberships.update(role="lead")
    assert breakdown_of(pooled).overall.category_f1 == (100, 2)
