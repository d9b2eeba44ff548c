"""A scripted annotator, answering a running server from a corpus's own labels."""

import time
from pathlib import Path
from statistics import median

from benchmarks.report import table
from benchmarks.server import Client, serving, wait_until
from benchmarks.setting import ENGLISH, simulate
from tagger.corpus import Document, labels_of, sentences_of

WORDS = 20_000
TIMED_ANSWERS = 15


def start_project(client: Client, data: Path, pool: list[Document]) -> int:
    """A project with the English pool and test set."""
    body = {"name": "Benchmark", "language": ENGLISH.language, "labels": labels_of(pool)}
    project = client.call("POST", "/projects", json=body)["id"]
    for role, path in zip(("pool", "test"), ENGLISH.paths(data), strict=True):
        upload = {"files": {"file": (path.name, path.read_bytes())}, "data": {"role": role}}
        client.finish(client.call("POST", f"/projects/{project}/imports", **upload))
    return project


class Annotator:
    def __init__(self, client: Client, data: Path) -> None:
        self._client, self.words = client, 0
        pool, _ = ENGLISH.read(data)
        self._gold = {tuple(s.words): s.spans or [] for s in sentences_of(pool)}
        self.project = start_project(client, data, pool)
        self._path = f"/projects/{self.project}"
        self._fetch()

    def _fetch(self) -> None:
        reply = self._client.call("POST", f"{self._path}/next", json={"count": 1})
        [self._sentence] = reply["sentences"]

    def answer(self, *, wait_for_ranking: bool = False) -> None:
        """Answer the sentence in hand, and fetch the next."""
        tokens = tuple(self._sentence["tokens"])
        body = {"spans": [span._asdict() for span in self._gold[tokens]]}
        self._client.call("PUT", f"/sentences/{self._sentence['id']}/answer", json=body)
        self.words += len(tokens)
        if wait_for_ranking:
            wait_until(lambda: self._client.ranked_after(self.project) >= self.words)
        self._fetch()

    def last_point(self) -> dict[str, float]:
        self._client.finish(self._client.call("POST", f"{self._path}/retrain"))
        return self._client.call("GET", f"{self._path}/curve")["points"][-1]


def run(data: Path) -> str:
    with serving() as client:
        annotator = Annotator(client, data)
        start = time.perf_counter()
        while annotator.words < WORDS:
            annotator.answer()
        labelling = time.perf_counter() - start
        point = annotator.last_point()
        waits = []
        for _ in range(TIMED_ANSWERS):
            start = time.perf_counter()
            annotator.answer(wait_for_ranking=True)
            waits.append(time.perf_counter() - start)
    [simulated] = simulate(data, ENGLISH, str(WORDS))["balanced"]
    return table(
        ["Measure", "Result"],
        [
            [f"F1 of the live curve at {point['words']:,} words", f"{point['f1']:.1f}"],
            [f"F1 of `forenoon simulate` at {WORDS:,} words", f"{simulated['f1']:.1f}"],
            ["Time that the script took to label them", f"{labelling:.0f} s"],
            [
                f"An answer saved to a fresh ranking served, median and worst of {TIMED_ANSWERS}",
                f"{median(waits):.2f} s, {max(waits):.2f} s",
            ],
        ],
    )
