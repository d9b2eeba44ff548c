"""A store that cuts downloads off, and refuses checksum headers as some compatible ones do."""

import random
import threading
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.core.files.base import ContentFile

from annotator.operations.storage.bucket import DOWNLOAD_ATTEMPTS, BucketStorage
from tests.deployment.places import mock_s3

CHECKSUM_HEADERS = ("x-amz-checksum", "x-amz-sdk-checksum", "x-amz-trailer")
REFUSAL = b"<Error><Code>NotImplemented</Code><Message>Unsupported header</Message></Error>"


class AwkwardStore(BaseHTTPRequestHandler):
    """Stands before the mock. The server's `cuts` says which downloads, in turn, end halfway."""

    protocol_version = "HTTP/1.1"

    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if any(name.lower().startswith(CHECKSUM_HEADERS) for name in self.headers):
            status, headers, content = 400, [("Content-Length", len(REFUSAL))], REFUSAL
        else:
            passed = {name: value for name, value in self.headers.items() if name != "Expect"}
            with closing(HTTPConnection(self.server.mock)) as mock:
                mock.request(self.command, self.path, body, passed)
                reply = mock.getresponse()
                status, headers, content = reply.status, reply.getheaders(), reply.read()
        self.send_response_only(status)
        for header in headers:
            self.send_header(*header)
        self.send_header("Connection", "close")
        self.end_headers()
        is_cut = self.command == "GET" and self.server.cuts and self.server.cuts.pop(0)
        self.wfile.write(content[: len(content) // 2] if is_cut else content)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = answer


@pytest.fixture(scope="module")
def store():
    with (
        mock_s3() as (settings, bucket),
        ThreadingHTTPServer(("127.0.0.1", 0), AwkwardStore) as own,
    ):
        own.mock, own.bucket = settings["AWS_ENDPOINT_URL"].removeprefix("http://"), bucket.name
        threading.Thread(target=own.serve_forever, daemon=True).start()
        yield own
        own.shutdown()


@pytest.fixture
def connect(store, tmp_path):
    store.cuts, address = [], f"http://127.0.0.1:{store.server_port}"
    place = {"bucket_name": store.bucket, "location": tmp_path.name, "endpoint_url": address}
    return lambda: BucketStorage(tmp_path, 2**30, **place)


@pytest.mark.parametrize(
    ("size", "cuts"),
    [(1000, [True, True, False]), (9 * 2**20, [True, False, True, False])],
    ids=["whole", "in parts"],
)
def test_a_cut_download_is_fetched_again(store, connect, size, cuts):
    storage, content = connect(), random.Random(0).randbytes(size)
    storage.save("model", ContentFile(content))
    store.cuts += cuts
    with storage.open("model") as file:
        assert file.read() == content
    assert not store.cuts
    storage.delete("model")
    assert not storage.exists("model")


def test_a_download_that_is_always_cut_says_so_and_leaves_no_copy(store, connect, tmp_path):
    storage = connect()
    storage.save("model", ContentFile(b"weights"))
    store.cuts += [True] * DOWNLOAD_ATTEMPTS
    with pytest.raises(OSError, match="the download of model was cut off 5 times"):
        storage.open("model")
    assert not list(tmp_path.iterdir())
    with storage.open("model") as file:
        assert file.read() == b"weights"


def test_checksum_headers_are_sent_if_the_admin_asks_for_them(connect, monkeypatch):
    monkeypatch.setenv("AWS_REQUEST_CHECKSUM_CALCULATION", "when_supported")
    with pytest.raises(OSError, match="Unsupported header"):
        connect().save("model", ContentFile(b"weights"))
