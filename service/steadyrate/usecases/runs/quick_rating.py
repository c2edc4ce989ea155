"""Anyone rates claims of their own, from a request. Nothing is stored."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from steadyrate import budget
from steadyrate.errors import Fault, InvalidInputError, TooLargeError, json_pointer
from steadyrate.intake import normalize_label, similar_label_warnings
from steadyrate.schemas.base import Notice
from steadyrate.schemas.ratings import RateRequest
from steadyrate.settings import Limits
from steadyrate.usecases.data.losses import Losses
from steadyrate.usecases.runs import rating
from steadyrate.usecases.runs.rating import Rated

_SLICE = 50_000  # no other thread runs while one is converted


def rate_groups(request: RateRequest, limits: Limits) -> Rated:
    spec = rating.core_spec(request)
    sizes = list(map(len, request.groups.values()))
    _check_size(sum(sizes), len(sizes), limits)
    budget.reserve("claims", sum(sizes) * 60 + len(sizes) * 2000)
    labels = [normalize_label(group) for group in request.groups]
    amounts = list(map(_as_array, request.groups.values()))
    _check_groups(request, labels, amounts, limits)
    groups = pl.DataFrame({"group": labels})
    claims = groups[np.repeat(np.arange(len(sizes)), sizes)].with_columns(
        amount=np.concatenate(amounts)
    )
    return rating.rate(Losses(claims=claims), spec).warned(similar_groups(groups))


def _as_array(amounts: list[float]) -> NDArray[np.float64]:
    slices = (amounts[start : start + _SLICE] for start in range(0, len(amounts), _SLICE))
    return np.concatenate([np.array(each, np.float64) for each in slices])


def _check_size(claims: int, groups: int, limits: Limits) -> None:
    most_groups = min(limits.max_groups, limits.max_rate_groups)
    if groups > most_groups or claims > limits.max_claims:
        raise TooLargeError(
            f"At most {limits.max_claims:,} claims in {most_groups:,} groups are rated in one "
            "request. Send more groups to a portfolio."
        )


def _check_groups(
    request: RateRequest, labels: list[str], amounts: list[NDArray[np.float64]], limits: Limits
) -> None:
    faults = []
    for group, label, of_group in zip(request.groups, labels, amounts, strict=True):
        if not 0 < len(label) <= limits.max_label_length:
            detail = f"a group's label has 1 to {limits.max_label_length} characters"
            faults.append(Fault(detail, json_pointer("groups", group)))
        largest = int(np.abs(of_group).argmax())
        if abs(of_group[largest]) > limits.max_amount:
            detail = f"an amount must be within ±{limits.max_amount:g}"
            faults.append(Fault(detail, json_pointer("groups", group, largest)))
    if faults:
        raise InvalidInputError(str(faults[0]), faults)


def similar_groups(claims: pl.DataFrame) -> list[Notice]:
    return similar_label_warnings(claims["group"].unique().sort(), None, "group")
