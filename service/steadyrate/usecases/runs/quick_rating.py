"""Anyone rates claims of their own, from a request. Nothing is stored."""

from array import array
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from steadyrate import budget
from steadyrate.errors import Fault, InvalidInputError, TooLargeError, json_pointer
from steadyrate.intake import normalize_label, similar_label_warnings
from steadyrate.schemas.base import Notice
from steadyrate.schemas.ratings import RateRequest
from steadyrate.settings import Limits
from steadyrate.usecases.data.losses import Losses
from steadyrate.usecases.runs import rating
from steadyrate.usecases.runs.rating import Rated


def rate_groups(request: RateRequest, limits: Limits) -> Rated:
    spec = rating.core_spec(request)
    sizes = list(map(len, request.groups.values()))
    _check_size(sum(sizes), len(sizes), limits)
    budget.reserve("claims", sum(sizes) * 60 + len(sizes) * 2000)
    labels = [normalize_label(group) for group in request.groups]
    groups = pl.DataFrame({"group": labels, "size": sizes})
    claims = groups.select(pl.col("group").repeat_by("size").explode()).with_columns(
        amount=_joined(request.groups.values())
    )
    _check_groups(request, labels, claims["amount"], limits)
    return rating.rate(Losses(claims=claims), spec).warned(similar_groups(groups))


def _joined(groups: Iterable[Sequence[float]]) -> pl.Series:
    amounts = array("d")
    for of_group in groups:
        amounts.extend(of_group)
    return pl.Series(np.frombuffer(amounts))


def _check_size(claims: int, groups: int, limits: Limits) -> None:
    most_groups = min(limits.max_groups, limits.max_rate_groups)
    if groups > most_groups or claims > limits.max_claims:
        raise TooLargeError(
            f"At most {limits.max_claims:,} claims in {most_groups:,} groups are rated in one "
            "request. Send more groups to a portfolio."
        )


def _check_groups(
    request: RateRequest, labels: list[str], amounts: pl.Series, limits: Limits
) -> None:
    faults, any_too_large = [], (amounts.abs() > limits.max_amount).any()
    for label, (group, own) in zip(labels, request.groups.items(), strict=True):
        if not 0 < len(label) <= limits.max_label_length:
            detail = f"a group's label has 1 to {limits.max_label_length} characters"
            faults.append(Fault(detail, json_pointer("groups", group)))
        if any_too_large and abs(largest := max(own, key=abs)) > limits.max_amount:
            detail = f"an amount must be within ±{limits.max_amount:g}"
            faults.append(Fault(detail, json_pointer("groups", group, own.index(largest))))
    if faults:
        raise InvalidInputError(str(faults[0]), faults)


def similar_groups(claims: pl.DataFrame) -> list[Notice]:
    return similar_label_warnings(claims["group"].unique().sort(), None, "group")
