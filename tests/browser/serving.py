"""A real `forenoon serve` on a data folder of its own, and a client for its API."""

import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

FORENOON = str(Path(sys.executable).with_name("forenoon"))
PASSWORD = "a long morning's work"
PATIENCE = 180  # seconds; the first run on a machine compiles the kernels


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


class Server:
    def __init__(self, folder, *flags):
        self.data, self.log_path = folder / "data with spaces", folder / "serve.log"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [FORENOON, "serve", "--port", str(self.port), *flags]
        ambient = ("DATABASE_URL", "REDIS_URL", "FORENOON_HOSTS", "DJANGO_SETTINGS_MODULE")
        self.environment = {
            name: value for name, value in os.environ.items() if name not in ambient
        }
        self.environment["FORENOON_DATA"] = str(self.data)

    @property
    def log(self):
        return self.log_path.read_text()

    @property
    def setup_link(self):
        return re.search(r"http\S+/setup/\S+", self.log).group()

    def start(self):
        with self.log_path.open("w") as log:
            self.process = subprocess.Popen(
                self.command, env=self.environment, stdout=log, stderr=log, cwd=self.data.parent
            )
        wait_until(lambda: "is running at" in self.log or self.process.poll() is not None, "serve")
        assert self.process.poll() is None, self.log
        urllib.request.urlopen(f"{self.url}/login/").close()
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait(PATIENCE)

    def manage(self, *arguments):
        command = [FORENOON, "manage", *arguments]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def create_admin(self, username="admin"):
        """Returns an API client. The account's password is PASSWORD."""
        self.environment["DJANGO_SUPERUSER_PASSWORD"] = PASSWORD
        flags = ["--noinput", "--skip-checks", "--username", username, "--email", ""]
        self.manage("createsuperuser", *flags)
        return Api(self.url, self.manage("token", username))

    def sign_in(self, page, username="admin"):
        page.goto(f"{self.url}/login/")
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url(f"{self.url}/")


class Api:
    def __init__(self, url, token):
        self.url, self.token = url, token

    def call(self, method, path, body=None, content_type="application/json"):
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": content_type}
        request = urllib.request.Request(f"{self.url}/api/v1{path}", data, headers, method=method)
        with urllib.request.urlopen(request) as response:
            content = response.read()
            is_json = response.headers.get_content_type() == "application/json"
        return json.loads(content) if is_json and content else content

    def create_project(self, labels=("PER", "ORG", "LOC"), language="en", name="Test"):
        body = {"name": name, "language": language, "labels": list(labels)}
        return self.call("POST", "/projects", body)["id"]

    def start_import(self, project, name, content, role="pool"):
        part = "--part-of-a-form\r\nContent-Disposition: form-data; name="
        head = f'{part}"role"\r\n\r\n{role}\r\n{part}"file"; filename="{name}"\r\n\r\n'
        content = content.encode() if isinstance(content, str) else content
        body = head.encode() + content + b"\r\n--part-of-a-form--\r\n"
        kind = "multipart/form-data; boundary=part-of-a-form"
        return self.call("POST", f"/projects/{project}/imports", body, kind)

    def upload(self, project, name, content, role="pool"):
        return self.finish(self.start_import(project, name, content, role))

    def finish(self, job):
        def ended():
            current = self.call("GET", f"/jobs/{job['id']}")
            return current["state"] not in ("queued", "running") and current

        job = wait_until(ended, f"job {job['id']}")
        assert job["state"] == "done", job
        return job
