"""The specs that a backtest compares where none are listed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from steadyrate_core import checks
from steadyrate_core.credibility.pipeline import can_use_weights
from steadyrate_core.data.book import Book
from steadyrate_core.data.claims import Claims
from steadyrate_core.data.selection import select_book
from steadyrate_core.errors import RatingError
from steadyrate_core.estimators import estimate
from steadyrate_core.spec import OPTIONS, Spec, fields_for
from steadyrate_core.studies.auto import target_of

_USUAL: dict[str, tuple[dict[str, Any], ...]] = {
    "claim": (
        {"method": "classical"},
        {"method": "winsorized", "balance": "none"},
        {"method": "winsorized"},
        {"method": "trimmed"},
        {"method": "capped"},
        {"method": "flat"},
        {"method": "auto"},
    ),
    "exposure": (
        {"method": "classical"},
        {"method": "winsorized"},
        {"method": "capped"},
        {"method": "tariff"},
        {"method": "flat", "target": "exposure"},
        {"method": "auto", "target": "exposure"},
    ),
}


@np.errstate(all="ignore")
def default_specs(base: Mapping[str, Any], claims: Claims | None = None) -> list[Spec]:
    """The usual rivals for the `target` of `base`, each with those of its fields that it takes.

    Given `claims`, methods that cannot rate them are left out.
    """
    given = checks.record(base, None, OPTIONS)
    for name in ("method", "balance", "model"):
        if name in given:
            raise RatingError(
                f"The usual specs each set their own {name}. List your own instead.", name
            )
    asked = Spec(method="auto", target=given.get("target")).target
    target = target_of(asked, itemised=claims is None or claims.itemised)
    specs = [
        Spec.from_dict({key: given[key] for key in given.keys() & fields_for(own["method"])} | own)
        for own in _USUAL[target]
    ]
    if claims is None or (target == "claim" and claims.weights is None):
        return specs
    book = select_book(claims, specs[0], with_exposures=target == "exposure")
    if target == "claim":
        return [spec for spec in specs if can_use_weights(book.claims.weights, spec.method)]
    return [spec for spec in specs if "target" in fields_for(spec.method) or _can_rate(book, spec)]


def _can_rate(book: Book, spec: Spec) -> bool:
    try:
        estimate(book, spec)
    except RatingError:
        return False
    return True
