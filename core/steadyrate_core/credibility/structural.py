"""The variances within and between groups, and the credibility factor that they give.

The same estimators serve groups in a portfolio, groups in sectors, and sectors in a portfolio.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from steadyrate_core.arrays import Floats, Integers, require_finite
from steadyrate_core.errors import RatingError
from steadyrate_core.methods.summary import GroupTotals, Summary

MAX_ITERATIONS = 1000
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Between:
    """A variance between units: None where there is nothing to compare, and never negative."""

    variance: float | None
    raw: float | None
    converged: bool = True


@dataclass(frozen=True, eq=False)
class Level:
    """Units, each with an observed mean that varies by `noise` / volume about its true mean."""

    means: Floats
    weights: Floats  # n′, which weighs a unit in the estimators
    volumes: Floats  # n, which earns it credibility
    noise: float
    parents: Integers  # each unit's parent, numbered from 0 with no gaps

    @classmethod
    def under_one_parent(
        cls, means: Floats, weights: Floats, volumes: Floats, noise: float
    ) -> Self:
        return cls(means, weights, volumes, noise, np.zeros(means.size, dtype=np.intp))

    @classmethod
    def of(cls, claims: GroupTotals, summary: Summary, noise: float) -> Self:
        volumes = claims.volumes if summary.faded_volumes is None else summary.faded_volumes
        return cls.under_one_parent(summary.means, summary.kept_volumes, volumes, noise)

    @cached_property
    def siblings(self) -> Integers:
        return np.bincount(self.parents) if self.parents.any() else np.array([self.parents.size])

    def total(self, values: Floats) -> Floats:
        if self.siblings.size == 1:
            return np.array([values.sum()])
        return np.asarray(np.bincount(self.parents, values), dtype=np.float64)

    def spread(self, values: Floats) -> Floats:
        """A value for each parent, repeated for each of its units."""
        if self.siblings.size == 1:
            return values.repeat(self.means.size)
        return values[self.parents]

    def average(self, weights: Floats) -> Floats:
        """Each parent's weighted mean. Equal means give exactly that mean, with no rounding."""
        origin = float(self.means[weights.argmax()])
        return origin + self.total(weights * (self.means - origin)) / self.total(weights)

    def squares(self, weights: Floats) -> Floats:
        return self.total(weights * (self.means - self.spread(self.average(weights))) ** 2)

    def credibility(self, between: float | None) -> Floats:
        if not between:
            return np.zeros_like(self.means)
        return self.volumes / (self.volumes + self.noise / between)

    def pooled(self, between: float | None) -> "Level":
        """The parents as units in their turn, each observed through its children."""
        if not between:
            weights, volumes = self.total(self.weights), self.total(self.volumes)
            return Level.under_one_parent(self.average(self.weights), weights, volumes, self.noise)
        z = self.credibility(between)
        total = self.total(z)
        return Level.under_one_parent(self.average(z), total, total, between)


def process_variance(summary: Summary) -> float:
    degrees_of_freedom = (summary.kept - 1).sum()
    if degrees_of_freedom == 0:
        trimmed = summary.clipped_low.any() or summary.clipped_high.any()
        raise RatingError(
            "No group keeps two claims, so the variance within groups cannot be estimated. "
            + ("Trim less, add" if trimmed else "Add")
            + " more claims, use broader groups, or give a model."
        )
    return float((summary.kept * summary.variances).sum() / degrees_of_freedom)


def between_variance(level: Level, estimator: str | None) -> Between:
    comparable = level.siblings > 1
    if not comparable.any():
        return Between(None, None)
    weights, totals = level.weights, level.total(level.weights)
    excess = (level.squares(weights) - (level.siblings - 1) * level.noise)[comparable]
    scale = level.total(weights * (1 - weights / level.spread(totals)))[comparable]
    require_finite(excess / scale)

    if estimator == "unbiased":
        # Bühlmann and Gisler: the mean of one estimate a parent, which is 0 for an only child.
        terms = excess / scale / level.siblings.size
        return Between(float(np.maximum(terms, 0).sum()), float(terms.sum()))
    pooled = float(excess.sum() / scale.sum())
    if estimator == "iterative" and pooled > 0:
        return _iterate(level, pooled)
    return Between(max(pooled, 0.0), pooled)


def _iterate(level: Level, estimate: float) -> Between:
    """Bichsel and Straub's fixed point: the variance of the means, weighted by their own Z."""
    degrees_of_freedom = (level.siblings - 1).sum()
    for _ in range(MAX_ITERATIONS):
        previous = estimate
        estimate = float(level.squares(level.credibility(previous)).sum() / degrees_of_freedom)
        if abs(estimate - previous) <= _TOLERANCE * previous:
            return Between(estimate, estimate)
    return Between(estimate, estimate, converged=False)
