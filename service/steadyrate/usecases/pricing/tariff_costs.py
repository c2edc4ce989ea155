"""What a risk costs by a tariff: base × Π relativities × mod × off_balance × manual_rate."""

from bisect import bisect
from functools import lru_cache, partial

from steadyrate.schemas.base import Notice
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.quotes import Risk
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.pricing import costs
from steadyrate.usecases.pricing.costs import Cost, Stored, UnratedError
from steadyrate.usecases.pricing.lookalikes import Nearest
from steadyrate.usecases.runs import factors, rating
from steadyrate_core.data.factors import NO_LEVEL
from steadyrate_core.pricing.steps import Step, Working, relativity
from steadyrate_core.tariff.levels import Relativities


class _Factor:
    """Finds the level of a value that a caller gives, and what is to be said of it."""

    def __init__(self, fitted: Relativities) -> None:
        levels, self._name = fitted.levels, fitted.levels.factor
        known = list(map(partial(relativity, self._name), levels.names, fitted.values.tolist()))
        self._bands = known[: levels.bands]
        self._lowest, self._highest = levels.lowest.tolist(), levels.highest.tolist()
        self._categories = dict(
            zip(levels.names[levels.bands :], known[levels.bands :], strict=True)
        )
        self._nearest = Nearest(levels.names)

    def level_of(self, value: str | float | None) -> tuple[Step, Notice | None]:
        if self._bands and isinstance(value, float):
            return self._band(value)
        factor, name = self._name, costs.level_name(value)
        if name in self._categories:
            return self._categories[name], None
        if self._bands and name != NO_LEVEL:
            raise UnratedError(
                "factor_type", f"The factor {factor!r} takes a number, not {name!r}."
            )
        nearest = "" if name == NO_LEVEL else f" The nearest is {self._nearest.to(name)!r}."
        message = f"No {factor} {name!r} was seen, so it counts as 1.{nearest}"
        return relativity(factor, name, 1.0), Notice(code="unseen_level", message=message)

    def _band(self, value: float) -> tuple[Step, Notice | None]:
        """The last that starts at or below it, or else the first."""
        band = self._bands[bisect(self._lowest, value, lo=1) - 1]
        least, most = self._lowest[0], self._highest[-1]
        if least <= value <= most:
            return band, None
        message = (
            f"The {self._name} {value:g} is outside what was seen, {least:g} to {most:g}, "
            f"so it takes the band {band['level']!r}."
        )
        return band, Notice(code="outside_bands", message=message)


class TariffCosting:
    def __init__(self, run: RunRecord, levels: list[FactorLevel]) -> None:
        assert run.tariff is not None
        self._base, self._off_balance = run.tariff.base, run.totals.off_balance or 1.0
        self._on_expected = run.collective.manual_rate is not None
        self._table = [relativity(level.factor, level.level, level.relativity) for level in levels]
        fitted = Relativities.by_factor(factors.in_core(levels))
        self._factors = {
            name: lru_cache(4096)(_Factor(each).level_of) for name, each in fitted.items()
        }

    def group_of(self, risk: Risk) -> str | None:
        return costs.own_group(risk)

    def can_rate_new(self, risk: Risk) -> bool:
        return bool(risk.factors) or (self._on_expected and risk.expected is not None)

    def cost(self, risk: Risk, stored: Stored | None) -> Cost:
        own = [self._table[at] for at in rating.places(stored["levels"])] if stored else []
        levels, warnings = self._levels(risk, own) if risk.factors or not stored else (own, [])
        basis = "group" if stored else "factors" if levels else "collective"
        cost = Cost(Working(self._base), basis, bool(stored) and levels == own, warnings)
        cost.working.times_each(levels)
        if stored:
            cost.working.times("mod", stored["mod"])
        cost.working.times("off_balance", self._off_balance)
        cost.times_manual_rate(risk, stored, is_used=self._on_expected)
        if risk.sector:
            cost.warn("unused_sector", f"The sector {risk.sector!r} has no part in this rate.")
        return cost

    def _levels(self, risk: Risk, own: list[Step]) -> tuple[list[Step], list[Notice]]:
        """Those that are given, in place of the group's own."""
        costs.require_known_factors(risk, self._factors)
        given = risk.factors or {}
        if not own and len(given) < len(self._factors):
            lacking = ", ".join(repr(name) for name in self._factors if name not in given)
            message = f"A new risk needs every factor. Give {lacking}; null is (missing)."
            raise UnratedError("missing_factor", message)
        levels, warnings = [], []
        for place, (name, level_of) in enumerate(self._factors.items()):
            level, warning = level_of(given[name]) if name in given else (own[place], None)
            levels.append(level)
            if warning:
                warnings.append(warning)
        return levels, warnings
