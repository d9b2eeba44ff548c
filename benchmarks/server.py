"""A real `forenoon serve` on a scratch folder, driven through its API."""

import os
import secrets
import socket
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import requests

from benchmarks.setting import FORENOON

USERNAME, PASSWORD = "script", secrets.token_urlsafe()


class Client:
    def __init__(self, url: str, token: str, pid: int, environment: dict[str, str]) -> None:
        self.url, self.pid, self.environment = url, pid, environment
        self._session = requests.Session()
        self._session.trust_env = False
        self._session.headers["Authorization"] = f"Bearer {token}"

    def call(self, method: str, path: str, **request: Any) -> Any:
        response = self._session.request(method, f"{self.url}/api/v1{path}", **request)
        response.raise_for_status()
        return response.json()

    def finish(self, job: dict[str, Any], seconds: float = 300, every: float = 0.02) -> None:
        def ended() -> bool:
            job.update(self.call("GET", f"/jobs/{job['id']}"))
            return job["state"] not in ("queued", "running")

        wait_until(ended, seconds, every)
        if job["state"] != "done":
            raise RuntimeError(f"a job did not finish: {job}")

    def ranked_after(self, project: int) -> int:
        """How many words had trained the model that made the queue. The API does not say."""
        query = "SELECT max(trained_on) FROM labelling_queueentry WHERE project_id = ?"
        file = next(Path(self.environment["FORENOON_DATA"]).glob("*.sqlite3"))
        with closing(sqlite3.connect(file)) as database:
            return database.execute(query, [project]).fetchone()[0] or 0


def wait_until(condition: Callable[[], bool], seconds: float = 300, every: float = 0.02) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"the server did not get there in {seconds} s")
        time.sleep(every)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def serving(database_url: str = "", settings: Mapping[str, str] | None = None) -> Iterator[Client]:
    """On SQLite, unless an empty database is given. `settings` are environment variables."""
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        environment = {
            k: v for k, v in os.environ.items() if k not in ("DATABASE_URL", "REDIS_URL")
        }
        environment |= {"FORENOON_DATA": folder, "DATABASE_URL": database_url, **(settings or {})}
        environment["DJANGO_SUPERUSER_PASSWORD"] = PASSWORD

        def manage(*arguments: str) -> str:
            command = [FORENOON, "manage", *arguments]
            return subprocess.check_output(command, env=environment, text=True).strip()

        manage("createsuperuser", "--noinput", "--username", USERNAME, "--email", "")
        token = manage("token", USERNAME)
        command = [FORENOON, "serve", "--port", str(port)]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as server:
            try:
                if server.stdout is None or b"running" not in server.stdout.readline():
                    raise RuntimeError("forenoon serve did not start")
                yield Client(f"http://127.0.0.1:{port}", token, server.pid, environment)
            finally:
                server.terminate()
