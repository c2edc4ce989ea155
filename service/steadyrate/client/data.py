"""What policy systems call: portfolios, and the claims and exposures in them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from steadyrate.client.transport import Transport, path_of
from steadyrate.schemas.base import Page
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.portfolios import Batch, DryRun, Portfolio
from steadyrate.schemas.rows import Claim, ClaimEntry, Exposure, Triangle

FileOption = str | Sequence[str] | float | Decimal


class DataCalls(Transport):
    def create_portfolio(
        self, portfolio: str, *, name: str | None = None, currency: str | None = None
    ) -> Portfolio:
        body = {"id": portfolio, "name": name, "currency": currency}
        return self._post(Portfolio, path_of("portfolios"), body)

    def portfolio(self, portfolio: str) -> Portfolio:
        return self._get(Portfolio, path_of("portfolios", portfolio))

    def submit_claims(
        self,
        portfolio: str,
        claims: Iterable[Mapping[str, Any]],
        *,
        idempotency_key: str | None = None,
        allow_duplicate: bool = False,
        **options: FileOption,
    ) -> Batch:
        """Claims with no ids that repeat an earlier batch are refused, unless that is allowed.

        `options` are `rows`, such as `rows="payments"`, and the control totals.
        """
        path = path_of("portfolios", portfolio, "claims")
        query = _storing(options, allow_duplicate=allow_duplicate)
        return self._post(Batch, path, {"claims": list(claims)}, idempotency_key, query)

    def submit_exposures(
        self,
        portfolio: str,
        exposures: Iterable[Mapping[str, Any]],
        *,
        idempotency_key: str | None = None,
        **options: FileOption,
    ) -> Batch:
        path, body = path_of("portfolios", portfolio, "exposures"), {"exposures": list(exposures)}
        return self._post(Batch, path, body, idempotency_key, _storing(options))

    def upload(
        self,
        portfolio: str,
        file: Path | str,
        *,
        kind: BatchKind = "claims",
        idempotency_key: str | None = None,
        allow_duplicate: bool = False,
        **options: FileOption,
    ) -> Batch:
        """`options` name columns and conventions, such as `amount="Paid"` or `decimal=","`.

        One that is repeated is a list, as in `factor=["zone", "fuel"]`.
        """
        path = path_of("portfolios", portfolio, kind)
        query = _storing(options, allow_duplicate=allow_duplicate)
        return self._post(Batch, path, Path(file), idempotency_key, query)

    def preview(
        self, portfolio: str, file: Path | str, *, kind: BatchKind = "claims", **options: FileOption
    ) -> DryRun:
        """What `upload` would store."""
        path = path_of("portfolios", portfolio, kind)
        return self._post(DryRun, path, Path(file), query={**options, "dry_run": True})

    def batches(self, portfolio: str) -> Iterator[Batch]:
        return self._all(Page[Batch], path_of("portfolios", portfolio, "batches"))

    def reverse_batch(
        self, portfolio: str, version: int, reason: str, *, idempotency_key: str | None = None
    ) -> Batch:
        """Gives a new version, from which the portfolio reads as if that batch had never come."""
        path = path_of("portfolios", portfolio, "batches", str(version), "reverse")
        return self._post(Batch, path, {"reason": reason}, idempotency_key)

    def claims(
        self, portfolio: str, *, version: int | None = None, group: str | None = None
    ) -> Iterator[Claim]:
        path = path_of("portfolios", portfolio, "claims")
        return self._all(Page[Claim], path, version=version, group=group)

    def claim_history(self, portfolio: str, claim_id: str) -> Iterator[ClaimEntry]:
        return self._all(Page[ClaimEntry], path_of("portfolios", portfolio, "claims", claim_id))

    def exposures(
        self, portfolio: str, *, version: int | None = None, group: str | None = None
    ) -> Iterator[Exposure]:
        path = path_of("portfolios", portfolio, "exposures")
        return self._all(Page[Exposure], path, version=version, group=group)

    def download_rows(
        self,
        portfolio: str,
        file: Path | str,
        *,
        kind: BatchKind = "claims",
        version: int | None = None,
        group: str | None = None,
    ) -> Path:
        """Every row in force, as CSV or Parquet, whichever the file's name ends in."""
        path = path_of("portfolios", portfolio, kind)
        return self._download(path, Path(file), version=version, group=group)

    def triangle(self, portfolio: str, *, version: int | None = None) -> Triangle:
        path = path_of("portfolios", portfolio, "triangle")
        return self._get(Triangle, path, {"version": version}, slow=True)


def _storing(options: Mapping[str, FileOption], **more: bool) -> dict[str, object]:
    if "dry_run" in options:
        raise TypeError("this call always stores; call preview for a dry run")
    return {**options, **more}
