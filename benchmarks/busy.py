"""A server that shares its machine with other programs: does it train, and do annotators wait?"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from benchmarks.load import crowd
from benchmarks.load.measuring import Site, english_lines, training_documents
from benchmarks.release import VERSION, released_code
from benchmarks.report import table
from benchmarks.server import Client, serving

LOOPS = 4
SENTENCES = 100_000
CROWD_SECONDS = 30
LONGEST_SECONDS = 240
TEAMS = (5, 50)
FIRST_MODEL = "From a first start, with nothing compiled, to a model"
TINY = b"Ada\tB-PER\nleft\tO\n\nThen\tO\nBoris\tB-PER\nleft\tO\n"


def run(data: Path) -> str:
    columns: dict[str, dict[str, str]] = {}
    with released_code() as released:
        for loops in (0, LOOPS):
            for name, code in (("Forenoon", {}), (VERSION, released)):
                title = f"{name}, {loops} busy loops" if loops else f"{name}, alone"
                columns[title] = _measure(data, code, loops)
                print(title, columns[title], file=sys.stderr)
    measures = dict.fromkeys(measure for column in columns.values() for measure in column)
    rows = [[each, *(column.get(each, "") for column in columns.values())] for each in measures]
    return table(["Measure", *columns], rows)


def _measure(data: Path, code: Mapping[str, str], loops: int) -> dict[str, str]:
    with (
        tempfile.TemporaryDirectory() as cache,
        _busy(loops),
        serving(settings={**code, "FORENOON_CACHE": cache}) as client,
    ):
        figures = {FIRST_MODEL: _timed(partial(_first_model, client))}
    with serving(settings=code) as client:
        site = Site(client, training_documents(data))
        project = site.new_project("Large")
        site.import_pool(project, list(islice(english_lines(data), SENTENCES)), others=[])
        with _busy(loops):
            figures["Retrain and re-rank"] = _timed(partial(_retrain, client, project))
            for size in TEAMS:
                result = site.label(project, crowd.Script, CROWD_SECONDS, size)
                slower = max(result["next"][1], result["save"][1])
                figures[f"{size} annotators: p95 of the slower call"] = f"{slower * 1000:.0f} ms"
                figures[f"Retrains meanwhile, with {size}"] = str(result["retrains"])
    return figures


@contextmanager
def _busy(loops: int) -> Iterator[None]:
    """Each in a session of its own, which is how separate programs get their share."""
    with ExitStack() as stack:
        for _ in range(loops):
            command = [sys.executable, "-c", "while True: pass"]
            loop = stack.enter_context(subprocess.Popen(command, start_new_session=True))
            stack.callback(loop.kill)
        yield


def _timed(start: Callable[[], None]) -> str:
    began = time.perf_counter()
    try:
        start()
    except TimeoutError:
        return f"over {LONGEST_SECONDS} s"
    return f"{time.perf_counter() - began:.1f} s"


def _first_model(client: Client) -> None:
    body = {"name": "First", "language": "und", "labels": ["PER"]}
    project = client.call("POST", "/projects", json=body)["id"]
    form = {"files": {"file": ("tiny.conll", TINY)}, "data": {"role": "train"}}
    deadline = time.monotonic() + LONGEST_SECONDS
    job = client.call("POST", f"/projects/{project}/imports", **form)
    client.finish(job, LONGEST_SECONDS, every=0.5)
    _retrain(client, project, deadline - time.monotonic())


def _retrain(client: Client, project: int, seconds: float = LONGEST_SECONDS) -> None:
    client.finish(client.call("POST", f"/projects/{project}/retrain"), seconds, every=0.2)
