"""How every call is sent: with its key, its timeout and its retries."""

import json
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar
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

from steadyrate.schemas.base import Page
from steadyrate.schemas.problems import Problem

Answer = TypeVar("Answer", bound=BaseModel)
_Outcome = TypeVar("_Outcome")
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


class Transport:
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

    def _get(
        self,
        answer: type[Answer],
        path: str,
        query: Mapping[str, Any] | None = None,
        *,
        slow: bool = False,
    ) -> Answer:
        return answer.model_validate_json(self._read(path, query, slow=slow).content)

    def _all(self, shape: type[Page[Answer]], path: str, **query: Any) -> Iterator[Answer]:
        cursor = None
        while True:
            page = self._get(shape, path, {**query, "limit": 1000, "cursor": cursor})
            yield from page.items
            if (cursor := page.next_cursor) is None:
                return

    def _post(
        self,
        answer: type[Answer],
        path: str,
        body: Mapping[str, Any] | Path,
        idempotency_key: str | None = None,
        query: Mapping[str, Any] | None = None,
    ) -> Answer:
        return answer.model_validate_json(self._write(path, body, idempotency_key, query).content)

    def _read(
        self, path: str, query: Mapping[str, Any] | None = None, *, slow: bool = False
    ) -> httpx.Response:
        timeout = self._work_timeout if slow else self._timeout
        return self._retried(
            lambda: _checked(self._http.get(path, params=_params(query), timeout=timeout))
        )

    def _write(
        self,
        path: str,
        body: Mapping[str, Any] | Path,
        idempotency_key: str | None = None,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> httpx.Response:
        headers = {
            **(headers or {}),
            "Idempotency-Key": idempotency_key or secrets.token_hex(16),
            "Content-Type": f"application/{'octet-stream' if isinstance(body, Path) else 'json'}",
        }
        content = body if isinstance(body, Path) else json.dumps(body, default=_plain).encode()
        post = partial(self._http.post, params=_params(query), timeout=self._work_timeout)

        def attempt() -> httpx.Response:
            with content.open("rb") if isinstance(content, Path) else nullcontext(content) as sent:
                return _checked(post(path, content=sent, headers=headers))

        return self._retried(attempt)

    def _download(self, path: str, file: Path, **query: Any) -> Path:
        """In the format that the file's name ends in. The file appears whole or not at all."""
        params = _params({**query, "format": file.suffix.removeprefix(".").lower()})
        partial_file = file.with_name(f".{file.name}.{secrets.token_hex(4)}")

        def attempt() -> Path:
            with self._http.stream("GET", path, params=params, timeout=self._work_timeout) as sent:
                chunks = _checked(sent).iter_bytes()
                with partial_file.open("wb") as output:
                    output.writelines(chunks)
            return partial_file.replace(file)

        try:
            return self._retried(attempt)
        finally:
            partial_file.unlink(missing_ok=True)

    def _retried(self, attempt: Callable[[], _Outcome]) -> _Outcome:
        return Retrying(
            retry=retry_if_exception(_may_pass),
            wait=_pause,
            stop=stop_after_attempt(self._retries + 1),
            reraise=True,
        )(attempt)


def _checked(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    response.read()
    raise ApiError(response)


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


def path_of(*steps: str) -> str:
    # Dots too, or the label ".." would be taken for a step up.
    return "/".join(quote(step, safe="").replace(".", "%2E") for step in steps)
