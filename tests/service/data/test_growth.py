"""A small request reads about as much of a large portfolio as of a small one."""

import random
from collections import Counter

import pytest

from steadyrate.store import contents, extracts, runs
from steadyrate.usecases.common import paging
from tests.service.data.books import Book, claim, receipt, void

pytestmark = [pytest.mark.usefixtures("in_miniature"), pytest.mark.long_on_postgresql]


@pytest.fixture
def reads(monkeypatch):
    """How many parts, receipts, blocks of extracts and whole runs the server has read."""
    counts = Counter()

    def count(module, name, what, size):
        read = getattr(module, name)

        def counted(*arguments):
            found = read(*arguments)
            counts[what] += size(found)
            return found

        monkeypatch.setattr(module, name, counted)

    count(contents, "part", "parts", lambda _: 1)
    count(contents, "listing", "receipts", len)
    count(contents, "listing_of", "receipts", len)
    count(extracts, "read", "blocks", len)
    count(runs, "all_premiums", "runs", lambda _: 1)
    return counts


def busy_book(api, size):
    """Ids and groups in random order, and then every other kind of batch."""
    book, numbers = Book(api), random.Random(1).sample(range(size), size)
    book.store("claims", [claim(f"C{n}", n, group=f"G{n // 5}") for n in numbers])
    book.store(
        "claims", [claim(f"C{n}", 1, group=f"G{n // 5}") for n in numbers[::2]], rows="payments"
    )
    book.store("claims", [claim(f"C{n}", 9, "2024-06-30") for n in numbers[::9]], rows="valuations")
    book.store("claims", [claim(f"C{n}", 0) for n in numbers[:6]])
    receipt(book.reverse(4))
    return book


def small_requests(book, number):
    claims, name = f"{book.path}/claims", f"C{number}"
    middle = paging.cursor((book.version, 40))
    return {
        "void": lambda: book.store("claims", [void(name)]),
        "correction": lambda: book.store("claims", [claim(name, 1)]),
        "correction by file": lambda: book.store("claims", f"claim_id,group,amount / {name},A,2"),
        "history": lambda: book.api.read(f"{claims}/{name}"),
        "page": lambda: book.api.read(claims, limit=10, cursor=middle),
        "page of a new version": lambda: book.api.read(claims, limit=10),
        "page of a group": lambda: book.api.read(claims, group="G7"),
    }


def test_ten_times_the_claims_are_not_twice_the_reading(api, reads):
    costs = []
    for size in (60, 600):
        book = busy_book(api, size)
        for number in (20, 21):  # the first of each may make an extract
            cost = {}
            for name, request in small_requests(book, number).items():
                reads.clear()
                request()
                cost[name] = reads.total()
        costs.append(cost)
    small, large = costs
    assert {name: cost for name, cost in large.items() if cost > 2 * small[name]} == {}
    assert 0 < max(large.values()) < 600 / 20  # the parts of its first batch


def test_many_small_batches_are_not_read_again_for_each_request(book, reads):
    for number in range(45):
        book.store("claims", [claim(f"C{number}", 1)])
    book.rows("claims")
    reads.clear()
    book.store("claims", [void("C3")])
    assert len(book.api.read(f"{book.path}/claims/C3")["items"]) == 2
    assert len(book.rows("claims")) == 44
    assert reads["receipts"] < 20


def test_a_bulk_upload_makes_no_extract(book, monkeypatch):
    monkeypatch.setattr(extracts, "keep", None)
    for start in (0, 2500):
        lines = (f"C{number},A,1" for number in range(start, start + 2500))
        book.store("claims", " / ".join(["claim_id,group,amount", *lines]))


def test_later_pages_of_a_comparison_read_neither_run(api, reads):
    portfolio = api.new_portfolio([claim(f"C{n}", n * n, group=f"G{n % 9}") for n in range(45)])
    before, after = (api.new_run(portfolio, method=m)["id"] for m in ("classical", "winsorized"))
    path = f"/v1/runs/{before}/compare/{after}"
    whole = api.read(path)
    reads.clear()
    first = api.read(path, limit=5)
    second = api.read(path, cursor=first["next_cursor"])
    assert first["groups"] + second["groups"] == whole["groups"]
    assert not reads
