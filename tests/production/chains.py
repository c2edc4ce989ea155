"""A caller that takes book after book from upload to publication, and keeps each receipt."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count

from tests.production.traffic import as_parquet, made_up_claims
from tests.servers import wait_until
from tests.service.scenes import every_item

KINDS = ("portfolio", "upload", "large upload", "reversal", "run", "plan", "publication")
_LARGE = 260_000  # more than one stored part holds
# The rows and groups of a book's batches. One of over 500 rows is stored in another format.
_USUAL_SIZES = [(40, 8), (5, 2), (600, 30)]
_LARGE_SIZES = [(_LARGE, 2_500), (5, 2), (600, 30)]  # so many premiums are staged before a write
_BOOKS_TO_A_LARGE_ONE = 10


@dataclass
class Write:
    """One request, which is sent again under the same key until it is acknowledged."""

    kind: str
    path: str
    body: dict
    totals: tuple[int, int] | None = None
    """The claims and losses that its receipt must show, as the caller counted them."""
    sent_at: datetime | None = None
    cut_off_at: list[datetime] = field(default_factory=list)
    receipt: dict | None = None

    @property
    def was_stored_unanswered(self):
        stored_at = self.receipt.get("created_at") or self.receipt["published_at"]
        return any(datetime.fromisoformat(stored_at) < moment for moment in self.cut_off_at)


class Caller:
    def __init__(self, name):
        self._name, self.books = name, {}
        self._writes = self._book_after_book()
        self.acknowledged, self.pending = [], next(self._writes)

    def settle(self, api):
        """PostgreSQL may take a moment to see that the holder of an idempotency key has died."""
        write, headers = self.pending, {"Idempotency-Key": f"{self._name} {len(self.acknowledged)}"}

        def receipt():
            write.sent_at = datetime.now(UTC)
            response = api.post(write.path, headers=headers, **write.body)
            if response.status_code == 409 and "retry-after" in response.headers:
                return None
            assert response.status_code == 201, response.text
            return response.json()

        write.receipt, write.body = wait_until(receipt, "an acknowledgement"), None
        self.acknowledged.append(write)
        self.pending = next(self._writes)

    def _book_after_book(self):
        for number in count():
            portfolio = f"{self._name}-{number}"
            sizes = _USUAL_SIZES if number % _BOOKS_TO_A_LARGE_ONE else _LARGE_SIZES
            for write in _chain(portfolio, sizes):
                yield write
                self.books.setdefault(portfolio, []).append(write)


def _chain(portfolio, sizes):
    """Each write has its receipt by the time that the next is asked for."""
    path = f"/v1/portfolios/{portfolio}"
    yield Write("portfolio", "/v1/portfolios", {"json": {"id": portfolio}})
    yield (kept := _upload(portfolio, *sizes[0]))
    for size in sizes[1:]:
        yield (mistake := _upload(portfolio, *size))
        reverse = f"{path}/batches/{mistake.receipt['version']}/reverse"
        yield Write("reversal", reverse, {"json": {"reason": "Sent by mistake"}})
        yield (run := Write("run", f"{path}/runs", {"json": {}}, kept.totals))
        terms = {"expenses": {"variable": 0.2}, "change_cap": {"down": 0.1, "up": 0.1}}
        yield Write("publication", f"/v1/runs/{run.receipt['id']}/publish", {})
        yield (plan := Write("plan", f"/v1/runs/{run.receipt['id']}/plans", {"json": terms}))
        yield Write("publication", f"/v1/plans/{plan.receipt['id']}/publish", {})


def _upload(portfolio, rows, groups):
    """Its claims have no ids, so a batch stored twice would count twice."""
    claims = made_up_claims(rows, groups, seed=f"{portfolio} {rows}")
    return Write(
        "large upload" if rows == _LARGE else "upload",
        f"/v1/portfolios/{portfolio}/claims",
        {"content": as_parquet(claims)},
        (rows, claims["amount"].sum()),
    )


def assert_stored_once_and_whole(api, portfolio, writes):
    """The portfolio holds what these writes were acknowledged with, and nothing else."""

    def receipts(*kinds):
        return [write.receipt for write in writes if write.kind in kinds]

    path = f"/v1/portfolios/{portfolio}"
    batches = receipts("upload", "large upload", "reversal")
    reversed_by = {batch["reverses"]: batch["version"] for batch in batches}
    assert [batch["version"] for batch in batches] == list(range(1, len(batches) + 1))
    assert every_item(api, f"{path}/batches") == [
        batch | {"reversed_by": reversed_by.get(batch["version"])} for batch in batches
    ]
    for write in writes:
        if write.kind == "run":  # which reads the claims themselves, and not their receipts
            totals = write.receipt["totals"]
            assert (totals["claims"], totals["losses"]) == write.totals
        elif write.totals:
            assert (write.receipt["rows"], write.receipt["total_amount"]) == write.totals

    for kind in ("run", "plan"):
        listed = every_item(api, f"/v1/{kind}s", portfolio=portfolio)
        assert [made["id"] for made in reversed(listed)] == [made["id"] for made in receipts(kind)]
        for made in receipts(kind):
            assert api.read(f"/v1/{kind}s/{made['id']}") == made
            assert api.answer("POST", f"/v1/{kind}s/{made['id']}/replay")["matches"]

    published = receipts("publication")
    assert [each["number"] for each in published] == list(range(1, len(published) + 1))
    assert every_item(api, f"{path}/publications") == published[::-1]
