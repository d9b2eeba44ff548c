import pytest

from tagger.features.lexicon import Resources, build_lexicon
from tagger.features.miller import capitals_and_numbers, miller_features
from tagger.features.tokens import Tokens
from tagger.lexicon.clusters import Clusters
from tagger.options import ModelOptions
from tests.tagger.brute_force import token_keys
from tests.tagger.stories import document

# Paths from the paper's Table 1.
PATHS = {
    "lawyer": "1000001101000",
    "salesman": "100000110110000",
    "Nike": "1011011100100101011100",
    "Maytag": "10110111001001010111010",
    "Microsoft": "10110111001001011000",
    "John": "101110010000000000",
}


def middle_features(line):
    documents = [document(line)]
    resources = Resources([Clusters(list(PATHS), list(PATHS.values()), [1] * len(PATHS))])
    lexicon = build_lexicon(documents, ModelOptions("miller"), resources)
    return set(token_keys(miller_features(Tokens(documents), lexicon), 1))


def test_a_word_has_eighteen_features_beside_the_previous_tag():
    assert len(middle_features("John Nike lawyer")) == 18


def test_without_clusters_it_has_the_six_of_an_hmm():
    assert len(middle_features("a b c")) == 6


@pytest.mark.parametrize(
    ("one", "other", "shared_prefixes"),
    [
        ("Nike", "Maytag", 4),
        ("Nike", "Microsoft", 3),
        ("lawyer", "salesman", 1),
        ("Nike", "John", 0),
    ],
)
@pytest.mark.parametrize(("frame", "others"), [("{} x y", 5), ("x {} y", 3), ("x y {}", 5)])
def test_words_share_prefixes_of_8_12_16_and_20_bits(one, other, shared_prefixes, frame, others):
    shared = middle_features(frame.format(one)) & middle_features(frame.format(other))
    assert len(shared) == others + shared_prefixes


def test_the_word_classes_tell_the_usual_kinds_apart():
    words = [
        "90",
        "1990",
        "A8956-67",
        "09-96",
        "11/9/89",
        "23,000.00",
        "1.00",
        "456789",
        "BBN",
        "M.",
        "Sally",
        "can",
        ",",
    ]
    assert len({capitals_and_numbers(word) for word in words}) == len(words)
