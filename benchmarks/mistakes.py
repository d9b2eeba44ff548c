"""How many planted mistakes are among the sentences that "Likely mistakes" shows first."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from benchmarks.report import table
from benchmarks.setting import ENGLISH, SEEDS
from tagger.active.learner import Learner
from tagger.active.mistakes import find_mistakes
from tagger.active.simulation import answers_in
from tagger.corpus import TokenSpan, labels_of
from tagger.features.lexicon import build_lexicon
from tagger.options import ModelOptions

WORDS = 20_000
SHARE = 0.05
SHOWN = 100


def run(data: Path) -> str:
    train, _ = ENGLISH.read(data)
    options = ModelOptions()
    learner = Learner(train, build_lexicon(train, options), options)
    gold, labels, lengths = answers_in(train), labels_of(train), learner.tokens.lengths
    rows = []
    for name in ("The first sentences", "Random sentences"):
        planted, caught = [], []
        for seed in range(SEEDS):
            rng = np.random.default_rng(seed)
            order = np.arange(len(gold)) if "first" in name else rng.permutation(len(gold))
            chosen = order[np.cumsum(lengths[order]) <= WORDS].tolist()
            answers = corrupt({s: gold[s] for s in chosen}, lengths.tolist(), labels, rng)
            wrong = {sentence for sentence in chosen if answers[sentence] != gold[sentence]}
            shown = find_mistakes(learner, answers, labels)[:SHOWN]
            planted.append(len(wrong))
            caught.append(sum(suspect.sentence in wrong for suspect in shown))
        rows.append([name, *(", ".join(map(str, counts)) for counts in (planted, caught))])
    return table([f"{WORDS:,} words", "Sentences corrupted", f"Of the first {SHOWN} shown"], rows)


def corrupt(
    answers: Mapping[int, Sequence[TokenSpan]],
    lengths: Sequence[int],
    labels: Sequence[str],
    rng: np.random.Generator,
) -> dict[int, list[TokenSpan]]:
    """Drop, retype or shift a share of the spans, each equally often where there is room."""
    result = {sentence: list(spans) for sentence, spans in answers.items()}
    places = [(sentence, span) for sentence, spans in answers.items() for span in spans]
    for place in rng.permutation(len(places))[: round(SHARE * len(places))]:
        sentence, span = places[place]
        others = [other for other in result[sentence] if other != span]
        moves = [(-1, 0), (1, 0), (0, -1), (0, 1)]
        moved = (TokenSpan(span.start + a, span.end + b, span.label) for a, b in moves)
        shifted = [
            new
            for new in moved
            if 0 <= new.start < new.end <= lengths[sentence]
            and all(new.end <= other.start or other.end <= new.start for other in others)
        ]
        retyped = [span._replace(label=label) for label in labels if label != span.label]
        if choices := [[], retyped, shifted][rng.integers(3)]:
            others.append(choices[rng.integers(len(choices))])
        result[sentence] = sorted(others)
    return result
