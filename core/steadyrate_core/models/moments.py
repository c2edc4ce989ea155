"""m1, m2 and m3 of any distribution: its robust mean, second moment and asymptotic variance."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # its slow submodules load on first use

from steadyrate_core.checks import as_typed
from steadyrate_core.errors import RatingError

_ACCURACY = 1e-8
_FARTHEST_LOGITS = (700.0, 300.0, 100.0, 36.0)  # tail probabilities of 1e-304 to 2e-16


class Distribution(ABC):
    """A point is given by the probabilities `below` and `above` it, so both tails keep digits."""

    @abstractmethod
    def quantile(self, below: float, above: float) -> float: ...

    @abstractmethod
    def slope(self, below: float, above: float) -> float:
        """The derivative of the quantile function."""

    def partial_moment(self, order: int, p: float, q: float, about: float = 0.0) -> float:
        """∫ (quantile − about)^order from p to 1 − q."""
        closed = self.closed_form(order, p, q) if about == 0 else None
        return _quadrature(self, order, p, q, about) if closed is None else closed

    def closed_form(self, order: int, p: float, q: float) -> float | None:
        """The partial moment about 0, where there is a formula for it."""
        return None


@dataclass(frozen=True)
class Moments:
    m1: float
    m2: float
    m3: float


def robust_mean(y: Distribution, p: float, q: float, *, trimmed: bool) -> float:
    interior = y.partial_moment(1, p, q)
    if trimmed:
        return interior / _interior_share(p, q)
    return interior + sum(share * point for share, point in _clip_points(y, p, q))


def robust_moments(y: Distribution, p: float, q: float, *, trimmed: bool) -> Moments:
    ends = _clip_points(y, p, q)
    mean = robust_mean(y, p, q, trimmed=False)
    interior_square = y.partial_moment(2, p, q)
    square = interior_square + sum(share * point * point for share, point in ends)
    variance = square - mean * mean
    if variance < 1e-4 * square:  # the subtraction has lost digits, so centre and integrate
        variance = y.partial_moment(2, p, q, about=mean)
        variance += sum(share * (point - mean) ** 2 for share, point in ends)
    if trimmed:
        kept = _interior_share(p, q)
        return Moments(
            robust_mean(y, p, q, trimmed=True), interior_square / kept, variance / kept**2
        )

    # The paper's A and B, for the sampling error of the two clip points.
    lower_slope, upper_slope = y.slope(p, 1 - p) if p else 0, y.slope(1 - q, q) if q else 0
    a, b = p * (p * lower_slope), q * (q * upper_slope)
    (_, low), (_, high) = ends
    variance += 2 * (a * (mean - low) + b * (high - mean)) - (a - b) * (a - b)
    return Moments(mean, square, variance + a * p * lower_slope + b * q * upper_slope)


def _interior_share(p: float, q: float) -> float:
    return float(1 - as_typed(p) - as_typed(q))


def _clip_points(y: Distribution, p: float, q: float) -> list[tuple[float, float]]:
    return [(p, y.quantile(p, 1 - p) if p else 0.0), (q, y.quantile(1 - q, q) if q else 0.0)]


def _quadrature(y: Distribution, order: int, p: float, q: float, about: float) -> float:
    """Integrate over the logit of the probability, on which power-law tails are smooth."""

    def integrand(u: float) -> float:
        below, above = float(scipy.special.expit(u)), float(scipy.special.expit(-u))
        scaled = (y.quantile(below, above) - about) * (below * above) ** (1 / order)
        return float(np.power(scaled, order))

    start = float(scipy.special.logit(p)) if p else _farthest(integrand, -1)
    stop = -float(scipy.special.logit(q)) if q else _farthest(integrand, 1)
    breaks = [u for u in (-100, -30, -10, -3, 0, 3, 10, 30, 100) if start < u < stop]
    total, error, *_ = scipy.integrate.quad(
        integrand, start, stop, full_output=True, epsabs=0, epsrel=1e-11, limit=400, points=breaks
    )
    if not np.isfinite(total):
        return np.inf
    # An integrand that has not died away at an open end means a tail that was left out.
    left_out = sum(abs(integrand(end)) for end, share in ((start, p), (stop, q)) if not share)
    size = max(abs(total), *(abs(integrand(u)) for u in np.clip([-1, 1], start, stop).tolist()))
    if error + 100 * left_out > _ACCURACY * size:
        raise RatingError(
            f"The distribution's moment of order {order} does not exist, or its tail is too "
            "heavy to integrate. Clip that tail, with p or q above 0.",
            "p" if q else "q",
        )
    return total


def _farthest(integrand: Callable[[float], float], sign: int) -> float:
    """How far into a tail the quantile function can be evaluated."""
    reachable = (sign * u for u in _FARTHEST_LOGITS if np.isfinite(integrand(sign * u)))
    return next(reachable, sign * _FARTHEST_LOGITS[-1])
