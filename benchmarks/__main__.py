"""`python -m benchmarks DATA [PART]...` measures, and rewrites its tables in docs/benchmarks.md."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click

from benchmarks import (
    accuracy,
    adaptation,
    busy,
    clustering,
    desk,
    forecast,
    head_start,
    live,
    mistakes,
    paper,
    size,
    speed,
)
from benchmarks.load import pieces as load
from benchmarks.report import describe_machine, publish
from benchmarks.transfers import TRANSFERS

# Clustering comes first: it leaves the English clusters that other parts use.
PARTS: dict[str, Callable[[Path], str]] = {
    "clustering": clustering.run,
    "speed": speed.run,
    "live": live.run,
    "desk": desk.run,
    "load": load.run,
    "busy": busy.run,
    "memory": size.run,
    "mistakes": mistakes.run,
    "english": accuracy.english,
    "miller": accuracy.miller,
    "corpora": accuracy.corpora,
    "head_start": head_start.run,
    "forecast": forecast.run,
    "paper": paper.run,
    "adaptation": adaptation.run,
}
# Each measures one transfer or one load, and keeps the others' figures.
PIECES = {f"adaptation:{name}": partial(adaptation.run, names=[name]) for name in TRANSFERS}
PIECES["adaptation:priors"] = partial(adaptation.run_again, method="priors")
PIECES |= {f"load:{name}": partial(load.run, names=[name]) for name in load.RUNS}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice([*PARTS, *PIECES]))
def main(data: Path, parts: tuple[str, ...]) -> None:
    """DATA is the folder of corpora that docs/benchmarks.md describes. No PARTS means all."""
    for name in parts or PARTS:
        print(f"Measuring: {name}", file=sys.stderr)
        section = (PARTS | PIECES)[name](data.resolve())
        print(section, flush=True)
        publish(name.partition(":")[0], section)
    publish("machine", describe_machine())


if __name__ == "__main__":
    main()
