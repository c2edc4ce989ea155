"""The options that are objects in JSON."""

from dataclasses import dataclass
from typing import Any

from steadyrate_core import checks
from steadyrate_core.errors import RatingError
from steadyrate_core.spec.declaration import Part, option
from steadyrate_core.spec.kinds import POSITIVE, Number, Whole


def _quantile(value: Any, field: str) -> float:
    return checks.share(checks.positive(value, field), field)


def _change(value: Any, field: str) -> float:
    rate = checks.number(value, field)
    if not -1 < rate <= 1:
        raise RatingError(
            f"{field} is a change per period, above -1 and at most 1, not {rate:g}"
            f"{checks.percent_hint(rate)}.",
            field,
        )
    return rate


@dataclass(frozen=True)
class Cap(Part):
    """One limit for every claim: an amount, or a quantile of all the claims pooled."""

    quantile: float | None = option(
        Number(_quantile, percent=True), "Cap quantile", "Cap at this quantile of all the claims."
    )
    amount: float | None = option(POSITIVE, "Cap amount", "Cap at this amount.")

    def check(self) -> None:
        if (self.quantile is None) == (self.amount is None):
            raise RatingError("cap takes exactly one of quantile and amount.", "cap")


@dataclass(frozen=True)
class Periods(Part):
    """The periods to rate. Both ends are included, and either may be open."""

    first: int | None = option(
        Whole(), "First period", "By default the earliest.", key="from", flag="from"
    )
    last: int | None = option(Whole(), "Last period", "By default the latest.", key="to", flag="to")

    def check(self) -> None:
        if self.first is not None and self.last is not None and self.first > self.last:
            raise RatingError(
                f"periods.from ({self.first}) is after periods.to ({self.last}): swap them.",
                "periods",
            )


@dataclass(frozen=True)
class Trend(Part):
    """Inflation of `rate` a period, which brings every amount to the level of `to_period`."""

    rate: float = option(
        Number(_change, percent=True), "Trend per period", "Claims inflation.", required=True
    )
    to_period: int = option(
        Whole(),
        "Trend to period",
        "The period whose level amounts are brought to.",
        required=True,
        flag="trend-to",
    )
