"""The options that are objects in JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from steadyrate_core import checks
from steadyrate_core.errors import RatingError
from steadyrate_core.spec.declaration import Part, option
from steadyrate_core.spec.kinds import POSITIVE, Number, Table, Whole


def _inner_share(value: Any, field: str) -> float:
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
        Number(_inner_share, percent=True),
        "Cap quantile",
        "Cap at this quantile of all the claims.",
    )
    amount: float | None = option(POSITIVE, "Cap amount", "Cap at this amount.")

    def _check(self) -> None:
        if (self.quantile is None) == (self.amount is None):
            raise RatingError("cap takes exactly one of quantile and amount.", "cap")


@dataclass(frozen=True)
class Periods(Part):
    """The periods to rate. Both ends are included, and either may be open."""

    first: int | None = option(
        Whole(), "First period", "By default the earliest.", key="from", flag="from"
    )
    last: int | None = option(Whole(), "Last period", "By default the latest.", key="to", flag="to")

    def _check(self) -> None:
        if self.first is not None and self.last is not None and self.first > self.last:
            raise RatingError(
                f"periods.from ({self.first}) is after periods.to ({self.last}): swap them.",
                "periods",
            )


@dataclass(frozen=True)
class Trend(Part):
    """Inflation, at a `rate` or by an `index`, which brings every amount to `to_period`."""

    rate: float | None = option(
        Number(_change, percent=True), "Trend per period", "Claims inflation, at a steady rate."
    )
    to_period: int = option(
        Whole(),
        "Trend to period",
        "The period whose level amounts are brought to.",
        required=True,
        flag="trend-to",
    )
    index: Mapping[str, float] | None = option(
        Table(checks.period_key, "2024=100"), "Trend index", "In place of a rate: each period's."
    )

    def _check(self) -> None:
        if (self.rate is None) == (self.index is None):
            raise RatingError("trend takes exactly one of rate and index.", "trend.rate")
        if self.index is not None and str(self.to_period) not in self.index:
            raise RatingError(
                f"trend.index has no value for to_period, {self.to_period}. Add one.", "trend.index"
            )

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if value is not None}


@dataclass(frozen=True)
class Development(Part):
    """What each period's claims must be multiplied by to reach their final cost."""

    factors: Mapping[str, float] = option(
        Table(checks.period_key, "2025=1.4"),
        "Development factors",
        "To ultimate, by period. A period that is left out is taken as complete.",
        required=True,
    )


@dataclass(frozen=True)
class Standard(Part):
    """For full credibility: within `tolerance` of the truth with `probability`, or `claims`."""

    probability: float | None = option(
        Number(_inner_share, percent=True),
        "Standard: probability",
        "Of being within the tolerance.",
    )
    tolerance: float | None = option(
        Number(_inner_share, percent=True), "Standard: tolerance", "How near the true mean to be."
    )
    claims: float | None = option(
        POSITIVE, "Standard: claims", "In place of those: the claims that earn full credibility."
    )

    def _check(self) -> None:
        given = {name for name, value in vars(self).items() if value is not None}
        if given not in ({"probability", "tolerance"}, {"claims"}):
            raise RatingError(
                "standard takes probability and tolerance, or else claims.", "standard"
            )
