from itertools import pairwise

from tagger.lexicon import ready


def test_lost_zeros_are_restored():
    leaves = ["01", "1000", "1001", "101", "110", "111"]
    numbers = [int(path[::-1], 2) for path in leaves]
    assert ready.paths_of(numbers) == dict(zip(numbers, leaves, strict=True))


def test_english_clusters_form_a_tree_of_like_words():
    clusters = ready.ready_clusters("en-GB")
    assert not any(b.startswith(a) for a, b in pairwise(sorted(set(clusters.paths))))
    assert "London" in [word for word, _, _ in clusters.neighbours("Paris", 5)]


def test_other_languages_have_none():
    assert ready.ready_clusters("../xx") is None


def test_the_cache_is_used_and_a_damaged_one_is_replaced(tmp_path, monkeypatch):
    expected, conversions = ready.ready_clusters("en"), []
    monkeypatch.setattr(ready, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(ready, "_convert", lambda language: conversions.append(1) or expected)
    load = ready._clusters.__wrapped__
    assert load("en") == load("en") == expected
    assert len(conversions) == 1
    [file] = tmp_path.iterdir()
    file.write_bytes(file.read_bytes().replace(b"Paris", b"Parys"))
    assert load("en") == load("en") == expected
    assert len(conversions) == 2
