"""How well premiums predict claims that they have not seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from steadyrate_core.arrays import Floats
from steadyrate_core.data.grouping import GroupedClaims


def metric_for(amounts: Floats) -> str:
    """The deviance that is least swayed by large claims, of those defined for these amounts."""
    least = amounts.min()
    if least > 0:
        return "gamma_deviance"
    return "poisson_deviance" if least == 0 else "squared_error"


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Claims to score against, under one metric.

    A group's deviance about any premium is its deviance about its own mean, plus that mean's
    deviance about the premium. The first is worked out once, so a score costs one term a group.
    """

    claims: GroupedClaims
    metric: str

    @cached_property
    def _means(self) -> Floats:
        return self.claims.losses / self.claims.volumes

    @cached_property
    def _deviance_within_groups(self) -> float:
        claims = self.claims
        deviances = _unit_deviance(self.metric, claims.amounts, claims.spread(self._means))
        return float((deviances if claims.weights is None else deviances * claims.weights).sum())

    def deviance(self, premiums_by_code: Floats) -> float:
        """The total deviance: infinite where a premium is one that the metric rules out."""
        premiums = premiums_by_code[self.claims.codes]
        if self.metric != "squared_error" and premiums.min() < 0:
            return np.inf
        between = self.claims.volumes * _unit_deviance(self.metric, self._means, premiums)
        total = self._deviance_within_groups + float(between.sum())
        return max(total, 0.0) if np.isfinite(total) else np.inf


def _unit_deviance(metric: str, actual: Floats, predicted: Floats) -> Floats:
    if metric == "gamma_deviance":
        ratio = actual / predicted
        return 2 * (ratio - 1 - np.log(ratio))
    if metric == "poisson_deviance":
        xlogy = scipy.special.xlogy
        return 2 * (xlogy(actual, actual) - xlogy(actual, predicted) - actual + predicted)
    return (actual - predicted) ** 2
