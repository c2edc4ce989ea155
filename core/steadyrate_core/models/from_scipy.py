"""Frozen scipy distributions, in the form that `moments` works on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.errors import RatingError
from steadyrate_core.models.moments import Distribution

_MOST_ATOMS = 2**22


def from_scipy(frozen: Any) -> Distribution:
    median = frozen.ppf(0.5)
    if np.ndim(median) or not np.isfinite(median):
        raise RatingError("Give one frozen distribution with valid parameters.", "losses")
    return _Discrete(frozen) if hasattr(frozen, "pmf") else _Continuous(frozen)


@dataclass(frozen=True)
class _Continuous(Distribution):
    frozen: Any

    def quantile(self, below: float, above: float) -> float:
        return float(self.frozen.ppf(below) if below < above else self.frozen.isf(above))

    def slope(self, below: float, above: float) -> float:
        return float(np.divide(1, self.frozen.pdf(self.quantile(below, above))))

    def partial_moment(self, order: int, p: float, q: float, about: float = 0.0) -> float:
        if p or q:
            return super().partial_moment(order, p, q, about)
        offset = float(self.frozen.mean()) - about
        return offset if order == 1 else float(self.frozen.var()) + offset * offset


class _Discrete(_Continuous):
    """The quantile function is a staircase, so its integrals are sums."""

    def slope(self, below: float, above: float) -> float:
        if np.isclose(self.frozen.cdf(self.quantile(below, above)), below, rtol=1e-12, atol=0):
            raise RatingError(
                "A clip point falls exactly between two values of this discrete distribution, "
                "where the winsorized mean has no asymptotic variance. Move p or q slightly.",
                "q",
            )
        return 0.0

    def partial_moment(self, order: int, p: float, q: float, about: float = 0.0) -> float:
        if not (p or q):
            return super().partial_moment(order, p, q, about)
        if hasattr(self.frozen.dist, "xk"):  # built from a list of values
            atoms = self.frozen.dist.xk - self.frozen.dist.xk[0] + self.frozen.support()[0]
            return self._sum(atoms, order, p, q, about)
        # Widen the window until it holds all that lies between the clip points.
        median, previous, reach = self.frozen.ppf(0.5), np.nan, 64
        while reach < _MOST_ATOMS:
            atoms = median + np.arange(-reach, reach + 1.0)
            total = self._sum(atoms, order, p, q, about)
            outside = self.frozen.cdf(atoms[0] - 1) - p, self.frozen.sf(atoms[-1]) - q
            if max(outside) < 1e-12 and abs(total - previous) <= 1e-10 * abs(total):
                return total
            previous, reach = total, reach * 4
        raise RatingError(
            "This discrete distribution has too many values to sum. Clip more of its tails.", "q"
        )

    def _sum(self, atoms: Floats, order: int, p: float, q: float, about: float) -> float:
        mass = self.frozen.pmf(atoms)
        up_to = self.frozen.cdf(atoms[0] - 1) + np.cumsum(mass)
        inside = np.where(
            (up_to - mass >= p) & ((up_to <= 1 - q) | (q == 0)),
            mass,  # as it is: a difference of cumulative sums would lose the small ones
            np.clip(up_to, p, 1 - q) - np.clip(up_to - mass, p, 1 - q),
        )
        return float((inside * (atoms - about) ** order).sum())
