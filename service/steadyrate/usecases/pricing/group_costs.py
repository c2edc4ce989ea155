"""What a risk costs by a run that prices groups: its own group's figures, or its sector's."""

from collections.abc import Collection

from steadyrate.schemas.quotes import Risk
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.pricing import costs
from steadyrate.usecases.pricing.costs import Cost, Stored
from steadyrate.usecases.pricing.lookalikes import Nearest
from steadyrate.usecases.pricing.sectors import Sectors


class GroupCosting:
    figures: tuple[str, ...] = ("sector", "premium", "frequency", "manual_rate")

    def __init__(self, run: RunRecord, levels: Collection[str]) -> None:
        """`levels` are the groups of a run that was rated `by` a factor."""
        self._run, self._by = run, run.spec.by
        self._factors = {self._by: Nearest(levels)} if self._by else {}
        self._sectors = Sectors(run)
        self._on_expected = run.collective.manual_rate is not None

    def group_of(self, risk: Risk) -> str | None:
        level = self._level(risk)
        return costs.own_group(risk) if level is None else level

    def can_rate_new(self, risk: Risk) -> bool:
        has_manual_rate = self._on_expected and risk.expected is not None
        return has_manual_rate or self._sectors.narrowest(risk) is not None

    def cost(self, risk: Risk, stored: Stored | None) -> Cost:
        costs.require_known_factors(risk, {**self._factors, **self._sectors.factors})
        level = self._level(risk)
        place = self._sectors.of_group(stored) if stored else self._sectors.narrowest(risk)
        if stored:
            cost = self._of_figures("factors" if level else "group", stored)
            cost.published = stored
        elif place:
            premium = self._sectors.premium(place)
            # A sector has no manual rate, so on `expected` its premium is a loss ratio already.
            cost = self._from("sector", premium, self._run.collective.frequency)
        else:
            cost = self._of_figures("collective", vars(self._run.collective))
        cost.set_manual_rate(risk, stored, is_used=self._on_expected)

        if self._by and level and not stored:
            nearest = self._factors[self._by].to(level)
            cost.warn(
                "unseen_level", f"No {self._by} {level!r} was seen. The nearest is {nearest!r}."
            )
        cost.warnings += self._sectors.passed_over(risk, place, is_new=not stored)
        return cost

    def _level(self, risk: Risk) -> str | None:
        if risk.factors and self._by in risk.factors:
            return costs.level_name(risk.factors[self._by])
        return None

    def _of_figures(self, basis: str, figures: Stored) -> Cost:
        """All but the manual rate."""
        base = figures["premium"] / (figures["manual_rate"] or 1)
        return self._from(basis, base, figures["frequency"])

    def _from(self, basis: str, base: float, frequency: float | None) -> Cost:
        off_balance = None if frequency is None else self._run.totals.off_balance or None
        return Cost(basis, base, frequency=frequency, off_balance=off_balance)
