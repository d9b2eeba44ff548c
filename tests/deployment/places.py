"""Databases, a broker and a mock of S3 for real processes. All are made here, and removed again."""

import logging
import os
import secrets
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest

from annotator.serving.children import broker_command
from tests.browser.serving import FORENOON, wait_until

POSTGRESQL = os.environ.get("FORENOON_TEST_DATABASE_URL", "")
_AMBIENT = ("FORENOON_", "AWS_", "DATABASE_URL", "REDIS_URL", "DJANGO_", "PYTHONPATH")


def environment(data, **settings):
    """Only the settings that are given, and the shared cache of compiled code."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if name == "FORENOON_CACHE" or not name.startswith(_AMBIENT)
    }
    return kept | {"FORENOON_DATA": str(data)} | settings


def forenoon(settings, *arguments, status=0):
    done = subprocess.run([FORENOON, *map(str, arguments)], env=settings, capture_output=True)
    said = (done.stdout + done.stderr).decode()
    assert done.returncode == status, said
    return said


@contextmanager
def postgresql_database():
    """The address of a new, empty database on the server that is named for tests."""
    name, parts = f"test_forenoon_{secrets.token_hex(6)}", urlsplit(POSTGRESQL)
    with psycopg.connect(POSTGRESQL, dbname="postgres", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            server.execute(f"ALTER DATABASE {name} SET synchronous_commit = off")
            yield f"postgresql://{parts.netloc}/{name}?{parts.query}".removesuffix("?")
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def broker():
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # a socket's path must be short
        socket = Path(folder, "broker")
        with subprocess.Popen(broker_command(socket), stdout=subprocess.DEVNULL) as process:
            try:
                wait_until(socket.exists, "the broker")
                yield f"redis+socket://{socket}"
            finally:
                process.kill()


@contextmanager
def mock_s3():
    """The settings that lead boto3 to a mock on loopback and nowhere else, and an empty bucket."""
    import boto3
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
    server.start()
    settings = {
        "AWS_ENDPOINT_URL": "http://127.0.0.1:{1}".format(*server.get_host_and_port()),
        "AWS_ACCESS_KEY_ID": "not-a-key",
        "AWS_SECRET_ACCESS_KEY": "not-a-secret",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }
    try:
        with pytest.MonkeyPatch.context() as patch:
            for name in [name for name in os.environ if name.startswith("AWS_")]:
                patch.delenv(name)
            for name, value in settings.items():
                patch.setenv(name, value)
            s3 = boto3.Session().resource("s3", endpoint_url=settings["AWS_ENDPOINT_URL"])
            yield settings, s3.create_bucket(Bucket=f"bucket-{secrets.token_hex(6)}")
    finally:
        server.stop()
