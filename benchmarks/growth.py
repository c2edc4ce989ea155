"""Small requests to a large portfolio, over the same requests to one of a tenth the size."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.data import LABEL_PREFIX, Book, books
from benchmarks.measure import Finding, seconds, within
from benchmarks.servers import ENGINES, Server, server
from steadyrate.usecases.common.paging import cursor

_REPEATS = 25

Request = Callable[[int], object]


def findings(folder: Path) -> Iterator[Finding]:
    small, large = books(folder)
    for engine in ENGINES:
        with server(engine, folder) as running:
            of_small, of_large = requests(running, small), requests(running, large)
            for name in of_small:
                what = f"{name}, {large.name} over {small.name}, {engine}"
                yield ratio(what, of_small[name], of_large[name])


def ratio(what: str, small: Request, large: Request) -> Finding:
    """The first request may make an index, so its time is given apart."""
    (_, first), *later = (
        [seconds(partial(request, turn)) for request in (small, large)]
        for turn in range(1 + _REPEATS)
    )
    of_small, of_large = map(median, zip(*later, strict=True))
    return within(f"{what} (the first: {first:.2g} s)", of_large, of_small, 2)


def requests(running: Server, book: Book) -> dict[str, Request]:
    """Each turn is about another claim, group or page."""
    api, before = running.api, running.upload_and_rate(book)
    portfolio = before["portfolio"]
    after = api.new_run(portfolio, method="classical")
    claims = f"/v1/portfolios/{portfolio}/claims"
    comparison = f"/v1/runs/{before['id']}/compare/{after['id']}"

    def post(number: int, **fields: object) -> object:
        return api.submit(portfolio, [{"claim_id": f"C{number:08}", **fields}])

    def page(turn: int, version: int = 1) -> object:
        return api.read(claims, cursor=cursor((version, book.size * turn // (2 * _REPEATS))))

    def group(turn: int) -> str:
        return f"{LABEL_PREFIX}{turn * 37:06}"

    return {
        "a void": lambda turn: post(turn, void=True),
        "a one-row correction": lambda turn: post(100 + turn, group=group(turn), amount=1),
        "one claim's history": lambda turn: api.read(f"{claims}/C{100 + turn:08}"),
        "a page of claims": page,
        "a page at a new version": lambda turn: page(turn, version=2 + turn),
        "a page of a group's claims": lambda turn: api.read(claims, group=group(turn)),
        "a page of a comparison": lambda turn: api.read(comparison, cursor=cursor(turn * 50)),
    }
