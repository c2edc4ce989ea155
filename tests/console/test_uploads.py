"""A file is previewed, and then stored once."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.console.visitor import Visitor
from tests.servers import serving

FILE = b"group,amount,paid\nA,1200.505,1\nB,300,2\n"
STORE = {"store": "yes"}


@pytest.fixture
def portfolio(server):
    return server.new_portfolio(currency="EUR")


@pytest.fixture
def path(portfolio):
    return f"/portfolios/{portfolio}/upload/claims"


def version(server, portfolio):
    return server.read(f"/v1/portfolios/{portfolio}")["version"]


def test_a_preview_shows_every_digit_and_stores_nothing(server, visitor, portfolio, path):
    text = visitor.submit(path, {}, file=FILE).text
    assert "A 1,200.505 B 300.00" in text
    assert "Control total 1,500.505 EUR" in text
    assert version(server, portfolio) == 0


def test_exposures_are_uploaded_the_same_way(visitor, portfolio):
    path, file = f"/portfolios/{portfolio}/upload/exposures", b"group,year,exposure\nA,2024,7\n"
    fields = visitor.submit(path, {}, file=file).hidden | STORE
    assert "1 · exposures" in visitor.submit(path, fields, file=file).text


def test_a_column_can_be_left_unread(visitor, path):
    file = b"group,amount,weight\nA,1,heavy\n"
    assert "2 weight" in visitor.submit(path, {}, 422, file).text
    assert "Not read: weight" in visitor.submit(path, {"weight": "(none)"}, file=file).text


@pytest.mark.parametrize(("options", "file"), [({}, FILE + b"C,5,3\n"), ({"amount": "paid"}, FILE)])
def test_only_what_was_previewed_is_stored(server, visitor, portfolio, path, options, file):
    fields = visitor.submit(path, {}, file=FILE).hidden | STORE
    assert "Nothing was stored yet" in visitor.submit(path, fields | options, file=file).text
    assert version(server, portfolio) == 0


def test_a_double_click_stores_once(server, visitor, portfolio, path):
    fields = visitor.submit(path, {}, file=FILE).hidden | STORE
    with ThreadPoolExecutor(3) as pool:
        pages = list(pool.map(lambda _: visitor.submit(path, fields, file=FILE), range(4)))
    assert all("Stored as batch 1" in page.text for page in pages)
    assert version(server, portfolio) == 1


def test_the_same_claims_again_need_the_users_word(server, visitor, portfolio, path):
    fields = visitor.submit(path, {}, file=FILE).hidden | STORE
    server.create(f"/v1/portfolios/{portfolio}/claims", content=FILE)  # after the preview

    asked = visitor.submit(path, fields, file=FILE)
    assert "counts every one of them twice" in asked.text
    assert version(server, portfolio) == 1

    stored = visitor.submit(path, asked.hidden | STORE | {"count_twice": "yes"}, file=FILE)
    assert "Stored as batch 2" in stored.text


def test_a_form_with_no_file_says_so(visitor, path):
    assert "choose one" in visitor.submit(path, {}, 422).text


def test_a_file_of_unstated_length_is_cut_off_at_the_limit(server, path):
    def body():
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
        yield b"group,amount\n" + b"A,1\n" * 500

    with (
        serving(server.database_url, max_file_bytes=1000) as small,
        Visitor(small.url, small.key) as visitor,
    ):
        multipart = {"Content-Type": "multipart/form-data; boundary=x"}
        response = visitor.post(path, content=body(), headers=multipart)
    assert response.status_code == 413
    assert "STEADYRATE_MAX_FILE_BYTES" in response.text


def test_an_upload_is_refused_before_its_body_is_sent(server, path):
    head = [
        f"POST {path} HTTP/1.1",
        "Host: localhost",
        "Sec-Fetch-Site: same-origin",
        f"Cookie: steadyrate_key={server.new_key('auditor')}",
        "Content-Type: multipart/form-data; boundary=x",
        "Content-Length: 1000000",
    ]
    with socket.create_connection(("127.0.0.1", server.base_url.port), timeout=30) as connection:
        connection.sendall("\r\n".join([*head, "", ""]).encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 403")
