"""Every adaptation method on every transfer, through `forenoon adapt`.

Results are kept beside the docs, so that one transfer can be measured again without the others.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from benchmarks import memory
from benchmarks.report import table
from benchmarks.setting import FORENOON, SEEDS
from benchmarks.transfers import TRANSFERS, Transfer
from tagger.adapt.registry import BASELINE, METHODS

RESULTS = Path(__file__).with_name("adaptation.json")
TITLES = {
    "arabic": "ANERcorp to AQMAR",
    "wikigold": "CoNLL to WikiGold",
    "sec-0": "CoNLL to SEC filings",
    "sec-5000": "The same, 5,000 target words",
}
# Table 5 of Mohit et al. (2012): precision, recall and F1. The other papers' data is not ours.
PAPER = {
    ("arabic", "none"): "66.3 / 35.9 / 46.6",
    ("arabic", "self-training"): "66.7 / 35.6 / 46.4",
    ("arabic", "recall"): "60.9 / 44.7 / 51.6",
    ("arabic", "recall-self-training"): "58.0 / 47.4 / 52.2",
}
# Given target labels, these run beside the default set. The rest would only repeat their rows.
LEARN_FROM_TARGET_LABELS = ("target-only", "map", "warm-start", "pooled")


def run(data: Path, names: Iterable[str] = TRANSFERS) -> str:
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            results[name] = measure(TRANSFERS[name](data, Path(folder)))
        RESULTS.write_text(json.dumps(results, indent=1) + "\n")
    return section(results)


def run_again(data: Path, method: str) -> str:
    """Measure one method's rows again. The other rows, and which is chosen, stay as they are."""
    results = json.loads(RESULTS.read_text())
    for name, result in results.items():
        rows = {row["name"]: row for row in result["methods"]}
        if method in rows:
            with tempfile.TemporaryDirectory() as folder:
                fresh = measure(TRANSFERS[name](data, Path(folder)), [BASELINE, method])
            result["methods"] = [*(rows | {method: fresh["methods"][-1]}).values()]
            RESULTS.write_text(json.dumps(results, indent=1) + "\n")
    return section(results)


def measure(transfer: Transfer, methods: Iterable[str] = METHODS) -> dict[str, Any]:
    """One command runs all methods, since they share the reading, the clusters and some models.

    The default set goes first, so the time at which it ends is what it would take alone.
    """
    order = sorted(methods, key=lambda name: not METHODS[name].default)
    if "--target-labelled" in transfer.options:
        order = [n for n in order if METHODS[n].default or n in LEARN_FROM_TARGET_LABELS]
    options = ["--seeds", SEEDS, "--json", *(f"--method={name}" for name in order)]
    command = [FORENOON, "adapt", *map(str, [*transfer.arguments(), *options])]
    began, ended, peaks = time.perf_counter(), {}, {}
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(command, stdout=output, stderr=subprocess.PIPE, text=True) as process:
            for line in process.stderr or ():
                print(line, end="", file=sys.stderr)
                if line.startswith("Ran "):
                    name = line.removeprefix("Ran ").rstrip(".\n")
                    ended[name], peaks[name] = time.perf_counter() - began, _peak(process.pid)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        result: dict[str, Any] = json.load(output)
    for method in result["methods"]:
        method["peak_bytes"] = peaks[method["name"]]
    default_seconds = max(at for name, at in ended.items() if METHODS[name].default)
    return result | {"default_seconds": default_seconds}


def _peak(pid: int) -> int:
    """The process's greatest memory since the last call, or if Linux will not reset that, ever."""
    greatest = memory.peak(pid)
    with suppress(OSError):
        memory.forget_peak(pid)
    return greatest


def section(results: Mapping[str, Any]) -> str:
    measured = [name for name in TITLES if name in results]
    headings = ["Transfer", "Method", "Dev F1", "Precision", "Recall", "F1", "Gain", "p"]
    rows = [row for name in measured for row in _rows(name, results[name])]
    times = "; ".join(f"{TITLES[n]}, {results[n]['default_seconds']:.0f} s" for n in measured)
    return (
        f"{table([*headings, 'Seconds', 'Peak GB', 'Paper: P / R / F1'], rows)}\n\n"
        f"The default set, from the start of the command: {times}."
    )


def _rows(transfer: str, result: Mapping[str, Any]) -> Iterator[list[str]]:
    for method in sorted(result["methods"], key=lambda own: list(METHODS).index(own["name"])):
        name, error, p = method["name"], method["f1_standard_error"], method["p"]
        yield [
            TITLES[transfer] if name == BASELINE else "",
            f"**`{name}`** (chosen)" if name == result["chosen"] else f"`{name}`",
            f"{method['dev']['f1']:.1f}",
            f"{method['precision']:.1f}",
            f"{method['recall']:.1f}",
            f"{method['f1']:.1f}" + ("" if error is None else f" ± {error:.1f}"),
            "" if p is None else f"{method['gain']:+.1f}",
            "" if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}",
            f"{method['seconds']:.0f}",
            f"{method['peak_bytes'] / 1e9:.1f}",
            PAPER.get((transfer, name), ""),
        ]
