"""What policy systems call: portfolios, and the claims and exposures in them."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from steadyrate.client.transport import Transport, path_of
from steadyrate.schemas.base import Page
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.portfolios import Batch, DryRun, Portfolio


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
    ) -> Batch:
        """Claims with no ids that repeat an earlier batch are refused, unless that is allowed."""
        path = path_of("portfolios", portfolio, "claims")
        query = {"allow_duplicate": allow_duplicate}
        return self._post(Batch, path, {"claims": list(claims)}, idempotency_key, query)

    def submit_exposures(
        self,
        portfolio: str,
        exposures: Iterable[Mapping[str, Any]],
        *,
        idempotency_key: str | None = None,
    ) -> Batch:
        path = path_of("portfolios", portfolio, "exposures")
        return self._post(Batch, path, {"exposures": list(exposures)}, idempotency_key)

    def upload(
        self,
        portfolio: str,
        file: Path | str,
        *,
        kind: BatchKind = "claims",
        idempotency_key: str | None = None,
        allow_duplicate: bool = False,
        **options: str,
    ) -> Batch:
        """`options` name columns and conventions, such as `amount="Paid"` or `decimal=","`."""
        path = path_of("portfolios", portfolio, kind)
        query = {**options, "allow_duplicate": allow_duplicate}
        if "dry_run" in options:
            raise TypeError("upload always stores; call preview for a dry run")
        return self._post(Batch, path, Path(file), idempotency_key, query)

    def preview(
        self, portfolio: str, file: Path | str, *, kind: BatchKind = "claims", **options: str
    ) -> DryRun:
        """What `upload` would store."""
        path = path_of("portfolios", portfolio, kind)
        return self._post(DryRun, path, Path(file), query={**options, "dry_run": True})

    def batches(self, portfolio: str) -> Iterator[Batch]:
        return self._all(Page[Batch], path_of("portfolios", portfolio, "batches"))
