"""A backtest of the forecast, on single runs as a live project sees them."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.accuracy import OTHERS
from benchmarks.forecast_runs import FORETOLD, KNOWN, Run, simulate_runs, split_off_a_fifth
from benchmarks.report import table
from benchmarks.setting import ENGLISH
from tagger.arrays import Array
from tagger.scoring.bootstrap import by_document, has_enough_documents, interval, rates
from tagger.scoring.forecast import Curve, Estimate, Supply

CORPORA = [ENGLISH, *(corpus for corpus in OTHERS if corpus.folder != "crossner-music")]
STRATEGIES = ["balanced", "random"]
DRAWS = 20  # live samples for each run
SAMPLE_WORDS = 5000
FLAT_SHARE = 0.25
LEGEND = f"""\
Single runs, half `balanced` and half `random`. Error is the mean distance from the F1 that a run
went on to score on the whole test file; "covered" is how often the 80% interval held that F1. On
the left the forecast sees the whole file. On the right it sees as much as a live project has
labelled of its sample, drawn {DRAWS} times; "on itself" is against that sample's later F1. A
forecast is "falsely flat" if the run gained a point or more, and it foretold under a quarter of
that."""

Runs = Mapping[str, Sequence[Run]]  # by corpus


class Trial(NamedTuple):
    foretold: Estimate
    truth: float  # on all held-out sentences
    now: float  # the last point that the forecast saw
    same: float  # on the sentences that the forecast saw
    names: int
    foretold_gain: float
    gain: float  # on all held-out sentences


def run(data: Path) -> str:
    splits, tests = {}, {}
    for corpus in CORPORA:
        train, test = corpus.read(data)
        name, language = corpus.folder, corpus.language
        splits[name] = list(simulate_runs(*split_off_a_fifth(train), language, STRATEGIES))
        tests[name] = list(simulate_runs(train, test, language, STRATEGIES * 2))
    return report(splits, tests)


def report(splits: Runs, tests: Runs) -> str:
    every = [run for runs in tests.values() for run in runs]
    chosen_on = [run for runs in splits.values() for run in runs]
    rows = [_row(name, runs, KNOWN, FORETOLD) for name, runs in tests.items()]
    rows += [
        _row(f"**All {len(every)} runs**", every, KNOWN, FORETOLD),
        _row("From 2.5k words to 20k", every, 2500, FORETOLD),
        _row("From 2.5k words to 5k", every, 2500, 5000),
        _row("From 5k words to 10k", every, 5000, KNOWN),
        _row("From 20k words to the whole pool", every, FORETOLD, None),
        _row("Splits of the training files", chosen_on, KNOWN, FORETOLD),
    ]
    headings = ["From 10k words to 20k", "Error", "Bias", "Covered", "Half-width"]
    headings += ["Sample: entities", "Error", "Error on itself", "Covered", "Half-width"]
    headings += ["Falsely flat"]
    whole = [trial for run in every for trial in trials(run, KNOWN, FORETOLD, live=False)]
    still = fmean(abs(trial.now - trial.truth) for trial in whole)
    return (
        f"{LEGEND}\n\n{table(headings, rows)}\n\n"
        f"Foretelling no gain would be off by {still:.1f} points.\n"
        f"Between 1k and 10k words, stopping was advised at {_stopping(every, live=False)};\n"
        f"with a sample, at {_stopping(every, live=True)}."
    )


def trials(run: Run, known: int, foretold: int | None, *, live: bool) -> Iterator[Trial]:
    """`foretold` None is the whole pool. A live sample is drawn several times."""
    now, then = _point_at(run, known), -1 if foretold is None else _point_at(run, foretold)
    before, truth = _f1(run, np.arange(len(run.counts)))[[now, then]]
    supply = Supply(int(run.words[-1]), selected=run.strategy != "random")
    rng = np.random.default_rng(0)
    for _ in range(DRAWS if live else 1):
        rows = _live_sample(run, now, rng) if live else np.arange(len(run.counts))
        if trend := curve_at(run, now, rows).trend(supply):
            seen, names = _f1(run, rows), run.counts[rows, now, 2].sum()
            later = trend.at(run.words[then])
            gains = later.value - trend.at(trend.words).value, truth - before
            yield Trial(later, truth, seen[now], seen[then], names, *gains)


def curve_at(run: Run, now: int, rows: Array) -> Curve:
    counts, documents = run.counts[rows, now], run.documents[rows].tolist()
    if has_enough_documents(documents):
        counts = by_document(counts, documents)
    low, high = interval(counts)[2]
    words, f1 = run.words[: now + 1].tolist(), _f1(run, rows)[: now + 1].tolist()
    return Curve(words, f1, entities=int(counts[:, 2].sum()), margin=(high - low) / 2)


def _live_sample(run: Run, now: int, rng: np.random.Generator) -> Array:
    """The part of a project's random sample that has been labelled by then; see docs/leads.md."""
    units = run.documents
    if run.lengths.sum() / len(np.unique(units)) > SAMPLE_WORDS / 10:
        units = np.arange(len(units))
    ids = np.unique(units)
    chosen = rng.permutation(ids)[: round(len(ids) * SAMPLE_WORDS / run.lengths.sum())]
    trained = run.sentences[now]
    served = min(trained // 2, 30 + (trained - 60) // 5)
    return rng.permutation(np.flatnonzero(np.isin(units, chosen)))[:served]


def _row(name: str, runs: Sequence[Run], known: int, foretold: int | None) -> list[str]:
    whole, small = (
        [trial for run in runs for trial in trials(run, known, foretold, live=live)]
        for live in (False, True)
    )
    return [
        name,
        _error(whole),
        f"{fmean(trial.foretold.value - trial.truth for trial in whole):+.1f}",
        f"{_covered(whole)} of {len(whole)}",
        _half_width(whole),
        f"{fmean(trial.names for trial in small):.0f}",
        _error(small),
        f"{fmean(abs(trial.foretold.value - trial.same) for trial in small):.2f}",
        f"{_covered(small) / len(small):.0%}",
        _half_width(small),
        f"{fmean(map(_is_falsely_flat, small)):.1%}",
    ]


def _is_falsely_flat(trial: Trial) -> bool:
    return trial.gain >= 1 and trial.foretold_gain < FLAT_SHARE * trial.gain


def _stopping(runs: Sequence[Run], *, live: bool) -> str:
    """At each point from 1k to 10k words: was the curve called flat, and what followed?"""
    gains, asked, rng = [], 0, np.random.default_rng(0)
    for run in runs:
        every = np.arange(len(run.counts))
        f1 = _f1(run, every)
        for now in range(_point_at(run, 1000), _point_at(run, KNOWN) + 1):
            asked += 1
            if curve_at(run, now, _live_sample(run, now, rng) if live else every).is_flat():
                gains.append(np.interp(2 * run.words[now], run.words, f1) - f1[now])
    followed = f", after which a doubling gained {fmean(gains):.1f} on average" if gains else ""
    return f"{len(gains)} of {asked} points{followed}"


def _point_at(run: Run, words: int) -> int:
    return int(np.searchsorted(run.words, words))


def _f1(run: Run, rows: Array) -> Array:
    return rates(run.counts[rows].sum(axis=0))[:, 2]


def _error(some: Sequence[Trial]) -> str:
    return f"{fmean(abs(trial.foretold.value - trial.truth) for trial in some):.2f}"


def _covered(some: Sequence[Trial]) -> int:
    return sum(trial.foretold.low <= trial.truth <= trial.foretold.high for trial in some)


def _half_width(some: Sequence[Trial]) -> str:
    return f"{fmean(trial.foretold.high - trial.foretold.low for trial in some) / 2:.1f}"
