"""The parts of a spec that are objects in JSON: cap, periods and trend."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from steadyrate_core import checks
from steadyrate_core.errors import RatingError


@dataclass(frozen=True)
class Cap:
    """One limit for every claim: an amount, or a quantile of all the claims pooled."""

    quantile: float | None = None
    amount: float | None = None

    @classmethod
    def from_dict(cls, value: Any) -> Self:
        given = checks.record(value, "cap", ("quantile", "amount"))
        if len(given) != 1:
            raise RatingError("cap takes exactly one of quantile and amount.", "cap")
        if "amount" in given:
            return cls(amount=checks.positive(given["amount"], "cap.amount"))
        quantile = checks.positive(given["quantile"], "cap.quantile")
        return cls(quantile=checks.share(quantile, "cap.quantile"))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Periods:
    """The periods to rate. Both ends are included, and either may be open."""

    first: int | None = None
    last: int | None = None

    @classmethod
    def from_dict(cls, value: Any) -> Self:
        given = checks.record(value, "periods", ("from", "to"))
        ends = {key: checks.whole(end, f"periods.{key}") for key, end in given.items()}
        if len(ends) == 2 and ends["from"] > ends["to"]:
            raise RatingError(
                f"periods.from ({ends['from']}) is after periods.to ({ends['to']}): swap them.",
                "periods",
            )
        return cls(ends.get("from"), ends.get("to"))

    def to_dict(self) -> dict[str, Any]:
        return {"from": self.first, "to": self.last}


@dataclass(frozen=True)
class Trend:
    """Inflation of `rate` a period, which brings every amount to the level of `to_period`."""

    rate: float
    to_period: int

    @classmethod
    def from_dict(cls, value: Any) -> Self:
        given = checks.record(value, "trend", ("rate", "to_period"))
        rate = checks.number(*checks.required(given, "rate", "trend"))
        if not -1 < rate <= 1:
            raise RatingError(
                f"trend.rate is a change per period, above -1 and at most 1, not {rate:g}"
                f"{checks.percent_hint(rate)}.",
                "trend.rate",
            )
        return cls(rate, checks.whole(*checks.required(given, "to_period", "trend")))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
