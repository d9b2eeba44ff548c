"""A real server to do harm to, and a project on it that remembers what it was promised.

The server's database is only read, locked or aged. Only its descendants are signalled.
"""

import io
import json
import os
import random
import re
import signal
import sqlite3
import time
import urllib.request
from contextlib import closing, contextmanager
from pathlib import Path

import tagger
from tests.annotator.helpers import LABEL_OF, conll, sentences
from tests.browser.serving import PASSWORD, PATIENCE, Server, wait_until
from tests.browser.test_serve import children, processes

LIVE, BULK, BROKER = "--queues live", "--queues bulk", "valkey"
ENDLESS = 2000  # classes: work that outlasts any test


class Site(Server):
    def open(self):
        self.api = self.create_admin()
        self.start()
        self._browser = urllib.request.build_opener(urllib.request.HTTPCookieProcessor())
        self.submit("/login/", username="admin", password=PASSWORD)
        return self

    def submit(self, path, form=None, **fields):
        """As a browser would, for what the API does not offer. A file is given as bytes."""
        with self._browser.open(self.url + (form or path)) as page:
            token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.read().decode())
        body = b""
        for name, value in (fields | {"csrfmiddlewaretoken": token[1]}).items():
            file = '; filename="upload.txt"' if isinstance(value, bytes) else ""
            body += (
                f'--part\r\nContent-Disposition: form-data; name="{name}"{file}\r\n\r\n'.encode()
            )
            body += (value if file else str(value).encode()) + b"\r\n"
        kind = {"Content-Type": "multipart/form-data; boundary=part"}
        request = urllib.request.Request(self.url + path, body + b"--part--\r\n", kind)
        with self._browser.open(request) as page:
            assert page.url != request.full_url or form, page.read().decode()

    # Its processes

    def descendants(self):
        tethers = children([self.process.pid])
        return tethers | children(tethers)

    def child(self, word):
        def found():
            under = children(children([self.process.pid]))
            return [pid for pid, command in under.items() if word in command]

        return wait_until(found, word)[0]

    def scratch(self):
        """The server's temporary folder, where its broker's socket is."""
        tethers = children([self.process.pid]).values()
        return Path(min(command.split("tether.py ")[1].split()[0] for command in tethers))

    def signal(self, word, number=signal.SIGKILL):
        os.kill(self.child(word), number)

    def kill(self):
        family = self.descendants()
        self.process.kill()
        self.process.wait()
        wait_until(lambda: not processes().keys() & family, "the children to end")

    # Its database

    def connect(self):
        database = sqlite3.connect(self.data / "forenoon.sqlite3", PATIENCE, isolation_level=None)
        database.row_factory = sqlite3.Row
        return closing(database)

    def rows(self, query, *values):
        with self.connect() as database:
            return database.execute(query, values).fetchall()

    def count(self, table, project):
        return self.rows(f"SELECT count(*) FROM {table} WHERE project_id = ?", project)[0][0]

    def job(self, job):
        return self.rows("SELECT * FROM jobs_job WHERE id = ?", job["id"])[0]

    def latest_job(self, kind):
        return self.rows("SELECT * FROM jobs_job WHERE kind = ? ORDER BY id", kind)[-1]

    def ended(self, job):
        return wait_until(lambda: (row := self.job(job))["finished_at"] and row, "the job's end")

    def settle(self):
        assert self.process.poll() is None, self.log
        busy = "SELECT 1 FROM jobs_job WHERE finished_at IS NULL OR clean_up_at IS NOT NULL"
        wait_until(lambda: not self.rows(busy), "every job to end")

    @contextmanager
    def write_lock(self):
        with self.connect() as database:
            database.execute("BEGIN IMMEDIATE")
            yield

    @contextmanager
    def caught(self, start, when=lambda row: True):
        """Inside, a job from `start` is running, and neither has nor can publish its result."""
        for _ in range(5):  # on a busy machine, one may run to its end unseen
            job, deadline = start(), time.monotonic() + PATIENCE
            while not (row := self.job(job))["summary"]:
                assert not row["finished_at"], row["error"]
                assert time.monotonic() < deadline, "the job never got there"
                if row["state"] == "running" and when(row):
                    with self.write_lock():
                        if not self.job(job)["summary"]:
                            yield job
                            return
                time.sleep(0.01)
            self.settle()
        raise AssertionError("no job could be caught")

    # Its files

    def _named_files(self):
        names = set()
        for (table,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table'"):
            for column in self.rows(f"PRAGMA table_info({table})"):
                if column["type"] == "varchar(100)":  # as a FileField is
                    names |= {row[0] for row in self.rows(f'SELECT "{column[1]}" FROM {table}')}
        stored = (name for name in names if re.search("/[0-9a-f]{32}$", name or ""))
        return {self.data / "files" / name for name in stored}

    def _stored_files(self):
        paths = (self.data / "files").rglob("*")
        return {path for path in paths if path.is_file() and path.parent.name != "claims"}

    def orphans(self):
        return self._stored_files() - self._named_files()

    def missing_files(self):
        return self._named_files() - self._stored_files()

    def let_two_days_pass(self):
        """For the files, and for the database's claim on them."""
        for path in self.data.glob("files/claims/*"):
            os.utime(path, (time.time() - 3 * 24 * 3600,) * 2)
        for path in self._stored_files():
            os.utime(path, (time.time() - 2 * 24 * 3600,) * 2)

    # Work that takes a while

    def start_big_import(self, count):
        """Into a new project."""
        project = self.api.create_project(language="und")
        return self.api.start_import(project, "big.conll", conll(sentences(count)))

    def is_half_stored(self, job):
        return self.count("pool_sentence", job["project_id"]) > 0

    def served_from(self, job):
        return self.api.call("POST", f"/projects/{job['project_id']}/next", {"count": 1})[
            "sentences"
        ]

    def cancel(self, job):
        self.submit(f"/jobs/{job['id']}/cancel/", "/projects/new/")

    def start_clustering(self, classes):
        """In a new project. The time that it takes grows as the cube of the classes."""
        project = self.api.create_project(language="und")
        rng = random.Random(0)
        words = [f"w{number}" for number in range(2 * classes)]
        text = "\n".join(" ".join(rng.choices(words, k=20)) for _ in range(2 * classes))
        return self.add_resource(project, text, kind="text", classes=classes, pretokenized="on")

    def add_resource(self, project, text, **options):
        path = f"/projects/{project}/resources/"
        self.submit(path, path, file=text.encode(), min_count=1, **options)
        return self.latest_job("resource")


class Project:
    def __init__(self, site, training, pool):
        self.site, self.api, self.promised = site, site.api, {}
        self.id = self.api.create_project(language="und")
        self.path = f"/projects/{self.id}"
        self.api.start_import(self.id, "test.conll", conll(sentences(10, first=60)), "test")
        self.api.start_import(self.id, "train.conll", conll(training), "train")
        self.api.upload(self.id, "pool.conll", conll(sentences(pool, first=100)))
        site.settle()

    def take(self, count=1):
        return self.api.call("POST", f"{self.path}/next", {"count": count})["sentences"]

    def answer(self, sentence=None):
        sentence = sentence or self.take()[0]
        spans = [
            {"start": index, "end": index + 1, "label": LABEL_OF[word]}
            for index, word in enumerate(sentence["tokens"])
            if word in LABEL_OF
        ]
        self.api.call("PUT", f"/sentences/{sentence['id']}/answer", {"spans": spans})
        self.promised[" ".join(sentence["tokens"])] = [span["label"] for span in spans]

    def retrain(self):
        return self.api.call("POST", f"{self.path}/retrain")

    def model(self):
        return self.api.call("GET", f"{self.path}/model")

    def trained_on(self):
        query = "SELECT max(sentences) FROM training_modelversion WHERE project_id = ?"
        return self.site.rows(query, self.id)[0][0]

    def check(self):
        """Every acknowledged answer is exported, and the model that is handed out tags."""
        lines = self.api.call("GET", f"{self.path}/export?format=jsonl").splitlines()
        exported = {}
        for document in map(json.loads, lines):
            for found in re.finditer(r"\S[^.]*\.", document["text"]):
                spans = [s for s in document["spans"] if found.start() <= s["start"] < found.end()]
                exported[found.group()] = [span["label"] for span in spans]
        assert {text: exported.get(text) for text in self.promised} == self.promised
        entities = tagger.load(io.BytesIO(self.model())).tag("Ada flew to Lima with 3 bags .")
        assert [entity.label for entity in entities] == ["PER", "LOC"]
