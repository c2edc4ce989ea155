"""A typed client for policy systems, actuaries, rating engines and auditors."""

import json
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python
from tenacity import (
    RetryCallState,
    Retrying,
    retry_if_exception,
    stop_after_attempt,
    wait_exponential,
    wait_random,
)

from steadyrate.schemas.audit import Event, Verification
from steadyrate.schemas.base import Page
from steadyrate.schemas.files import BatchKind
from steadyrate.schemas.portfolios import Batch, DryRun, Portfolio
from steadyrate.schemas.problems import Problem
from steadyrate.schemas.ratings import GroupPremium, Rating
from steadyrate.schemas.reviews import Comparison, Replay
from steadyrate.schemas.runs import Publication, PublishedPremium, Run, RunSummary
from steadyrate.schemas.studies import Backtest, Sensitivity

__all__ = ["ApiError", "Client"]

_Answer = TypeVar("_Answer", bound=BaseModel)
# `from` cannot be a keyword argument.
_QUERY_NAMES = {"since": "from", "until": "to"}
_BACKOFF = wait_exponential(multiplier=0.2, max=10)
_JITTER = wait_random(0, 0.2)
_LONGEST_RETRY_AFTER = 60


class ApiError(Exception):
    """The service refused a request, or still failed after every retry."""

    def __init__(self, response: httpx.Response) -> None:
        self.status = response.status_code
        self.retry_after = response.headers.get("retry-after")
        try:
            self.problem = Problem.model_validate_json(response.content)
        except ValidationError:  # a proxy's own page
            phrase = response.reason_phrase
            self.problem = Problem(title=phrase, status=self.status, detail=phrase, errors=[])
        super().__init__(f"{self.status}: {self.problem.detail}")


class Client:
    """Retries with backoff, under an idempotency key, so that a write takes effect once.

    To repeat a write safely after your own process has restarted, give `idempotency_key`.
    `timeout` is for reads and `work_timeout` for uploads, runs and checks, both in seconds.
    """

    def __init__(
        self,
        url: str,
        key: str,
        *,
        timeout: float = 10,
        work_timeout: float = 600,
        retries: int = 6,
    ) -> None:
        headers = {"Authorization": f"Bearer {key}"}
        self._http = httpx.Client(base_url=f"{url.rstrip('/')}/v1", headers=headers)
        self._timeout = httpx.Timeout(timeout)
        self._work_timeout = httpx.Timeout(work_timeout, connect=timeout)
        self._retries = retries

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    # Policy systems

    def create_portfolio(
        self, portfolio: str, *, name: str | None = None, currency: str | None = None
    ) -> Portfolio:
        body = {"id": portfolio, "name": name, "currency": currency}
        return self._post(Portfolio, _path("portfolios"), body)

    def portfolio(self, portfolio: str) -> Portfolio:
        return self._get(Portfolio, _path("portfolios", portfolio))

    def submit_claims(
        self,
        portfolio: str,
        claims: Iterable[Mapping[str, Any]],
        *,
        idempotency_key: str | None = None,
        allow_duplicate: bool = False,
    ) -> Batch:
        """Claims with no ids that repeat an earlier batch are refused, unless that is allowed."""
        path = _path("portfolios", portfolio, "claims")
        query = {"allow_duplicate": allow_duplicate}
        return self._post(Batch, path, {"claims": list(claims)}, idempotency_key, query)

    def submit_exposures(
        self,
        portfolio: str,
        exposures: Iterable[Mapping[str, Any]],
        *,
        idempotency_key: str | None = None,
    ) -> Batch:
        path = _path("portfolios", portfolio, "exposures")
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
        path = _path("portfolios", portfolio, kind)
        query = {**options, "allow_duplicate": allow_duplicate}
        if "dry_run" in options:
            raise TypeError("upload always stores; call preview for a dry run")
        return self._post(Batch, path, Path(file), idempotency_key, query)

    def preview(
        self, portfolio: str, file: Path | str, *, kind: BatchKind = "claims", **options: str
    ) -> DryRun:
        """What `upload` would store."""
        path = _path("portfolios", portfolio, kind)
        return self._post(DryRun, path, Path(file), query={**options, "dry_run": True})

    def batches(self, portfolio: str) -> Iterator[Batch]:
        return self._all(Page[Batch], _path("portfolios", portfolio, "batches"))

    # Actuaries

    def rate(self, groups: Mapping[str, Sequence[float]], **spec: Any) -> Rating:
        return self._post(Rating, _path("rate"), {"groups": groups, **spec})

    def create_run(self, portfolio: str, *, idempotency_key: str | None = None, **spec: Any) -> Run:
        """`spec` may also hold `note` and `portfolio_version`."""
        return self._post(Run, _path("portfolios", portfolio, "runs"), spec, idempotency_key)

    def sensitivity(
        self, portfolio: str, *, limit: int = 100, cursor: str | None = None, **fields: Any
    ) -> Sensitivity:
        path, query = (
            _path("portfolios", portfolio, "sensitivity"),
            {"limit": limit, "cursor": cursor},
        )
        return self._post(Sensitivity, path, fields, query=query)

    def backtest(self, portfolio: str, **fields: Any) -> Backtest:
        return self._post(Backtest, _path("portfolios", portfolio, "backtests"), fields)

    def publish(
        self, run: str, *, note: str | None = None, idempotency_key: str | None = None
    ) -> Publication:
        path = _path("runs", run, "publish")
        return self._post(Publication, path, {"note": note}, idempotency_key)

    # Rating engines

    def premium(
        self,
        portfolio: str,
        group: str,
        *,
        at: date | None = None,
        fallback: Literal["collective"] | None = None,
    ) -> PublishedPremium:
        """`at` is a datetime, or a date for the end of that day."""
        path = _path("portfolios", portfolio, "premiums", group)
        return self._get(PublishedPremium, path, {"at": at, "fallback": fallback})

    def premiums(self, portfolio: str, *, at: date | None = None) -> Iterator[GroupPremium]:
        return self._all(Page[GroupPremium], _path("portfolios", portfolio, "premiums"), at=at)

    # Auditors

    def run(self, run: str) -> Run:
        return self._get(Run, _path("runs", run))

    def runs(self, **filters: str | date) -> Iterator[RunSummary]:
        """By `portfolio`, `method`, `created_by`, `since` and `until`; newest first."""
        return self._all(Page[RunSummary], _path("runs"), **filters)

    def run_premiums(self, run: str) -> Iterator[GroupPremium]:
        return self._all(Page[GroupPremium], _path("runs", run, "premiums"))

    def replay(self, run: str) -> Replay:
        return self._post(Replay, _path("runs", run, "replay"), {})

    def compare(
        self, run: str, other: str, *, limit: int = 100, cursor: str | None = None
    ) -> Comparison:
        path, query = _path("runs", run, "compare", other), {"limit": limit, "cursor": cursor}
        return self._get(Comparison, path, query, slow=True)

    def events(self, **filters: str | date) -> Iterator[Event]:
        """By `portfolio`, `actor`, `kind`, `since` and `until`; oldest first."""
        return self._all(Page[Event], _path("audit", "events"), **filters)

    def verify(self, head: str | None = None) -> Verification:
        return self._get(Verification, _path("audit", "verify"), {"head": head}, slow=True)

    def _get(
        self,
        answer: type[_Answer],
        path: str,
        query: Mapping[str, Any] | None = None,
        *,
        slow: bool = False,
    ) -> _Answer:
        timeout = self._work_timeout if slow else self._timeout
        return self._send(answer, "GET", path, b"", params=_params(query), timeout=timeout)

    def _all(self, shape: type[Page[_Answer]], path: str, **query: Any) -> Iterator[_Answer]:
        cursor = None
        while True:
            page = self._get(shape, path, {**query, "limit": 1000, "cursor": cursor})
            yield from page.items
            if (cursor := page.next_cursor) is None:
                return

    def _post(
        self,
        answer: type[_Answer],
        path: str,
        body: Mapping[str, Any] | Path,
        idempotency_key: str | None = None,
        query: Mapping[str, Any] | None = None,
    ) -> _Answer:
        headers = {
            "Idempotency-Key": idempotency_key or secrets.token_hex(16),
            "Content-Type": f"application/{'octet-stream' if isinstance(body, Path) else 'json'}",
        }
        content = body if isinstance(body, Path) else json.dumps(body, default=_plain).encode()
        options = {"params": _params(query), "headers": headers, "timeout": self._work_timeout}
        return self._send(answer, "POST", path, content, **options)

    def _send(
        self, answer: type[_Answer], method: str, path: str, content: bytes | Path, **options: Any
    ) -> _Answer:
        def attempt() -> _Answer:
            with content.open("rb") if isinstance(content, Path) else nullcontext(content) as body:
                response = self._http.request(method, path, content=body, **options)
            if not response.is_success:
                raise ApiError(response)
            return answer.model_validate_json(response.content)

        return Retrying(
            retry=retry_if_exception(_may_pass),
            wait=_pause,
            stop=stop_after_attempt(self._retries + 1),
            reraise=True,
        )(attempt)


def _params(query: Mapping[str, Any] | None) -> dict[str, Any]:
    return {
        _QUERY_NAMES.get(name, name): value.isoformat() if isinstance(value, date) else value
        for name, value in (query or {}).items()
        if value is not None
    }


def _plain(value: Any) -> Any:
    """Money from a database is a Decimal, and from a data frame one of numpy's numbers."""
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    return value.tolist() if hasattr(value, "tolist") else to_jsonable_python(value)


def _may_pass(error: BaseException) -> bool:
    if isinstance(error, ApiError):
        return error.status in {429, 502, 503, 504} or error.retry_after is not None
    return isinstance(error, httpx.TransportError)


def _pause(state: RetryCallState) -> float:
    """Seconds until the next attempt: the backoff, or longer where the server asks for it."""
    error = state.outcome.exception() if state.outcome else None
    asked = error.retry_after if isinstance(error, ApiError) else None
    least = min(int(asked), _LONGEST_RETRY_AFTER) if asked and asked.isdecimal() else 0
    return max(_BACKOFF(state), least) + _JITTER(state)


def _path(*steps: str) -> str:
    # Dots too, or the label ".." would be taken for a step up.
    return "/".join(quote(step, safe="").replace(".", "%2E") for step in steps)
