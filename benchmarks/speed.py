"""Training, ranking and tagging, each beside its peer in the same run."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pycrfsuite

from benchmarks.report import table
from benchmarks.setting import ENGLISH
from tagger.active.learner import Learner, warm_up
from tagger.active.simulation import answers_in
from tagger.corpus import Document, Sentence, TokenSpan, labels_of, sentences_of
from tagger.features.bundles import Features
from tagger.features.lexicon import build_lexicon
from tagger.learn.perceptron import Recipe
from tagger.model import Tagger
from tagger.options import ModelOptions

EPOCHS = 10
Result = TypeVar("Result")


def run(data: Path) -> str:
    warm_up()
    train, test = ENGLISH.read(data)
    options = ModelOptions()
    learner = Learner(train, build_lexicon(train, options), options)
    answers, labels = answers_in(train), labels_of(train)
    full, tagger = _timed(lambda: learner.train(answers, labels))
    with _one_core():
        compared = [*_beside_crfsuite(learner, train, tagger), *_beside_spacy(tagger, train, test)]
    alone = [
        ("Train the default preset on the whole pool", full),
        ("Rank the pool, as above", _time_ranking(learner, tagger)),
        *_at_the_limits(learner, train),
    ]
    rows = [
        [work, f"{ours:.2f} s", peer, f"{theirs:.2f} s", f"{theirs / ours:.1f}"]
        for work, ours, peer, theirs in compared
    ]
    return (
        table(["Work, on one core", "Forenoon", "Peer", "Peer's time", "Times faster"], rows)
        + "\n\n"
        + table(["Work, on all cores", "Forenoon"], [[w, f"{s:.3f} s"] for w, s in alone])
    )


def _timed(work: Callable[[], Result], repeats: int = 3) -> tuple[float, Result]:
    """The best time of several, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


@contextmanager
def _one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _time_ranking(learner: Learner, tagger: Tagger) -> float:
    def rank() -> list[int]:
        # A new Tagger each time, or the learner would reuse its last decoding.
        fresh = Tagger(tagger.weights, tagger.feature_set, tagger.lexicon, tagger.options)
        rng = np.random.default_rng(0)
        return learner.choose(fresh, answered=(), strategy="balanced", count=100, rng=rng)

    return _timed(rank)[0]


def _beside_crfsuite(
    learner: Learner, train: Sequence[Document], tagger: Tagger
) -> list[tuple[str, float, str, float]]:
    """Both sides run the plain averaged perceptron over the very same features and tags."""
    answers, labels, tags = answers_in(train), labels_of(train), tagger.weights.tags
    building, plain = _timed(lambda: Learner(train, learner.lexicon, learner.options))
    plain.preset = replace(plain.preset, recipe=Recipe(epochs=EPOCHS))
    training, _ = _timed(lambda: plain.train(answers, labels))

    def load() -> tuple[Any, list[Any]]:
        trainer = pycrfsuite.Trainer("ap", {"max_iterations": EPOCHS, "epsilon": 0}, verbose=False)
        items = [pycrfsuite.ItemSequence(each) for each in _as_strings(plain.features)]
        for sequence, spans in zip(items, answers.values(), strict=True):
            trainer.append(sequence, [str(tag) for tag in tags.encode(spans, len(sequence))])
        return trainer, items

    loading, (trainer, items) = _timed(load)
    with tempfile.TemporaryDirectory() as folder:
        peer_training, _ = _timed(lambda: trainer.train(f"{folder}/model"))
        peer = pycrfsuite.Tagger()
        peer.open(f"{folder}/model")
    peer_tagging, _ = _timed(lambda: [peer.tag(sequence) for sequence in items])
    whole, peer_whole = building + training, building + loading + peer_training
    return [
        (f"Tokens to trained model, {EPOCHS} epochs", whole, "CRFsuite `ap`", peer_whole),
        ("The trainer alone", training, "CRFsuite `ap`", peer_training),
        (
            "Rank the pool, with margins",
            _time_ranking(learner, tagger),
            "CRFsuite tagging",
            peer_tagging,
        ),
    ]


def _as_strings(features: Features) -> Iterator[list[dict[str, float]]]:
    """Named once per bundle, which is kinder to the peer than the usual once per token."""
    entries = list(zip(map(hex, features.keys.tolist()), features.values.tolist(), strict=True))
    bundles = [dict(entries[first:end]) for first, end in pairwise(features.starts.tolist())]
    for first, end in pairwise(features.sentence_starts.tolist()):
        sentence: list[dict[str, float]] = []
        for own in features.bundle_of[first:end].tolist():
            sentence.append({})
            for bundle in own:
                sentence[-1].update(bundles[bundle])
        yield sentence


def _beside_spacy(
    tagger: Tagger, train: Sequence[Document], test: Sequence[Document]
) -> list[tuple[str, float, str, float]]:
    """spaCy's default NER, trained briefly: its speed does not depend on how good it is."""
    import spacy

    nlp = spacy.blank("en")
    nlp.add_pipe("ner")
    examples = [
        spacy.training.Example.from_dict(nlp.make_doc(d.text), {"entities": d.spans})
        for d in train[:100]
    ]
    optimiser = nlp.initialize(lambda: examples)
    for example in examples:
        nlp.update([example], sgd=optimiser)
    texts = [document.text for document in test]
    return [
        (
            "Raw text to entities, all documents at once",
            _timed(lambda: list(tagger.tag_many(texts)))[0],
            "spaCy `nlp.pipe`",
            _timed(lambda: list(nlp.pipe(texts)))[0],
        ),
        (
            "Raw text to entities, a call per document",
            _timed(lambda: [tagger.tag(text) for text in texts])[0],
            "spaCy `nlp`",
            _timed(lambda: [nlp(text) for text in texts])[0],
        ),
    ]


def _at_the_limits(learner: Learner, train: Sequence[Document]) -> list[tuple[str, float]]:
    """Forty labels are made by splitting each of the four by its name's length in letters."""
    sentences = list(sentences_of(train))
    count = int(np.searchsorted(learner.tokens.starts, 20_000))
    answers = answers_in(train)
    four = {number: answers[number] for number in range(count)}
    forty = {number: _split_labels(sentences[number]) for number in range(count)}
    labels = labels_of(train)
    few, _ = _timed(lambda: learner.train(four, labels))
    names = [f"{label}{digit}" for label in labels for digit in range(10)]
    many, tagger = _timed(lambda: learner.train(forty, names))
    words = [word for sentence in sentences for word in sentence.words][:2000]
    endless = [Document("", [Sentence(words, [(0, 0)] * len(words))])]
    return [
        ("Train on 20,000 words", few),
        ("Train on 20,000 words, 40 labels", many),
        ("Rank the pool, 40 labels", _time_ranking(learner, tagger)),
        ("Tag a sentence of 2,000 tokens, 40 labels", _timed(lambda: tagger.predict(endless))[0]),
    ]


def _split_labels(sentence: Sentence) -> list[TokenSpan]:
    return [
        TokenSpan(start, end, f"{label}{len(''.join(sentence.words[start:end])) % 10}")
        for start, end, label in sentence.spans or ()
    ]
