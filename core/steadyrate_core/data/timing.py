"""Bringing each period's amounts to their final cost, and to one price level."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import Floats, require_finite
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.experience import Experience, periods_of
from steadyrate_core.errors import Notice, RatingError
from steadyrate_core.spec import Spec
from steadyrate_core.spec.parts import Development, Trend

_LARGE_FACTOR = 10.0


def development_factors(claims: Claims, spec: Spec) -> Mapping[str, float] | None:
    if spec.development is None:
        return None
    if isinstance(spec.development, Development):
        return spec.development.factors
    if claims.chain_ladder is None:
        raise RatingError(
            "development 'chain_ladder' needs claims sent as payments or valuations. Send those, "
            "or give the factors.",
            "development",
        )
    return claims.chain_ladder.factors


def developed(experience: Experience, factors: Mapping[str, float], spec: Spec) -> Experience:
    periods = periods_of(experience, "development")
    multiples = np.nan_to_num(_looked_up(factors, periods), nan=1.0)
    unused = sorted(set(map(int, factors)) - set(np.unique(periods).tolist()))
    if unused and isinstance(spec.development, Development) and not spec.periods:
        message = (
            f"Development has a factor for period {unused[0]}, in which there is no claim. "
            "Check that it is numbered as the claims' periods are."
        )
        experience = experience.noting(Notice("unused_development", message))
    advice = "Check that they are multiples, such as 1.4 for 40% more."
    return _multiplied(experience, multiples, "development", advice)


def trended(experience: Experience, trend: Trend) -> Experience:
    periods = periods_of(experience, "trend")
    if trend.index is None:
        assert trend.rate is not None
        factors = (1 + trend.rate) ** (trend.to_period - periods)
    else:
        factors = trend.index[str(trend.to_period)] / _looked_up(trend.index, periods)
        if (unknown := np.isnan(factors)).any():
            raise RatingError(
                f"trend.index has no value for period {periods[unknown].min():.0f}, which has "
                "claims. Add one, or leave the period out with periods.",
                "trend.index",
            )
    if factors.min() == 0 or np.isinf(factors.max()):
        raise RatingError(
            "The trend factors overflow. Number trend.to_period as the claims' periods are.",
            "trend.to_period",
        )
    advice = (
        "Check that its rate is a share per period and that to_period is numbered as the claims' "
        "periods are."
    )
    return _multiplied(experience, factors, "trend", advice)


def _looked_up(table: Mapping[str, float], periods: Floats) -> Floats:
    """NaN for a period that the table lacks."""
    keys = sorted(table, key=int)
    known = np.array([*map(float, keys), np.inf])
    places = np.searchsorted(known, periods)
    values = np.array([*(table[key] for key in keys), np.nan])
    return np.where(known[places] == periods, values[places], np.nan)


def _multiplied(experience: Experience, factors: Floats, option: str, advice: str) -> Experience:
    low, high = factors.min(), factors.max()
    if high > _LARGE_FACTOR or low < 1 / _LARGE_FACTOR:
        message = f"The {option} multiplies amounts by {low:.3g} to {high:.3g}. {advice}"
        experience = experience.noting(Notice(f"large_{option}", message))
    factors *= experience.amounts
    require_finite(factors)
    return replace(experience, amounts=factors)
