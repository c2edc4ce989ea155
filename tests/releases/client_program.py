"""A program written against release 1.0.0, which calls every method of its client.

It takes a server's URL and an admin's key, and prints which client it used and what it called.
Never change it to suit a later release.
"""

import inspect
import json
import sys
from datetime import UTC, date, datetime
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory

from steadyrate.client import ApiError, Client
from steadyrate.schemas.runs import Run

AMOUNTS = {"Bars": [10, 20, 30, 40, 500], "a/b": [100, 120, 140, 160, 180]}
CLAIMS = [
    {"group": group, "amount": amount, "loss_date": date(year, 6, 15)}
    for group, amounts in AMOUNTS.items()
    for year in (2023, 2024)
    for amount in amounts
]
EXPOSURES = [{"group": g, "period": p, "exposure": 50} for g in AMOUNTS for p in (2023, 2024)]


def submit(client, file):
    assert client.create_portfolio("book", name="Made-up", currency="EUR").version == 0
    for _ in range(2):
        assert client.submit_claims("book", CLAIMS, idempotency_key="once").total_amount == 2600
    assert client.submit_exposures("book", EXPOSURES).rows == 4
    file.write_text("group;period;Paid\nBars;2024;12,5\na/b;2024;87,5\n")
    preview = client.preview("book", file, amount="Paid", decimal=",")
    assert (preview.total_amount, preview.reading.delimiter) == (100, ";")
    assert client.upload("book", file, amount="Paid", decimal=",").sha256 == preview.sha256
    assert [batch.kind for batch in client.batches("book")] == ["claims", "exposures", "claims"]
    assert client.portfolio("book").version == 3


def price(client):
    rating = client.rate(AMOUNTS, q=0.2, balance="none")
    assert [group.robust_mean for group in rating.groups] == [28, 136]
    cells = client.sensitivity("book", q_values=[0.2]).cells
    assert sorted(cell.method for cell in cells) == ["trimmed", "winsorized"]
    backtest = client.backtest("book", specs=[{"method": "capped"}])
    assert backtest.scored_periods == [2024]
    [capped] = [score.spec for score in backtest.results if score.spec.method == "capped"]

    earlier = client.create_run("book", method="auto", portfolio_version=2)
    assert earlier.selection.candidates
    run = client.create_run("book", **capped.model_dump(), note="Renewal")
    assert isinstance(run, Run)
    assert isclose(run.totals.premium, 2700)
    assert client.publish(run.id, note="Agreed").run_id == run.id
    return earlier, run


def look_up(client, run):
    assert list(client.premiums("book")) == run.groups
    [group] = [group for group in run.groups if group.group == "a/b"]
    published = client.premium("book", "a/b")
    assert (published.premium, published.pure_premium) == (group.premium, group.pure_premium)
    unknown = client.premium("book", "New", at=datetime.now(UTC), fallback="collective")
    assert (unknown.fallback, unknown.premium) == (True, run.collective.premium)


def audit(client, earlier, run):
    assert client.run(run.id) == run
    assert [found.id for found in client.runs(portfolio="book")] == [run.id, earlier.id]
    assert list(client.run_premiums(run.id)) == run.groups
    assert client.replay(run.id).matches
    assert {change.group for change in client.compare(earlier.id, run.id).groups} == set(AMOUNTS)
    *_, last = client.events(portfolio="book", since=date(2020, 1, 1))
    assert last.kind == "run.published"
    assert client.verify(last.hash).valid


def refusal(client):
    try:
        client.submit_claims("book", [{"group": "Bars", "amount": "much"}])
    except ApiError as error:
        return error.status, error.retry_after, error.problem.errors[0].pointer
    return None


def main(url, key):
    called = set()

    class Watched(Client):
        def __getattribute__(self, name):
            called.add(name)
            return super().__getattribute__(name)

    with Watched(url, key, retries=0) as client, TemporaryDirectory() as folder:
        submit(client, Path(folder, "claims.csv"))
        earlier, run = price(client)
        look_up(client, run)
        audit(client, earlier, run)
        assert refusal(client) == (422, None, "/claims/0/amount")
    files = [inspect.getfile(Client), inspect.getfile(Run)]
    json.dump({"files": files, "called": sorted(called)}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
