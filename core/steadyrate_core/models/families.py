"""The four shapes, each at scale 1. A family states only what is its own."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import beta, betainc, betaincc, gammainc, ndtr, ndtri

from steadyrate_core.models.moments import Distribution
from steadyrate_core.spec.declaration import Part
from steadyrate_core.spec.model import FORMS

FAMILIES: dict[str, type["Family"]] = {}


@dataclass(frozen=True)
class Family(Distribution):
    shape: float = 1.0

    prior: ClassVar[type[Part]]
    has_shape: ClassVar[bool]

    def __init_subclass__(cls, name: str) -> None:
        cls.prior, cls.has_shape = FORMS[name].prior, FORMS[name].has_shape
        FAMILIES[name] = cls

    def unmet_condition(self, order: int) -> str | None:
        """What the shape would have to be for this moment to exist, if it does not."""
        return None


class Exponential(Family, name="exponential"):
    def quantile(self, below: float, above: float) -> float:
        return _hazard(below, above)

    def slope(self, below: float, above: float) -> float:
        return 1 / above

    def closed_form(self, order: int, p: float, q: float) -> float:
        lower, upper = gammainc(order + 1, [_hazard(p, 1 - p), _hazard(1 - q, q)])
        return float(order * (upper - lower))  # order! for orders 1 and 2


class Pareto(Family, name="pareto"):
    """Lomax, with tail index `shape`."""

    def quantile(self, below: float, above: float) -> float:
        return float(np.expm1(_hazard(below, above) / self.shape))

    def slope(self, below: float, above: float) -> float:
        return (self.quantile(below, above) + 1) / self.shape / above

    def closed_form(self, order: int, p: float, q: float) -> float | None:
        if self.unmet_condition(order):
            return None
        low, high = _hazard(p, 1 - p) / self.shape, _hazard(1 - q, q) / self.shape
        ends = [(-np.expm1(-end), np.exp(-end)) for end in (low, high)]
        return self.shape * _beta_integral(order + 1, self.shape - order, *ends)

    def unmet_condition(self, order: int) -> str | None:
        return None if self.shape > order else f"above {order}"


class Lognormal(Family, name="lognormal"):
    def quantile(self, below: float, above: float) -> float:
        return float(np.exp(self.shape * _normal_score(below, above)))

    def slope(self, below: float, above: float) -> float:
        z = _normal_score(below, above)
        return float(self.shape * np.sqrt(2 * np.pi) * np.exp(self.shape * z + z * z / 2))

    def closed_form(self, order: int, p: float, q: float) -> float | None:
        shift = order * self.shape
        if q and shift > 30:  # one factor would overflow and the other underflow
            return None
        mass = ndtr(-ndtri(q) - shift) - ndtr(ndtri(p) - shift)
        return float(np.exp(shift * shift / 2) * mass)


class Loglogistic(Family, name="loglogistic"):
    def quantile(self, below: float, above: float) -> float:
        return float(np.power(below / above, self.shape))

    def slope(self, below: float, above: float) -> float:
        return self.shape * self.quantile(below, above) / (below * above)

    def closed_form(self, order: int, p: float, q: float) -> float | None:
        if self.unmet_condition(order):
            return None
        power = order * self.shape
        return _beta_integral(1 + power, 1 - power, (p, 1 - p), (1 - q, q))

    def unmet_condition(self, order: int) -> str | None:
        return None if order * self.shape < 1 else f"below {1 / order:g}"


def _hazard(below: float, above: float) -> float:
    if above == 0:
        return np.inf
    return float(-np.log1p(-below) if below < above else -np.log(above))


def _normal_score(below: float, above: float) -> float:
    return float(ndtri(below) if below < above else -ndtri(above))


def _beta_integral(a: float, b: float, *ends: tuple[float, float]) -> float:
    """∫ x^(a−1) (1−x)^(b−1) between two ends, each given as (x, 1 − x)."""
    lower, upper = (betainc(a, b, x) if x < rest else betaincc(b, a, rest) for x, rest in ends)
    return float(beta(a, b) * (upper - lower))
