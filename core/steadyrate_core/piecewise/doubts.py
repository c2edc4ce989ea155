"""The two signs of `data/doubts.py` that read every claim, from sums that add up over pieces."""

from collections.abc import Iterator

import numpy as np

from steadyrate_core.arrays import Floats, sums
from steadyrate_core.data.doubts import _BEYOND_CHANCE, _EARLIER_PERIODS, _SAMPLE, _shortfall
from steadyrate_core.data.experience import Experience
from steadyrate_core.errors import Notice


def sampled(count: int, before: int, claims: Experience) -> Floats:
    """Their part of an even sample of `count` claims, of which so many come `before` them."""
    step = 1 + count // _SAMPLE
    return claims.amounts[-before % step :: step]


def size_cap(sample: Floats) -> float:
    return float(np.quantile(sample[sample > 0], 0.95)) if (sample > 0).any() else 0.0


def sums_by_age(last: int, cap: float, claims: Experience) -> Floats:
    """Rows of counts, capped losses and their squares. The last column has all older periods."""
    assert claims.periods is not None
    ages = np.minimum(last - claims.periods, _EARLIER_PERIODS + 1).astype(np.intp)
    losses = np.clip(claims.amounts, 0, cap) * (1 if claims.weights is None else claims.weights)
    columns = claims.weights, losses, losses**2
    return np.array([sums(ages, each, _EARLIER_PERIODS + 2) for each in columns])


def immature_period(last: int, by_age: Floats) -> Iterator[Notice]:
    counts, losses, _ = by_age[:, :-1]
    spread = by_age[2].sum() / by_age[1].sum()
    measures = {
        "claims": (counts, np.sign(counts), 1.0),
        "average amounts": (losses, counts, spread - losses.sum() / counts.sum()),
    }
    for name, (totals, volumes, dispersion) in measures.items():
        if (share := _shortfall(totals, volumes, dispersion)) is not None:
            yield Notice(
                "immature_period",
                f"In period {last}, {name} are {share:.0%} of the earlier periods'. If its "
                "claims are still coming in or being paid, every rate is too low: give "
                "development, or leave the period out with periods.",
            )
            return


def log_products(weights: Floats, amounts: Floats) -> Floats:
    """The sums of products of 1, log weight and log amount, of claims above 0."""
    logs = np.array([np.ones(weights.size), np.log(weights), np.log(amounts)])
    return np.asarray(logs @ logs.T)


def amounts_are_totals(
    products: Floats, weight_ratio: float, losses: float, amounts: float
) -> Iterator[Notice]:
    count, totals = products[0, 0], products[0, 1:]
    (of_weights, together), (_, of_amounts) = products[1:, 1:] - np.outer(totals, totals) / count
    if count < 3 or weight_ratio < 2 or together < of_weights / 2:
        return
    explained = together**2 / (of_weights * of_amounts)
    if explained * (count - 2) > _BEYOND_CHANCE**2 * (1 - explained):
        yield Notice(
            "amounts_are_totals",
            "Amounts rise in step with their weights, as totals do. But each is taken as a ratio "
            f"and multiplied by its weight, so the losses come to {losses:,.0f} where "
            f"the amounts add up to {amounts:,.0f}. If they are totals, leave the "
            "weights out, or send exposure rows with their own losses.",
        )
