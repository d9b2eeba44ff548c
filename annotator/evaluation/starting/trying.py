"""The job that tries one method of a comparison, with each seed."""

import threading
import time
from collections import OrderedDict

from annotator.evaluation.experiments import snapshots
from annotator.evaluation.starting.frozen import Frozen
from annotator.evaluation.starting.models import JOINT, PLAIN, Candidate, Comparison
from annotator.jobs.models import OPEN
from annotator.jobs.running import Run, Stopped
from annotator.training.starts import load_model, store_model
from tagger.adapt.comparison import Trial, run_method, summarise
from tagger.adapt.registry import BASELINE, METHODS
from tagger.model import Start

SEEDS = 3
COMPARISONS_KEPT = 2

# By snapshot. A comparison's jobs run one at a time, so none shares its Setting with a running one.
_kept: OrderedDict[str, Frozen] = OrderedDict()
_lock = threading.Lock()


def try_method(run: Run) -> None:
    candidate = Candidate.objects.select_related("comparison").filter(job=run.job).first()
    if candidate is None:
        raise Stopped
    comparison = candidate.comparison
    others = comparison.candidates.exclude(pk=candidate.pk)
    try:
        trials, first = _trials(run, _frozen(comparison), candidate.method)
    except FileNotFoundError:
        if Comparison.objects.filter(pk=comparison.pk).exists():
            raise
        raise Stopped from None
    finally:
        if not others.filter(job__state__in=OPEN).exists():
            with _lock:
                _kept.pop(str(comparison.snapshot.name), None)
    candidate.trials = [trial.to_stored() for trial in trials]
    trials += [Trial(**each) for other in others.order_by("id") for each in other.trials]
    summaries = {summary.name: summary for summary in summarise(trials, PLAIN)}
    if candidate.method != PLAIN:
        store_model(first.tagger, candidate.file)
    try:
        with run.publishing(f"F1 {summaries[candidate.method].f1:.1f} on the development data"):
            candidate.save(update_fields=["file", "trials"])
            # Significance allows for how many methods were tried, so each new one may change it.
            for name, summary in summaries.items():
                comparison.candidates.filter(method=name).update(summary=summary._asdict())
    except BaseException:
        if candidate.method != PLAIN:
            candidate.file.delete(save=False)
        raise


def _trials(run: Run, frozen: Frozen, name: str) -> tuple[list[Trial], Start]:
    """Also the start of the project's own seed, not of the luckiest: that one can be adopted."""
    trials, start, first = [], frozen.plain, frozen.plain
    tuned: dict[str, float | str] = {}
    method = BASELINE if name == JOINT else name
    _ = frozen.lexicon  # all methods share it, so it is no part of the first one's time
    for number in range(SEEDS):
        seed, seconds = frozen.options.seed + number, 0.0

        def progress(stage: str, done: float, number: int = number) -> None:
            run.progress(f"Seed {number + 1} of {SEEDS}: {stage.lower()}", number / SEEDS)

        if name != PLAIN and (number == 0 or METHODS[method].seeded):
            fitted = run_method(frozen.setting, method, seed, progress)
            assert fitted.tagger is not None
            start, tuned, seconds = Start(fitted.tagger), fitted.tuned, fitted.seconds
        if number == 0:
            first = start
        began = time.perf_counter()
        counts = frozen.go_on(start, seed, progress)
        trials.append(Trial(name, seed, tuned, seconds + time.perf_counter() - began, counts))
    return trials, first


def _frozen(comparison: Comparison) -> Frozen:
    name = str(comparison.snapshot.name)
    with _lock:
        if name in _kept:
            return _kept[name]
        while len(_kept) >= COMPARISONS_KEPT:
            _kept.popitem(last=False)
    plain = comparison.candidates.filter(method=PLAIN).first()
    if plain is None:
        raise Stopped
    frozen = Frozen(comparison, snapshots.load(comparison.snapshot), load_model(plain.file))
    with _lock:
        _kept[name] = frozen
    return frozen
