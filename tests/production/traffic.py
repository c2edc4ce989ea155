"""Callers that keep their receipts, and the checks of those receipts against what is stored."""

import io
import secrets
from itertools import pairwise

import numpy as np
import polars as pl

from tests.service.scenes import every_item


class Sender:
    """Sends each request again, under its idempotency key, until it is acknowledged."""

    def __init__(self, portfolio, resource, headers=()):
        self.receipts = []
        self._path = f"/v1/portfolios/{portfolio}/{resource}"
        self._name, self._headers = secrets.token_hex(4), dict(headers)

    def send(self, api):
        label = f"{self._name}-{len(self.receipts)}"
        headers = {"Idempotency-Key": label, **self._headers}
        response = api.post(self._path, headers=headers, **self._body(label))
        if response.is_success:
            self.receipts.append(response.json())
        return response

    def _body(self, label):
        return {"json": {"note": label}}


class BatchSender(Sender):
    """Its claims have no ids, so a batch stored twice would count twice."""

    def __init__(self, portfolio, rows):
        super().__init__(portfolio, "claims")
        self._rows = rows
        self._files = {}
        self.sent = []

    def _body(self, label):
        if label not in self._files:
            claims = made_up_claims(self._rows, groups=3, seed=label)
            self.sent.append((claims.height, claims["amount"].sum()))
            self._files = {label: as_parquet(claims)}
        return {"content": self._files[label]}


def made_up_claims(rows, groups, seed="book"):
    """Whole amounts, whose sums are exact."""
    amounts = np.random.default_rng(list(seed.encode())).integers(1, 1_000_000, rows)
    labels = pl.Series(np.arange(rows) % groups).cast(pl.String)
    return pl.DataFrame({"group": labels, "amount": amounts})


def as_parquet(claims):
    file = io.BytesIO()
    claims.write_parquet(file)
    return file.getvalue()


def portfolio_to_rate(api, groups):
    portfolio = api.new_portfolio()
    claims = made_up_claims(5 * groups, groups)
    api.create(f"/v1/portfolios/{portfolio}/claims", content=as_parquet(claims))
    return portfolio


def assert_batches_stored_once(api, portfolio, receipts, sent):
    """`sent` has the rows and the total of each batch, as its sender counted them."""
    stored = every_item(api, f"/v1/portfolios/{portfolio}/batches", limit=1000)
    assert [batch["version"] for batch in stored] == list(range(1, len(sent) + 1))
    assert stored == sorted(receipts, key=lambda receipt: receipt["version"])
    assert sorted((batch["rows"], batch["total_amount"]) for batch in stored) == sorted(sent)
    # A rating reads the claims themselves, where the listing reads only their receipts.
    totals = api.new_run(portfolio, method="classical")["totals"]
    assert (totals["claims"], totals["losses"]) == tuple(map(sum, zip(*sent, strict=True)))


def run_ids(api, portfolio):
    return sorted(run["id"] for run in every_item(api, "/v1/runs", portfolio=portfolio, limit=1000))


def assert_one_sound_chain(api):
    """Gives the number of its events."""
    events = every_item(api, "/v1/audit/events", limit=1000)
    assert [event["sequence"] for event in events] == list(range(1, len(events) + 1))
    assert all(later["previous_hash"] == event["hash"] for event, later in pairwise(events))
    assert api.read("/v1/audit/verify") == {
        "valid": True,
        "head": events[-1]["hash"],
        "events": len(events),
        "problems": [],
    }
    return len(events)
