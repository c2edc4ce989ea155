"""What a risk costs by a tariff: base × Π relativities × mod × off_balance × manual_rate."""

from bisect import bisect
from dataclasses import replace
from functools import partial
from operator import getitem

from steadyrate.schemas.base import Notice
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.quotes import Risk
from steadyrate.schemas.runs import RunRecord
from steadyrate.store import seals
from steadyrate.usecases.pricing import costs, step_json
from steadyrate.usecases.pricing.costs import Cost, Level, Stored, UnratedError
from steadyrate.usecases.pricing.lookalikes import Nearest
from steadyrate.usecases.runs import factors, rating
from steadyrate_core.data.factors import NO_LEVEL, written
from steadyrate_core.pricing.steps import RELATIVITY
from steadyrate_core.tariff.levels import Relativities

_MOST_REMEMBERED = 4096


def _level(factor: str, name: str, relativity: float) -> Level:
    return Level(relativity, step_json.opening(RELATIVITY, factor, name))


class _Factor(dict[str | float | None, Level]):
    """The level of any value that a caller may give. It remembers some thousands of them."""

    def __init__(self, fitted: Relativities) -> None:
        levels, self._name = fitted.levels, fitted.levels.factor
        known = list(map(partial(_level, self._name), levels.names, fitted.values.tolist()))
        self._categories = dict(
            zip(levels.names[levels.bands :], known[levels.bands :], strict=True)
        )
        self._bands, self._level_names = known[: levels.bands], levels.names
        self._lowest, self._highest = levels.lowest.tolist(), levels.highest.tolist()
        self._nearest = Nearest(levels.names)

    def __missing__(self, value: str | float | None) -> Level:
        if self._bands and isinstance(value, float):
            level = self._band(value)
        else:
            level = self._category(costs.level_name(value))
        if len(self) > len(self._categories) + _MOST_REMEMBERED:
            self.clear()
        self[value] = level
        return level

    def _category(self, name: str) -> Level:
        if name in self._categories:
            return self._categories[name]
        factor = self._name
        if self._bands and name != NO_LEVEL:
            raise UnratedError(
                "factor_type", f"The factor {factor!r} takes a number, not {name!r}."
            )
        nearest = "" if name == NO_LEVEL else f" The nearest is {self._nearest.to(name)!r}."
        message = f"No {factor} {name!r} was seen, so it counts as 1.{nearest}"
        warning = Notice(code="unseen_level", message=message)
        return replace(_level(factor, name, 1.0), warning=warning)

    def _band(self, value: float) -> Level:
        """The last that starts at or below it, or else the first."""
        band = bisect(self._lowest, value, lo=1) - 1
        least, most = self._lowest[0], self._highest[-1]
        if least <= value <= most:
            return self._bands[band]
        message = (
            f"The {self._name} {written(value)} is outside what was seen, {written(least)} to "
            f"{written(most)}, so it takes the band {self._level_names[band]!r}."
        )
        return replace(self._bands[band], warning=Notice(code="outside_bands", message=message))


class TariffCosting:
    figures: tuple[str, ...] = ("levels", "mod", "manual_rate")

    def __init__(self, run: RunRecord, levels: list[FactorLevel]) -> None:
        assert run.tariff is not None
        self._base, self._off_balance = run.tariff.base, run.totals.off_balance or 1.0
        self._on_expected = run.collective.manual_rate is not None
        self._table = [_level(level.factor, level.level, level.relativity) for level in levels]
        fitted = Relativities.by_factor(factors.in_core(levels))
        self._factors = {name: _Factor(each) for name, each in fitted.items()}

    def group_of(self, risk: Risk) -> str | None:
        return costs.own_group(risk)

    def can_rate_new(self, risk: Risk) -> bool:
        return bool(risk.factors) or (self._on_expected and risk.expected is not None)

    def cost(self, risk: Risk, stored: Stored | None) -> Cost:
        costs.require_known_factors(risk, self._factors)
        own = self._own_levels(stored) if stored else []
        levels = self._changed_levels(risk, own) if own else self._given_levels(risk)
        basis = "group" if stored else "factors" if levels else "collective"
        cost = Cost(basis, self._base, levels, off_balance=self._off_balance)
        if risk.factors:
            cost.warnings = [level.warning for level in levels if level.warning]
        if stored:
            cost.mod = stored["mod"]
            cost.published = stored if levels == own else None
        cost.set_manual_rate(risk, stored, is_used=self._on_expected)
        if risk.sector:
            cost.warn("unused_sector", f"The sector {risk.sector!r} has no part in this rate.")
        return cost

    def _own_levels(self, stored: Stored) -> list[Level]:
        try:
            own = [self._table[at] for at in rating.places(stored["levels"])]
        except (ValueError, TypeError, IndexError) as error:
            raise seals.unreadable() from error
        if len(own) != len(self._factors) or stored["mod"] is None:
            raise seals.unreadable()
        return own

    def _changed_levels(self, risk: Risk, own: list[Level]) -> list[Level]:
        """Those that are given, in place of the group's own."""
        if not (given := risk.factors):
            return own
        pairs = zip(self._factors.items(), own, strict=True)
        return [factor[given[name]] if name in given else level for (name, factor), level in pairs]

    def _given_levels(self, risk: Risk) -> list[Level]:
        given = risk.factors or {}
        if len(given) < len(self._factors):
            lacking = ", ".join(repr(name) for name in self._factors if name not in given)
            message = f"A new risk needs every factor. Give {lacking}; null is (missing)."
            raise UnratedError("missing_factor", message)
        return list(map(getitem, self._factors.values(), map(given.get, self._factors)))
