import io

import pytest

from tagger.errors import InputError
from tagger.lexicon.clusters import Clusters, read_paths, write_paths

CLUSTERS = Clusters(
    ["the", "Ann", "Köln", "New York", "#"], ["1", "01", "00", "00", "00"], [9, 7, 5, 3, 2]
)


@pytest.mark.parametrize("name", ["a.paths", "a.paths.gz"])
def test_round_trip(tmp_path, name):
    write_paths(CLUSTERS, tmp_path / name)
    assert read_paths(tmp_path / name) == CLUSTERS


def test_spaces_may_divide_and_counts_may_be_missing():
    found = read_paths(io.BytesIO("01 a\r\n\r\n1  é 4\r\n".encode("utf-16")))
    assert found == Clusters(["é", "a"], ["1", "01"], [4, 0])


@pytest.mark.parametrize("line", ["a\t01\t3", "01", "01\tb\tmany", "01\t\t3", "1\ta\t3"])
def test_a_bad_line_is_named(line):
    with pytest.raises(InputError, match="p, line 2: "):
        read_paths(io.BytesIO(f"0\ta\t1\n{line}\n".encode()), name="p")


def test_neighbours_are_nearest_first_then_most_frequent():
    assert CLUSTERS.neighbours("#", 3) == [
        ("Köln", "00", 5),
        ("New York", "00", 3),
        ("Ann", "01", 7),
    ]
    assert CLUSTERS.neighbours("absent", 3) == []
