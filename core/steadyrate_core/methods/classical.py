"""Bühlmann and Bühlmann–Straub: the claims as they are."""

from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import Floats
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.methods.summary import Summary, in_batches
from steadyrate_core.spec import Spec


@in_batches
def summarise(claims: GroupedClaims, spec: Spec) -> Summary:
    return summarise_amounts(claims, claims.amounts, spec.decay)


def summarise_amounts(claims: GroupedClaims, amounts: Floats, decay: float) -> Summary:
    """Weighted means and variances of `amounts`, which are laid out as the claims are."""
    summary = _moments(claims, amounts)
    if decay == 1:
        return summary
    # A faded mean is as steady as a plain one of volume (Σwd)² / Σwd².
    faded, twice = (claims.faded(each, within_groups=True) for each in (decay, decay**2))
    volumes = faded.volumes**2 / twice.volumes
    means = _moments(faded, amounts).means
    return replace(summary, means=means, kept_volumes=volumes, faded_volumes=volumes)


def _moments(claims: GroupedClaims, amounts: Floats) -> Summary:
    # Measured from a claim of its own, a group of equal claims has a variance of exactly 0.
    medians = amounts[claims.starts + claims.sizes // 2]
    deviations = claims.spread(medians)
    np.subtract(amounts, deviations, out=deviations)
    weighted = deviations if claims.weights is None else deviations * claims.weights
    offsets = claims.sum(weighted) / claims.volumes

    deviations -= claims.spread(offsets)
    deviations *= deviations
    if claims.weights is not None:
        deviations *= claims.weights
    return Summary(
        means=medians + offsets,
        variances=claims.sum(deviations) / claims.sizes,
        kept=claims.sizes,
        kept_volumes=claims.volumes,
        clipped_low=np.zeros_like(claims.sizes),
        clipped_high=np.zeros_like(claims.sizes),
    )
