"""What a risk costs by a run that prices groups: its own group's figures, or its sector's."""

from collections.abc import Collection

from steadyrate.intake import normalize_label
from steadyrate.schemas.quotes import Risk
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.pricing import costs
from steadyrate.usecases.pricing.costs import Cost, Stored
from steadyrate.usecases.pricing.lookalikes import Nearest
from steadyrate_core.pricing.steps import Working


class GroupCosting:
    def __init__(self, run: RunRecord, levels: Collection[str]) -> None:
        """`levels` are the groups of a run that was rated `by` a factor."""
        self._run, self._by = run, run.spec.by
        self._factors = {self._by: Nearest(levels)} if self._by else {}
        self._sectors = {sector.sector: sector.premium for sector in run.sectors or []}
        self._nearest_sector = Nearest(self._sectors)
        self._tiers = {
            tier.factor: {sector.sector: sector.premium for sector in tier.sectors}
            for tier in run.hierarchy or []
        }
        self._on_expected = run.collective.manual_rate is not None

    def group_of(self, risk: Risk) -> str | None:
        level = self._level(risk)
        return costs.own_group(risk) if level is None else level

    def can_rate_new(self, risk: Risk) -> bool:
        has_manual_rate = self._on_expected and risk.expected is not None
        return has_manual_rate or self._sector_premium(risk) is not None

    def cost(self, risk: Risk, stored: Stored | None) -> Cost:
        costs.require_known_factors(risk, {**self._factors, **self._tiers})
        sector, level, premium = self._sector(risk), self._level(risk), self._sector_premium(risk)
        if stored:
            cost = Cost(self._working(stored), "factors" if level else "group", as_stored=True)
        elif premium is not None:
            cost = Cost(self._in_sector(premium), "sector", as_stored=False)
        else:
            cost = Cost(self._working(vars(self._run.collective)), "collective", as_stored=False)
        cost.times_manual_rate(risk, stored, is_used=self._on_expected)

        if self._by and level and not stored:
            nearest = self._factors[self._by].to(level)
            cost.warn(
                "unseen_level", f"No {self._by} {level!r} was seen. The nearest is {nearest!r}."
            )
        if sector and not stored and self._sectors and sector not in self._sectors:
            nearest = self._nearest_sector.to(sector)
            cost.warn(
                "unseen_sector", f"No sector {sector!r} was seen. The nearest is {nearest!r}."
            )
        elif sector and cost.basis != "sector" and sector != (stored or {}).get("sector"):
            cost.warn("unused_sector", f"The sector {sector!r} has no part in this rate.")
        return cost

    def _sector(self, risk: Risk) -> str:
        """In a hierarchy of factors, the level of the narrowest is the sector."""
        level = (risk.factors or {}).get(next(reversed(self._tiers), ""))
        return normalize_label(risk.sector or "") if level is None else costs.level_name(level)

    def _sector_premium(self, risk: Risk) -> float | None:
        """Of the narrowest of its sectors that the run knows."""
        levels = {name: costs.level_name(value) for name, value in (risk.factors or {}).items()}
        premiums = [tier.get(levels.get(name, "")) for name, tier in self._tiers.items()]
        premiums.append(self._sectors.get(self._sector(risk)))
        return next((premium for premium in reversed(premiums) if premium is not None), None)

    def _level(self, risk: Risk) -> str | None:
        if risk.factors and self._by in risk.factors:
            return costs.level_name(risk.factors[self._by])
        return None

    def _working(self, figures: Stored) -> Working:
        """All but the manual rate."""
        return self._from(figures["premium"] / (figures["manual_rate"] or 1), figures["frequency"])

    def _in_sector(self, premium: float) -> Working:
        """A sector has no manual rate, so on `expected` its premium is a loss ratio already."""
        return self._from(premium, self._run.collective.frequency)

    def _from(self, base: float, frequency: float | None) -> Working:
        working = Working(base)
        if frequency is not None:
            working.times("frequency", frequency)
            if off_balance := self._run.totals.off_balance:
                working.times("off_balance", off_balance)
        return working
