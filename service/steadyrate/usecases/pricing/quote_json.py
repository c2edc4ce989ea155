"""Some risks' quotes as JSON, from plain values: as models, a large call's take seconds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson

from steadyrate.schemas.base import Notice
from steadyrate.schemas.plans import PlanTerms
from steadyrate.schemas.quotes import Quote, Risk
from steadyrate.usecases.pricing import charging, step_json
from steadyrate.usecases.pricing.costs import Cost

_OVERFLOW = Notice(code="overflow", message="The price overflows. Check exposure and expected.")


def listed(
    risks: Sequence[Risk], outcomes: Sequence[Cost | Notice], plan: PlanTerms | None
) -> bytes:
    """A `Quote` for each risk, from its cost or from why it has none."""
    costs = [each for each in outcomes if isinstance(each, Cost)]
    pairs = zip(risks, outcomes, strict=True)
    exposures = [risk.exposure for risk, each in pairs if isinstance(each, Cost)]
    workings = charging.charge(costs, plan)
    steps, rates = workings.steps(), workings.rates
    with np.errstate(over="ignore"):
        prices = rates * exposures
    are_finite = np.isfinite(prices) & steps.are_finite()

    priced = map(_priced, costs, rates.tolist(), prices.tolist(), are_finite.tolist())
    items = [next(priced) if isinstance(each, Cost) else _refused(each) for each in outcomes]
    levels = [level.opening for cost in costs for level in cost.levels]
    return step_json.filled(orjson.dumps(items, vars), steps.only_of(are_finite), levels)


def _priced(cost: Cost, rate: float, price: float, is_finite: bool) -> dict[str, Any]:
    if not is_finite:
        return _refused(_OVERFLOW)
    return {
        "rate": rate,
        "price": price,
        "basis": cost.basis,
        "steps": step_json.GAP,
        "warnings": cost.warnings,
        "error": None,
    }


def _refused(error: Notice) -> dict[str, Any]:
    return vars(Quote(error=error))
