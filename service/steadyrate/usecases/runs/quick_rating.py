"""Anyone rates claims of their own, from a request. Nothing is stored."""

import polars as pl

from steadyrate.errors import Fault, InvalidInputError, TooLargeError, json_pointer
from steadyrate.intake import normalize_label, similar_label_warnings
from steadyrate.schemas.base import Notice
from steadyrate.schemas.ratings import RateRequest, Rating
from steadyrate.settings import Limits
from steadyrate.usecases.data.losses import Losses
from steadyrate.usecases.runs import rating


def rate_groups(request: RateRequest, limits: Limits) -> Rating:
    spec = rating.core_spec(request)
    labels = [normalize_label(group) for group in request.groups]
    _check_groups(request, labels, limits)
    by_group = pl.DataFrame({"group": labels, "amount": list(request.groups.values())})
    rated = rating.rate(Losses(claims=by_group.explode("amount")), spec)
    return rated.warned(similar_groups(by_group)).in_full()


def _check_groups(request: RateRequest, labels: list[str], limits: Limits) -> None:
    claims = sum(map(len, request.groups.values()))
    most_groups = min(limits.max_groups, limits.max_rate_groups)
    if len(labels) > most_groups or claims > limits.max_claims:
        raise TooLargeError(
            f"At most {limits.max_claims:,} claims in {most_groups:,} groups are rated in one "
            "request. Send more groups to a portfolio."
        )
    faults = []
    for label, (group, amounts) in zip(labels, request.groups.items(), strict=True):
        if not 0 < len(label) <= limits.max_label_length:
            detail = f"a group's label has 1 to {limits.max_label_length} characters"
            faults.append(Fault(detail, json_pointer("groups", group)))
        largest = max(amounts, key=abs)
        if abs(largest) > limits.max_amount:
            detail = f"an amount must be within ±{limits.max_amount:g}"
            faults.append(Fault(detail, json_pointer("groups", group, amounts.index(largest))))
    if faults:
        raise InvalidInputError(str(faults[0]), faults)


def similar_groups(claims: pl.DataFrame) -> list[Notice]:
    return similar_label_warnings(claims["group"].unique().sort(), None, "group")
