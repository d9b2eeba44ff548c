"""One run: import a pool, retrain on it, label it, browse it, and export it."""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from benchmarks import crf, memory
from benchmarks.load import crowd, label_studio, pages
from benchmarks.load.caller import Caller
from benchmarks.server import USERNAME, Client, serving, wait_until
from benchmarks.setting import ENGLISH
from tagger import formats
from tagger.corpus import Document, labels_of, sentences_of

LABELLED_WORDS = 20_000
ANNOTATORS, API_SECONDS, DESK_SECONDS = 50, 60, 30
OTHERS, THEIR_SENTENCES = 5, 5000  # who label another project during the import
LATER_ROUNDS = 2
PEER_SENTENCES = 20_000
LONGEST_EXPORT_SECONDS = 45
LONGEST_JOB_SECONDS = 1800


def measure_import_alone(data: Path, sentences: int, database_url: str) -> dict[str, Any]:
    with serving(database_url) as client:
        site = Site(client, training_documents(data))
        pool = list(islice(english_lines(data), sentences))
        return site.import_pool(site.new_project("Large"), pool, others=[])


def measure(data: Path, sentences: int, database_url: str) -> dict[str, Any]:
    lines = list(islice(english_lines(data), sentences + THEIR_SENTENCES))
    pool, theirs, training = lines[:sentences], lines[sentences:], training_documents(data)
    result: dict[str, Any] = {"stolen": {}}
    ticks = [_ticks()]

    def note(name: str, figures: Any) -> None:
        ticks.append(_ticks())
        stolen, total = (now - then for then, now in zip(*ticks[-2:], strict=True))
        result[name], result["stolen"][name] = figures, stolen / max(total, 1)
        print(f"{name}: {json.dumps(figures)}", file=sys.stderr)

    with serving(database_url) as client:
        site = Site(client, training)
        project = site.new_project("Large")
        others = site.team_of_another_project(theirs)
        figures = site.import_pool(project, pool, others)
        note("import", figures | {"others": crowd.outcome(others, site.lead)})
        note("retrain", site.retrain(project))
        note("api", site.label(project, crowd.Script, API_SECONDS))
        note("desk", site.label(project, crowd.Desk, DESK_SECONDS))
        note("pages", site.browse(project))
        note("searches", pages.time_searches(site.lead, project))
        note("export", site.export(project))
    sample = [line.split() for line in pool[:: max(1, sentences // PEER_SENTENCES)]]
    note("crfsuite_seconds", crf.tagging_seconds(training, sample) * sentences / len(sample))
    note("label_studio_rate", label_studio.sentences_a_second(pool[:PEER_SENTENCES]))
    return result


def _ticks() -> tuple[int, int]:
    """Those that a virtual machine's host has withheld from it, and all."""
    ticks = [int(each) for each in Path("/proc/stat").read_text().split()[1:9]]
    return ticks[-1], sum(ticks)


def english_lines(data: Path) -> Iterator[str]:
    for path in sorted(data.glob("unlabelled/english-*")):
        with gzip.open(path, "rt", encoding="utf-8") as lines:
            yield from (line for line in lines if line.strip())


def training_documents(data: Path) -> list[Document]:
    documents, words = [], 0
    for document in formats.read(ENGLISH.paths(data)[0]):
        if words >= LABELLED_WORDS:
            break
        documents.append(document)
        words += sum(len(sentence.words) for sentence in sentences_of([document]))
    return documents


class Site:
    def __init__(self, client: Client, training: list[Document]) -> None:
        self.client, self._training = client, training
        names = [USERNAME, *(f"annotator{number}" for number in range(ANNOTATORS))]
        command = [sys.executable, "-m", "benchmarks.load.accounts", *names]
        made = json.loads(subprocess.check_output(command, env=client.environment))
        self.lead, *self._callers = (Caller(client.url, n, made["headers"][n]) for n in names)
        self._routes = made["routes"]
        self._scripts: list[crowd.Script] = []  # all that have worked on the large project

    def new_project(self, name: str) -> int:
        """With every annotator as a member, and the training data."""
        body = {"name": name, "language": ENGLISH.language, "labels": labels_of(self._training)}
        project: int = self.client.call("POST", "/projects", json=body)["id"]
        for caller in self._callers:
            path = f"/projects/{project}/members/{caller.name}"
            self.client.call("PUT", path, json={"role": "annotator"})
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "training.jsonl")
            formats.write(self._training, file)
            self.client.finish(self._upload(project, file.name, file.read_bytes(), "train"))
        return project

    def team_of_another_project(self, pool: list[str]) -> list[crowd.Script]:
        other = self.new_project("Small")
        self.client.finish(self._upload(other, "small.lines", "".join(pool).encode(), "pool"))
        return self._team(other, crowd.Script, OTHERS)

    def import_pool(
        self, project: int, pool: list[str], others: Sequence[crowd.Script]
    ) -> dict[str, Any]:
        content = "".join(pool).encode()
        bulk, live = (memory.worker_of(self.client.pid, queue) for queue in ("bulk", "live"))
        before, seconds = memory.forget_peak(bulk), dict[str, float]()
        memory.forget_peak(live)

        def is_published() -> bool:
            job.update(self.client.call("GET", f"/jobs/{job['id']}"))
            if job["stage"] not in ("", "Reading") or job["summary"]:
                seconds.setdefault("stored", time.perf_counter() - started)
            return bool(job["summary"]) or job["state"] not in ("queued", "running")

        with crowd.labelling(others):
            started = time.perf_counter()
            job = self._upload(project, "large.lines", content, "pool")
            wait_until(is_published, LONGEST_JOB_SECONDS, every=0.25)
            seconds["published"] = time.perf_counter() - started
        self.client.finish(job, LONGEST_JOB_SECONDS, every=0.25)
        seconds["done"] = time.perf_counter() - started
        return {
            "sentences": int(job["summary"].split()[0].replace(",", "")),
            "seconds": seconds,
            "bytes_before": before,
            "peak_bytes": memory.peak(bulk),
        }

    def retrain(self, project: int) -> dict[str, Any]:
        """The import has asked for the first round. Each later one follows an answer."""
        rounds = [self._last_round(project)]
        self._scripts = [script] = self._team(project, crowd.Script, 1)
        while len(rounds) <= LATER_ROUNDS:
            script.round()
            if script.errors:
                raise RuntimeError(script.errors[0])
            if (latest := self._last_round(project)) != rounds[-1]:  # not after a held-out answer
                rounds.append(latest)
        return {
            "seconds": [_seconds_of(job) for job in rounds],
            "words": self.client.call("GET", f"/projects/{project}/progress")["words"],
            "peak_bytes": memory.peak(memory.worker_of(self.client.pid, "live")),
        }

    def label(
        self, project: int, kind: type[crowd.Script], seconds: float, size: int = ANNOTATORS
    ) -> dict[str, Any]:
        scripts, done = self._team(project, kind, size), set[int]()
        earlier = {job["id"] for job in self._retrains(project, "done")}
        with crowd.labelling(scripts):
            end = time.monotonic() + seconds
            while (left := end - time.monotonic()) > 0:
                time.sleep(min(left, 5))  # only the latest jobs are kept
                done |= {job["id"] for job in self._retrains(project, "done")}
        result = crowd.outcome(scripts, self.lead, self._scripts)
        self._scripts += scripts
        return result | {"retrains": len(done - earlier)}

    def browse(self, project: int) -> dict[str, float]:
        self._last_round(project)
        versions = self.client.call("GET", f"/projects/{project}/curve")["points"]
        ids = {"project_id": project, "sentence_id": self._scripts[0].served[0]}
        ids |= {"label_id": min(self._scripts[0].labels.values())}
        ids |= {"number": versions[-1]["version"]} if versions else {}
        self.lead.close()  # the server closes an idle connection
        return pages.time_pages(self.lead, self._routes, ids)

    def export(self, project: int) -> dict[str, Any]:
        before, started = memory.forget_peak(self.client.pid), time.perf_counter()
        response = self.lead.open("GET", f"/api/v1/projects/{project}/archive")
        if response.status != 200:
            raise RuntimeError(f"the archive was refused: {response.read()!r}")
        size, first_byte = len(response.read(1)), time.perf_counter() - started
        while time.perf_counter() - started < LONGEST_EXPORT_SECONDS and not response.isclosed():
            size += len(response.read(2**20))
        result = {
            "first_byte": first_byte,
            "seconds": time.perf_counter() - started,
            "bytes": size,
            "whole": response.isclosed(),
            "growth_bytes": memory.peak(self.client.pid) - before,
        }
        self.lead.close()
        return result

    def _team(self, project: int, kind: type[crowd.Script], size: int) -> list[crowd.Script]:
        listed = self.client.call("GET", f"/projects/{project}/labels")["items"]
        labels = {label["name"]: label["id"] for label in listed}
        return [kind(caller, project, labels) for caller in self._callers[:size]]

    def _upload(self, project: int, name: str, content: bytes, role: str) -> Any:
        form = {"files": {"file": (name, content)}, "data": {"role": role}}
        return self.client.call("POST", f"/projects/{project}/imports", **form)

    def _retrains(self, project: int, state: str | None = None) -> Sequence[dict[str, Any]]:
        query = {"kind": "retrain", "state": state}
        jobs = self.client.call("GET", f"/projects/{project}/jobs", params=query)["items"]
        return sorted(jobs, key=lambda job: job["id"])

    def _last_round(self, project: int) -> dict[str, Any]:
        """Once it has ended."""
        self.client.finish(self._retrains(project)[-1], LONGEST_JOB_SECONDS, every=0.25)
        return self._retrains(project)[-1]


def _seconds_of(job: dict[str, Any]) -> float:
    asked, ended = (datetime.fromisoformat(job[name]) for name in ("created_at", "finished_at"))
    return (ended - asked).total_seconds()
