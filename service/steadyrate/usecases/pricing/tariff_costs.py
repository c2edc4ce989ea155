"""What a risk costs by a tariff: base × Π relativities × mod × off_balance × manual_rate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

import steadyrate_core as core
from steadyrate.schemas.base import Notice
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.quotes import Risk
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.pricing import costs
from steadyrate.usecases.pricing.costs import Cost, Stored, UnratedError
from steadyrate.usecases.pricing.lookalikes import Nearest
from steadyrate.usecases.runs import factors, rating
from steadyrate_core.data.factors import NO_LEVEL
from steadyrate_core.tariff.levels import Relativities


class _Level(NamedTuple):
    name: str
    relativity: float
    warning: Notice | None = None


class _Factor:
    """Finds the level of a value that a caller gives."""

    def __init__(self, fitted: Relativities) -> None:
        self._levels = levels = fitted.levels
        self._known = list(map(_Level, levels.names, fitted.values.tolist()))
        self._categories = {level.name: level for level in self._known[levels.bands :]}
        self._nearest = Nearest(levels.names)
        self.level_of = lru_cache(maxsize=1024)(self._find)

    def _find(self, value: str | float | None) -> _Level:
        factor, name = self._levels.factor, costs.level_name(value)
        if self._levels.bands and isinstance(value, float):
            return self._band(value)
        if name in self._categories:
            return self._categories[name]
        if self._levels.bands and name != NO_LEVEL:
            raise UnratedError(
                "factor_type", f"The factor {factor!r} takes a number, not {name!r}."
            )
        nearest = "" if name == NO_LEVEL else f" The nearest is {self._nearest.to(name)!r}."
        message = f"No {factor} {name!r} was seen, so it counts as 1.{nearest}"
        return _Level(name, 1.0, Notice(code="unseen_level", message=message))

    def _band(self, value: float) -> _Level:
        levels = self._levels
        band: _Level = self._known[levels.locate(np.array([value]))[0]]
        if levels.lowest[0] <= value <= levels.highest[-1]:
            return band
        message = (
            f"The {levels.factor} {value:g} is outside what was seen, {levels.lowest[0]:g} to "
            f"{levels.highest[-1]:g}, so it takes the band {band.name!r}."
        )
        return band._replace(warning=Notice(code="outside_bands", message=message))


class TariffCosting:
    def __init__(self, run: RunRecord, levels: list[FactorLevel]) -> None:
        assert run.tariff is not None
        self._base, self._off_balance = run.tariff.base, run.totals.off_balance or 1.0
        self._on_expected = run.collective.manual_rate is not None
        self._table = [(level.factor, _Level(level.level, level.relativity)) for level in levels]
        fitted = Relativities.by_factor(factors.in_core(levels))
        self._factors = {name: _Factor(relativities) for name, relativities in fitted.items()}

    def group_of(self, risk: Risk) -> str | None:
        return costs.own_group(risk)

    def can_rate_new(self, risk: Risk) -> bool:
        return bool(risk.factors) or (self._on_expected and risk.expected is not None)

    def cost(self, risk: Risk, stored: Stored | None) -> Cost:
        costs.require_known_factors(risk, self._factors)
        own = dict(self._table[at] for at in rating.places(stored["levels"])) if stored else {}
        given = (risk.factors or {}).items()
        levels = own | {name: self._factors[name].level_of(value) for name, value in given}
        if lacking := [repr(name) for name in self._factors if name not in levels]:
            message = (
                f"A new risk needs every factor. Give {', '.join(lacking)}; null is (missing)."
            )
            raise UnratedError("missing_factor", message)

        basis = "group" if stored else "factors" if levels else "collective"
        as_stored = bool(stored) and all(levels[name].name == own[name].name for name in own)
        cost = Cost(core.Working(self._base), basis, as_stored)
        for name in self._factors:
            level = levels[name]
            cost.working.times("relativity", level.relativity, name, level.name)
            if level.warning:
                cost.warnings.append(level.warning)
        if stored:
            cost.working.times("mod", stored["mod"])
        cost.working.times("off_balance", self._off_balance)
        cost.times_manual_rate(risk, stored, is_used=self._on_expected)
        if risk.sector:
            cost.warn("unused_sector", f"The sector {risk.sector!r} has no part in this rate.")
        return cost
