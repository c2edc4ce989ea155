"""One cap for the whole portfolio, then classical credibility. It protects small groups too."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyrate_core.arrays import quantile
from steadyrate_core.data.grouping import GroupedClaims
from steadyrate_core.errors import Notice
from steadyrate_core.methods import classical
from steadyrate_core.methods.summary import GroupTotals, Summary, in_batches
from steadyrate_core.spec import Spec
from steadyrate_core.spec.parts import Cap


def summarise(claims: GroupedClaims, spec: Spec) -> Summary:
    if spec.cap is None:
        return classical.summarise(claims, spec)
    return summarise_at(_cap_amount(claims, spec.cap), claims, spec)


def summarise_at(cap: float, claims: GroupedClaims, spec: Spec) -> Summary:
    @in_batches
    def summarise_capped(batch: GroupedClaims, _: Spec) -> Summary:
        summary = classical.summarise_amounts(batch, np.minimum(batch.amounts, cap), spec.decay)
        return replace(summary, clipped_high=batch.count(batch.amounts > cap), cap=cap)

    return summarise_capped(claims, spec)


def _cap_amount(claims: GroupedClaims, cap: Cap) -> float:
    return cap.amount or quantile(claims.amounts, cap.quantile or 0)


def review(claims: GroupTotals, summary: Summary, _: Spec) -> Iterator[Notice]:
    if summary.cap == 0 and summary.clipped_high.any():
        yield Notice(
            "zero_clip_point",
            "The cap is 0, so every positive claim is cut to nothing. Raise the quantile, or "
            "set exclude_zero.",
        )
    elif summary.cap is not None:
        yield from review_cap(summary.cap, summary.clipped_high.sum() / claims.sizes.sum())


def review_cap(cap: float, share_cut: float) -> Iterator[Notice]:
    if share_cut > 1 / 2:
        yield Notice(
            "low_cap", f"The cap of {cap:,.6g} cuts more than half of the claims. Check its units."
        )
