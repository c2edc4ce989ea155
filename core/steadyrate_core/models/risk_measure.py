"""The trimmed and winsorized means as risk measures, of a sample or of a distribution.

`losses` is a sequence of amounts or a frozen scipy distribution, such as `stats.lomax(3)`.
Both measures are monotone, homogeneous and translation invariant. Neither is subadditive.
"""

from typing import Any

import numpy as np

from steadyrate_core.data import columns
from steadyrate_core.data.grouping import group_claims
from steadyrate_core.errors import RatingError
from steadyrate_core.methods import trimmed, winsorized
from steadyrate_core.models.from_scipy import from_scipy
from steadyrate_core.models.moments import robust_mean, robust_moments
from steadyrate_core.spec import Spec


def trimmed_mean(losses: Any, p: float = 0.0, q: float = 0.05) -> float:
    """The mean without the lowest share p and the highest share q."""
    return _measure(losses, Spec(method="trimmed", p=p, q=q), "mean")


def winsorized_mean(losses: Any, p: float = 0.0, q: float = 0.05) -> float:
    """The mean with the lowest share p and the highest share q moved in to the nearest value."""
    return _measure(losses, Spec(method="winsorized", p=p, q=q), "mean")


def trimmed_mean_variance(
    losses: Any, p: float = 0.0, q: float = 0.05, *, variance: str = "published"
) -> float:
    """n times the variance of the trimmed mean of n claims, for large n.

    For a distribution the two `variance` rules agree.
    """
    return _measure(losses, Spec(method="trimmed", p=p, q=q, variance=variance), "variance")


def winsorized_mean_variance(
    losses: Any, p: float = 0.0, q: float = 0.05, *, variance: str = "published"
) -> float:
    """n times the variance of the winsorized mean of n claims, for large n.

    For a distribution the two `variance` rules agree.
    """
    return _measure(losses, Spec(method="winsorized", p=p, q=q, variance=variance), "variance")


@np.errstate(all="ignore")
def _measure(losses: Any, spec: Spec, figure: str) -> float:
    measure = _of_distribution if hasattr(losses, "ppf") else _of_sample
    value = measure(losses, spec, figure)
    if not np.isfinite(value):
        raise RatingError(
            f"The {figure} does not exist, or overflows. Clip more of the tails.", "losses"
        )
    return value


def _of_sample(losses: Any, spec: Spec, figure: str) -> float:
    amounts = columns.complete(losses, "losses")
    if not amounts.size:
        raise RatingError("losses is empty. Give at least one amount.", "losses")
    sample = group_claims(np.zeros(amounts.size, dtype=np.int32), amounts)
    method = trimmed.summarise if spec.method == "trimmed" else winsorized.summarise
    summary = method(sample, spec)
    return (summary.means if figure == "mean" else summary.variances).item()


def _of_distribution(losses: Any, spec: Spec, figure: str) -> float:
    y, p, q, trims = from_scipy(losses), spec.p or 0.0, spec.q or 0.0, spec.method == "trimmed"
    if figure == "mean":
        return robust_mean(y, p, q, trimmed=trims)
    return robust_moments(y, p, q, trimmed=trims).m3
