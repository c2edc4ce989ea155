"""A file is previewed, and then stored once."""

import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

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


def test_columns_that_must_be_chosen_are_asked_for_without_alarm(visitor, path):
    page = visitor.submit(path, {}, file=b"Trade,Paid,Incurred\nA,1,2\n")
    assert "Which column holds the amount?" in page.text
    assert "=NAME" not in page.text
    assert [element for _, element in page.elements if element.get("role") == "alert"] == []


def test_policies_are_read_with_their_factors_and_own_losses(server, visitor, portfolio):
    path = f"/portfolios/{portfolio}/upload/exposures"
    file = b"Policy,Zone,Age,Manual,Paid,N\nP1,N,41,300,900,2\nP2,S,25,500,0,0\n"
    chosen = {"group": "Policy", "period": "(none)", "exposure": "(none)", "expected": "Manual"}
    chosen |= {"losses": "Paid", "claim_count": "N", "factor": "Zone", "numeric_factor": "Age"}

    visitor.submit(path, visitor.submit(path, chosen, file=file).filled | STORE, file=file)

    first = server.read(f"/v1/portfolios/{portfolio}/exposures")["items"][0]
    assert first["factors"] == {"Zone": "N", "Age": 41}
    figures = [first[name] for name in ("period", "exposure", "expected", "losses", "claim_count")]
    assert figures == [None, 1, 300, 900, 2]


LEDGER = b"""State,Trade,Paid,Reserve,Status
WI,A,100,20,Open
WI,B,NA,NA,Open
MN,A,7,0,Denied
MN,B,40,2,Open
"""
MEANING = {
    "group": ["State", "Trade"],
    "amount": ["Paid", "Reserve"],
    "where": "Status!=Denied",
    "missing": "skip",
}


def test_rows_are_joined_summed_and_left_out_by_reason(visitor, path):
    text = visitor.submit(path, MEANING, file=LEDGER).text
    assert "WI / A 120.00 MN / B 42.00" in text
    assert "Not meeting the conditions 1 4" in text
    assert "No amount 1 3" in text


@pytest.mark.parametrize(("total", "cause"), [("163", "162"), ("many", "valid number")])
def test_a_control_total_that_fails_keeps_the_choices(visitor, path, total, cause):
    page = visitor.submit(path, MEANING | {"expect_total": total}, 422, LEDGER)
    assert cause in page.text
    assert page.filled["group"][:2] == MEANING["group"]


def test_the_next_upload_starts_from_the_last_ones_choices(server, visitor, portfolio, path):
    first = visitor.submit(path, MEANING | {"expect_rows": "2"}, file=LEDGER)
    visitor.submit(path, first.filled | STORE, file=LEDGER)
    longer = LEDGER + b"IA,C,5,5,Open\n"

    second = visitor.submit(path, {}, file=longer)
    unfiltered = visitor.submit(path, second.filled | {"where": ""}, file=longer)
    afresh = visitor.submit(path, second.filled | {"afresh": "yes"}, file=FILE)

    assert "last upload of claims" in second.text
    assert "MN / A 7.00" in unfiltered.text
    assert "A 1,200.505" in afresh.text
    stored = visitor.submit(path, second.filled | STORE, file=longer)
    assert "batch 2: 3 rows, totalling 172.00" in stored.text


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_temporary_folder_is_explained_on_a_page(visitor, path, monkeypatch):
    def full_folder(*arguments, make=tempfile.mkdtemp):
        Path(name := make(*arguments), "file").symlink_to("/dev/full")
        return name

    monkeypatch.setattr(tempfile, "mkdtemp", full_folder)
    page = visitor.submit(path, {}, 503, file=b"group,amount\nA,1\n")
    assert "no room for temporary files" in page.text
