"""Structural parameters from a model: μ = E[s]·m1, a = Var(s)·m1² and v = E[s²]·m3."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyrate_core import checks
from steadyrate_core.arrays import Floats, require_finite
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import Notice, RatingError, counted
from steadyrate_core.models import conjugates
from steadyrate_core.models.moments import robust_moments
from steadyrate_core.results import Structural
from steadyrate_core.spec import Spec
from steadyrate_core.spec.model import Model
from steadyrate_core.spec.priors import BetaPrior

_INFINITE_MEAN = Notice(
    "infinite_mean",
    "The model's mean claim is infinite, so no finite premium covers what it expects to be "
    "clipped, and balance 'model' is not available.",
)


@dataclass(frozen=True)
class ModelEvaluation:
    spec: Spec
    m1: float  # the robust mean at scale 1
    m2: float  # the second moment of the trimmed or winsorized variable
    m3: float  # n times the variance of the robust mean of n claims, for large n
    structural: Structural
    credibility: float | None  # Z, where a number of claims was given
    load_factor: float | None  # E[Y] / m1; None where E[Y] is infinite
    warnings: tuple[Notice, ...]


@np.errstate(all="ignore")
def evaluate_model(spec: Spec, claims: int | None = None) -> ModelEvaluation:
    """What a spec's model implies under its method, before any claim is seen."""
    model = spec.model
    if model is None:
        raise RatingError("There is no model to evaluate. Give its family and prior.", "model")
    n = None if claims is None else checks.whole(claims, "claims", least=0)
    if model.is_conjugate:
        return _of_conjugate(spec, conjugates.moments(model), n)
    assert not isinstance(model.prior, BetaPrior)
    y, p, q = model.distribution, spec.p or 0.0, spec.q or 0.0
    for order, moment in enumerate(("mean", "variance"), start=1):
        if not q and (condition := y.unmet_condition(order)):
            raise RatingError(
                f"The {moment} of a {model.family} claim does not exist at shape {y.shape:g}. "
                f"Use a shape {condition}, or trim or winsorize with q above 0.",
                "model.shape",
            )

    m = robust_moments(y, p, q, trimmed=spec.method == "trimmed")
    load = y.partial_moment(1, 0, 0) / m.m1 if model.has_mean and m.m1 else None
    _require_in_range("model.shape", m1=m.m1, m2=m.m2, m3=m.m3, load_factor=load)
    mean, variance = model.prior.scale_mean_and_variance()
    mu, v, a = mean * m.m1, (variance + mean * mean) * m.m3, variance * m.m1 * m.m1
    k = v / a if a else math.inf
    _require_in_range(
        "model.prior", collective_premium=mu, process_variance=v, between_variance=a, k=k
    )
    return ModelEvaluation(
        spec,
        m.m1,
        m.m2,
        m.m3,
        Structural(mu, v, a, a, k),
        credibility=None if n is None else n / (n + k),
        load_factor=load,
        warnings=() if model.has_mean else (_INFINITE_MEAN,),
    )


def _of_conjugate(spec: Spec, found: conjugates.Moments, n: int | None) -> ModelEvaluation:
    """It has no scale, so m1 to m3 are those of a claim in a group at the collective."""
    mu, k, a, variance = found
    _require_in_range("model.prior", k=k, between_variance=a, process_variance=a and a * k)
    require_finite(mu * mu + variance)
    structural = Structural(mu, a and a * k, a, a, k)
    z = None if n is None else n / (n + k)
    return ModelEvaluation(spec, mu, mu * mu + variance, variance, structural, z, 1.0, ())


def require_possible(claims: GroupedClaims, model: Model) -> None:
    """With weights, a count is an amount times its weight."""
    if not model.is_conjugate:
        return
    family, amounts = conjugates.CONJUGATES[model.family], claims.amounts
    totals = amounts if claims.weights is None else amounts * claims.weights
    faults = {
        "is negative": amounts < family.least,
        "is a fraction": family.counts & ~np.isclose(totals, np.rint(totals), rtol=1e-9, atol=1e-9),
        "is above its size": family.at_most_shape & (amounts > (model.shape or 0)),
    }
    for fault, faulty in faults.items():
        if faulty.any():
            raise RatingError(
                f"The {model.family} model cannot give an amount that {fault}, such as "
                f"{amounts[faulty][0]:,.10g} ({counted(int(faulty.sum()), 'claim')} in all). "
                "Choose another family, or check the amounts and any trend.",
                "model.family",
            )


def review_level(model: Structural, robust_means: Floats, volumes: Floats) -> Iterator[Notice]:
    """Warn of claims that are several times off the model, or off by more than it can explain."""
    shares = volumes / volumes.sum()
    observed, expected = (shares * robust_means).sum(), model.collective_premium
    variance = (model.between_variance or 0) * (shares**2).sum()
    variance += (model.process_variance or 0) / volumes.sum()
    unexplained = abs(observed - expected) > max(4 * math.sqrt(variance), abs(expected) / 4)
    if unexplained or (expected > 0 and not expected / 5 <= observed <= expected * 5):
        yield Notice(
            "model_mismatch",
            f"The claims' robust mean is {observed:,.6g}, far from the model's {expected:,.6g}. "
            "Check that the prior is in the same units as the claims.",
        )


def _require_in_range(field: str, **figures: float | None) -> None:
    for name, value in figures.items():
        if value is not None and not 0 < value < math.inf:
            raise RatingError(
                f"The model's {name} {'underflows' if value == 0 else 'overflows'} floating "
                f"point. Use a less extreme {field}; for the log families it is on the scale of "
                "logarithms, not of money.",
                field,
            )
