"""When the client sends a request again, and how long it waits."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from steadyrate.client import ApiError, Client


@contextmanager
def always_answering(status, headers):
    """A client of a proxy that gives one answer, and the idempotency keys that reach it."""
    received = []

    class Proxy(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            received.append(self.headers["Idempotency-Key"])
            self.send_response_only(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, args=[0.02]).start()
        try:
            with Client(f"http://127.0.0.1:{proxy.server_port}", "key", retries=3) as client:
                yield client, received
        finally:
            proxy.shutdown()


@pytest.mark.parametrize(
    ("status", "headers", "least_pauses"),
    [
        (502, {}, [0.2, 0.4, 0.8]),
        (503, {"Retry-After": "7"}, [7, 7, 7]),
        (503, {"Retry-After": "86400"}, [60, 60, 60]),
        (503, {"Retry-After": "Wed, 21 Oct 2026 07:28:00 GMT"}, [0.2, 0.4, 0.8]),
        (409, {"Retry-After": "1"}, [1, 1, 1]),
        (409, {}, []),
        (500, {}, []),
    ],
)
def test_only_what_may_pass_is_sent_again_under_one_key_and_no_sooner_than_asked(
    status, headers, least_pauses, monkeypatch
):
    pauses = []
    monkeypatch.setattr("tenacity.nap.time", SimpleNamespace(sleep=pauses.append))
    with always_answering(status, headers) as (client, received), pytest.raises(ApiError) as caught:
        client.create_run("book")
    assert caught.value.status == status
    assert received == [received[0]] * (len(least_pauses) + 1)
    assert pauses == pytest.approx([least + 0.1 for least in least_pauses], abs=0.1)
