import random
from itertools import pairwise, product

from annotator.labelling.review.differences import differences, merge
from annotator.pool.models import LabelSpan


def some_names(rng):
    edges = sorted({0, 8, *rng.sample(range(8), 4)})
    return [LabelSpan(a, b, rng.randint(1, 2)) for a, b in pairwise(edges) if rng.random() < 0.6]


def test_any_choice_gives_names_apart_and_one_side_throughout_gives_that_side():
    rng = random.Random(0)
    for _ in range(200):
        sides = [some_names(rng) for _ in range(rng.randint(2, 3))]
        count = len(differences(sides))
        assert [merge(sides, [side] * count) for side in range(len(sides))] == sides
        for choices in product(range(len(sides)), repeat=count):
            assert all(a.end <= b.start for a, b in pairwise(merge(sides, choices)))


def test_names_that_overlap_are_one_difference_and_neighbours_are_two():
    one = [LabelSpan(0, 2, 1), LabelSpan(2, 4, 1), LabelSpan(4, 5, 1), LabelSpan(6, 7, 2)]
    assert differences([one, [LabelSpan(1, 3, 1), LabelSpan(6, 7, 2)]]) == [(0, 4), (4, 5)]
