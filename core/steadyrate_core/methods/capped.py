"""One cap for the whole portfolio, then classical credibility. It protects small groups too."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from steadyrate_core.errors import Notice
from steadyrate_core.grouping import GroupedClaims
from steadyrate_core.methods.classical import summarise_amounts
from steadyrate_core.methods.summary import CREDIBILITY_FIELDS, Method, Options, Summary


def summarise(claims: GroupedClaims, options: Options) -> Summary:
    assert options.cap is not None
    cap = options.cap.amount
    if cap is None:
        assert options.cap.quantile is not None
        cap = float(np.quantile(claims.amounts, options.cap.quantile))
    summary = summarise_amounts(claims, np.minimum(claims.amounts, cap))
    return replace(summary, clipped_high=claims.count(claims.amounts > cap), cap=cap)


def review(claims: GroupedClaims, summary: Summary, _: Options) -> Iterator[Notice]:
    if summary.cap == 0 and summary.clipped_high.any():
        yield Notice(
            "zero_clip_point",
            "The cap is 0, so every positive claim is cut to nothing. Raise the quantile, or "
            "set exclude_zero.",
        )
    elif summary.clipped_high.sum() > claims.amounts.size / 2:
        yield Notice(
            "low_cap",
            f"The cap of {summary.cap:,.6g} cuts more than half of the claims. Check its units.",
        )


METHOD = Method(CREDIBILITY_FIELDS | {"cap"}, summarise, review)
