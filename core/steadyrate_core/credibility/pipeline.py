"""The steps in order: grouped claims → summaries → structural parameters → Z → balance.

Every method but the tariff comes through here, in ratings and in studies alike.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from steadyrate_core.arrays import Floats, require_finite
from steadyrate_core.credibility.balance import Load, balance
from steadyrate_core.credibility.blending import Credibility
from steadyrate_core.credibility.registry import REGISTRY
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import RatingError
from steadyrate_core.methods.summary import GroupTotals, Summary
from steadyrate_core.models.evaluation import evaluate_model
from steadyrate_core.spec import Spec


@dataclass(frozen=True, eq=False)
class Fit:
    """Premiums in the order of `claims.codes`, with all that went into them."""

    spec: Spec
    claims: GroupTotals
    summary: Summary
    credibility: Credibility
    load: Load

    @cached_property
    def premiums(self) -> Floats:
        return self.load.on(self.credibility.groups.premiums)

    @property
    def in_experience(self) -> Floats:
        return self.load.on(self.credibility.in_experience)

    @property
    def collective_premium(self) -> float:
        return self.load.on(np.array([self.credibility.structural.collective_premium])).item()

    def premiums_by_code(self, code_count: int) -> Floats:
        """What each group would be charged, with the collective for those that were not seen."""
        premiums = np.full(code_count, self.collective_premium)
        premiums[self.claims.codes] = self.premiums
        return premiums

    def rebalanced(self, spec: Spec) -> "Fit":
        """The fit of a spec that differs from this one only in how it meets the losses."""
        return replace(self, spec=spec, load=_load(self.claims, self.credibility, spec))


def fit_spec(claims: GroupedClaims, spec: Spec) -> Fit:
    return fit_summary(claims, summarise(claims, spec), spec)


def summarise(claims: GroupedClaims, spec: Spec) -> Summary:
    require_usable_weights(claims.weights, spec)
    summary = REGISTRY[spec.method].summarise(claims, spec)
    require_in_range(claims, summary)
    return summary


def require_in_range(claims: GroupTotals, summary: Summary) -> None:
    require_finite(summary.means, summary.variances, claims.volumes.sum(), claims.losses.sum())


def fit_summary(claims: GroupedClaims, summary: Summary, spec: Spec) -> Fit:
    return fit_blend(claims, summary, REGISTRY[spec.method].blend(claims, summary, spec), spec)


def fit_blend(claims: GroupTotals, summary: Summary, blended: Credibility, spec: Spec) -> Fit:
    fit = Fit(spec, claims, summary, blended, _load(claims, blended, spec))
    require_finite(fit.premiums, fit.collective_premium, blended.groups.squared_errors)
    return fit


def can_use_weights(weights: Floats | None, method: str) -> bool:
    if weights is None or method not in REGISTRY or REGISTRY[method].takes_unequal_weights:
        return True
    return bool(weights.min() == weights.max())


def require_usable_weights(weights: Floats | None, spec: Spec) -> None:
    if not can_use_weights(weights, spec.method):
        raise RatingError(
            f"Method {spec.method} ranks claims and cannot use their unequal weights. "
            "Use method classical, capped or auto.",
            "method",
        )
    if weights is not None and spec.model and (spec.p or spec.q):
        raise RatingError(
            "A model's clipped moments describe single claims, not weighted averages. "
            "Use method classical, or remove the model or the weights.",
            "model",
        )


def _load(claims: GroupTotals, blended: Credibility, spec: Spec) -> Load:
    if spec.balance == "model":
        return Load(factor=evaluate_model(spec).load_factor or 1.0)
    return balance(claims.faded(spec.decay), blended.in_experience, spec.balance)
