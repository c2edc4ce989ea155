"""The bridge to the core: frames and requests in, answers out."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import BaseModel

import steadyrate_core as core
from steadyrate.errors import Fault, InvalidInputError, json_pointer
from steadyrate.frames import columns_in_use, schema_of, with_all_columns
from steadyrate.schemas.ratings import GroupPremium, Rating, RatingOverview
from steadyrate.schemas.spec import AppliedSpec, Spec
from steadyrate.usecases.runs.label_codes import encode

_GROUPS = schema_of(GroupPremium)


@dataclass(frozen=True)
class Rated:
    """A rating whose groups are still a frame, since there may be millions."""

    overview: RatingOverview
    groups: pl.DataFrame

    def in_full(self) -> Rating:
        return Rating(**dict(self.overview), groups=group_premiums(self.groups))


def rate(claims: pl.DataFrame, exposures: pl.DataFrame | None, spec: core.Spec) -> Rated:
    with refusals():
        rating = core.rate_claims(core_claims(claims, exposures), spec)
    return Rated(RatingOverview.model_validate(rating), group_frame(rating))


def core_spec(request: Spec | AppliedSpec, pointer: str = "") -> core.Spec:
    with refusals(pointer):
        return core.Spec.from_dict(given(request, Spec))


def given(request: BaseModel, part: type[BaseModel]) -> dict[str, Any]:
    """Those fields of a request that belong to one of its bases, and were given."""
    return request.model_dump(include=set(part.model_fields), exclude_none=True)


def core_claims(claims: pl.DataFrame, exposures: pl.DataFrame | None) -> core.Claims:
    if claims.is_empty():
        raise InvalidInputError("There are no claims to rate. Send some to the portfolio first.")
    claims = columns_in_use(claims)
    return core.Claims(
        groups=encode(claims["group"]),
        amounts=claims["amount"].to_numpy(),
        weights=_numbers(claims, "weight"),
        periods=_numbers(claims, "period"),
        deductibles=_numbers(claims, "deductible"),
        sectors=_sectors(claims),
        exposures=None if exposures is None else _core_exposures(exposures),
    )


def group_frame(rating: core.Rating) -> pl.DataFrame:
    columns: Mapping[str, NDArray[Any] | None] = rating.groups.columns()
    series = [
        pl.Series(name, values.tolist() if dtype == pl.String else values, dtype, nan_to_null=True)
        for name, dtype in _GROUPS.items()
        if (values := columns.get(name)) is not None
    ]
    return with_all_columns(pl.DataFrame(series), _GROUPS).sort("group")


def group_premiums(groups: pl.DataFrame) -> list[GroupPremium]:
    return [GroupPremium(**row) for row in groups.iter_rows(named=True)]


@contextmanager
def refusals(pointer: str = "", renamed: Mapping[str, str] | None = None) -> Iterator[None]:
    """Pass on the core's refusals as ours, pointing at the field where there is one."""
    try:
        yield
    except core.RatingError as error:
        name, *within = (error.field or "").split(".")
        field = {**{name: name for name in Spec.model_fields}, **(renamed or {})}.get(name)
        fault = Fault(str(error), pointer + json_pointer(field, *within) if field else pointer)
        raise InvalidInputError(str(error), [fault]) from error


def _core_exposures(exposures: pl.DataFrame) -> core.Exposures:
    return core.Exposures(
        groups=encode(exposures["group"]),
        periods=exposures["period"].to_numpy(),
        exposures=exposures["exposure"].to_numpy(),
        sectors=_sectors(columns_in_use(exposures)),
    )


def _sectors(frame: pl.DataFrame) -> core.Labels | None:
    return encode(frame["sector"]) if "sector" in frame else None


def _numbers(frame: pl.DataFrame, name: str) -> NDArray[np.float64] | None:
    return frame[name].cast(pl.Float64).to_numpy() if name in frame else None
