"""Each test gives the model one way only to tell two unseen words apart."""

from dataclasses import replace

from tagger.features.document import MOST_CONTEXTS
from tagger.features.lexicon import Lexicon
from tagger.features.rich import rich_features
from tagger.features.tokens import Tokens
from tagger.lexicon.clusters import Clusters
from tagger.lexicon.gazetteers import WordList
from tests.tagger.brute_force import token_keys
from tests.tagger.stories import NO_READY_DATA, document, trained_on

PEOPLE = ["Abara", "Kilic", "Moreno", "Tanaka", "Weiss", "Olsen", "Quist"]
PLACES = ["Abuja", "Kigali", "Madrid", "Tallinn", "Warsaw", "Oslo", "Quito"]


def labels_found(model, *lines):
    return [[span.label for span in spans] for spans in model.predict(map(document, lines))]


def people_and_places(frame="we like {} a lot"):
    return [
        document(frame.format(f"{name}/{label}"))
        for names, label in ((PEOPLE, "PER"), (PLACES, "LOC"))
        for name in names
    ]


def test_a_cluster_carries_a_label_to_unseen_words_in_any_case():
    words = [*PEOPLE, "Zed", *PLACES, "Zod"]
    clusters = Clusters(words, ["0110"] * 8 + ["1001"] * 8, [9] * 16)
    model = trained_on(people_and_places(), clusters=[clusters])
    lines = [f"we like {word} a lot" for word in ("Zed", "Zod", "ZED", "ZOD")]
    assert labels_found(model, *lines) == [["PER"], ["LOC"]] * 2


def test_ready_clusters_do_the_same_with_no_upload():
    model = trained_on(people_and_places(), replace(NO_READY_DATA, language="en-GB"))
    lines = [f"we like {word} a lot" for word in ("Johnson", "Berlin")]
    assert labels_found(model, *lines) == [["PER"], ["LOC"]]


def test_a_word_list_carries_a_label_to_unseen_words():
    lists = [
        WordList("people", [(name,) for name in [*PEOPLE, "Zed"]]),
        WordList("places", [(name,) for name in [*PLACES, "Zod"]]),
    ]
    model = trained_on(people_and_places(), word_lists=lists)
    assert labels_found(model, "we like Zed a lot", "we like Zod a lot") == [["PER"], ["LOC"]]


def test_a_supersense_carries_a_label_to_unseen_words():
    senses = {(name.lower(),): ("18P",) for name in [*PEOPLE, "Zed"]}
    senses |= {(name.lower(),): ("15P", "14P") for name in [*PLACES, "Zod"]}
    model = trained_on(people_and_places(), supersenses=senses)
    assert labels_found(model, "we like Zed a lot", "we like Zod a lot") == [["PER"], ["LOC"]]


def test_another_mention_in_the_document_decides_a_bare_one():
    def story(clue, name):
        return document(f"we like {name} a lot", clue.format(name))

    clues = {"PER": "ask doctor {} now", "LOC": "drive towards {} now"}
    training = [story(clues["PER"], f"{name}/PER") for name in PEOPLE]
    training += [story(clues["LOC"], f"{name}/LOC") for name in PLACES]
    model = trained_on(training)
    for label, clue in clues.items():
        assert model.predict([story(clue, "Zed")])[0] == [(2, 3, label)]


def test_arabic_spelling_variants_differ_only_in_the_exact_word():
    features = rich_features(Tokens([document("أَحْمَد"), document("احمد")]), Lexicon())
    assert len(set(token_keys(features, 0)) - set(token_keys(features, 1))) == 1


def test_a_long_document_does_not_give_a_word_ever_more_features():
    lines = [f"{'x' * n} Zed" for n in range(1, 200)]
    features = rich_features(Tokens([document(*lines)]), Lexicon())
    contexts = [key for slot, key, _ in token_keys(features, 1) if slot == "repeats -1"]
    assert len(contexts) == MOST_CONTEXTS + 1  # the words before, and their one shape
