import gzip
import socket

import httpx
import pytest

from tests.servers import serving
from tests.service.scenes import refusal

ROWS = b"group,amount\n" + b"A,1\n" * 2000


@pytest.fixture(scope="module")
def small(new_database):
    limits = {"max_json_bytes": 1000, "max_file_bytes": 5000, "max_claims": 6, "max_groups": 3}
    with serving(new_database("sqlite"), **limits) as api:
        yield api


@pytest.mark.parametrize(
    "sending",
    [
        lambda: {"content": ROWS},
        lambda: {"content": iter([ROWS[:3000], ROWS[3000:]])},
        lambda: {"content": gzip.compress(ROWS)},
        lambda: {"files": {"file": ROWS}},
        lambda: {"json": {"claims": [{"group": "A" * 190, "amount": n} for n in range(6)]}},
    ],
    ids=["with a length", "without", "once unpacked", "multipart", "json"],
)
def test_a_body_past_its_limit_is_refused(small, sending):
    portfolio = small.new_portfolio()
    problem = refusal(small.post(f"/v1/portfolios/{portfolio}/claims", **sending()), 413)
    assert "bytes" in problem["detail"]
    assert small.read(f"/v1/portfolios/{portfolio}")["version"] == 0


@pytest.mark.parametrize(
    "start",
    [
        b"Content-Length: 1000000000\r\n\r\n",
        b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n" % (len(ROWS), ROWS),
    ],
    ids=["with a length", "without"],
)
@pytest.mark.parametrize("path", ["/v1/rate", "/v1/portfolios/{}/claims"])
def test_it_is_refused_before_it_has_all_been_sent(small, path, start):
    head = f"POST {path.format(small.new_portfolio())} HTTP/1.1\r\nHost: here\r\n"
    with socket.create_connection(("127.0.0.1", httpx.URL(small.url).port), 30) as connection:
        connection.sendall(f"{head}Authorization: Bearer {small.key}\r\n".encode() + start)
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_portfolios_limits_count_across_batches(small):
    portfolio = small.new_portfolio([{"group": group, "amount": 1} for group in "ABCC"])
    path = f"/v1/portfolios/{portfolio}/claims"
    for groups, setting in [("D", "MAX_GROUPS"), ("ABC", "MAX_CLAIMS")]:
        body = {"claims": [{"group": group, "amount": 2} for group in groups]}
        assert setting in refusal(small.post(path, json=body), 413)["detail"]
    assert (
        small.submit(portfolio, [{"group": group, "amount": 2} for group in "AB"])["version"] == 2
    )
    refusal(small.post("/v1/rate", json={"groups": {group: [1] for group in "ABCD"}}), 413)
