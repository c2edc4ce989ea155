"""What rating engines call.

`on` is the day that cover starts. `at` is the time of asking: a datetime, or a date for its end.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, Literal

from steadyrate.client.transport import Transport, path_of
from steadyrate.schemas.base import Page
from steadyrate.schemas.quotes import Quotes
from steadyrate.schemas.ratings import GroupPremium
from steadyrate.schemas.runs import PublishedPremium, PublishedRate
from steadyrate.schemas.schedule import Schedule


class PublishedCalls(Transport):
    def premium(
        self,
        portfolio: str,
        group: str,
        *,
        at: date | None = None,
        on: date | None = None,
        fallback: Literal["collective"] | None = None,
    ) -> PublishedPremium:
        """Its `rate` is what to charge."""
        path = path_of("portfolios", portfolio, "premiums", group)
        return self._get(PublishedPremium, path, {"at": at, "on": on, "fallback": fallback})

    def published_rates(
        self, portfolio: str, *, at: date | None = None, on: date | None = None
    ) -> Iterator[PublishedRate]:
        """Every group's `rate`, all from one publication."""
        path = path_of("portfolios", portfolio, "premiums")
        return self._all(Page[PublishedRate], path, at=at, on=on)

    def premiums(
        self, portfolio: str, *, at: date | None = None, on: date | None = None
    ) -> Iterator[GroupPremium]:
        """The published run's own figures. For what is charged, call `published_rates`."""
        path = path_of("portfolios", portfolio, "premiums")
        return self._all(Page[GroupPremium], path, at=at, on=on)

    def quote(
        self,
        portfolio: str,
        risks: Iterable[Mapping[str, Any]],
        *,
        at: date | None = None,
        on: date | None = None,
    ) -> Quotes:
        """Up to 10,000 risks. One that cannot be priced has an `error`, and raises nothing."""
        body = {"risks": list(risks), "at": at, "on": on}
        return self._post(Quotes, path_of("portfolios", portfolio, "quotes"), body)

    def schedule(self, portfolio: str, *, at: date | None = None) -> Schedule:
        return self._get(Schedule, path_of("portfolios", portfolio, "schedule"), {"at": at})
