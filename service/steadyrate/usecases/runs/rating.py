"""The bridge to the core: frames and requests in, answers out."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import orjson
import polars as pl
from numpy.typing import NDArray
from pydantic import BaseModel

import steadyrate_core as core
from steadyrate.errors import Fault, InvalidInputError, json_pointer
from steadyrate.frames import schema_of, with_all_columns
from steadyrate.long_json import with_list
from steadyrate.schemas.base import Notice
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.ratings import GroupPremium, Rating, RatingOverview
from steadyrate.schemas.spec import AppliedSpec, DataSpec, Spec, for_core
from steadyrate.usecases.data.losses import Losses
from steadyrate.usecases.runs import core_inputs

_JSON_ROWS = 2_000  # no other thread runs while they are handed over
_GROUPS = pl.Schema({**schema_of(GroupPremium), "levels": pl.String()})


@dataclass(frozen=True)
class Rated:
    """A rating whose groups are still a frame, since there may be millions."""

    overview: RatingOverview
    groups: pl.DataFrame
    """The fields of a `GroupPremium`, and where each group's levels stand in `levels`."""
    levels: list[FactorLevel] | None = None

    def warned(self, earlier: list[Notice]) -> Self:
        """With these warnings before its own."""
        update = {"warnings": [*earlier, *self.overview.warnings]}
        return replace(self, overview=self.overview.model_copy(update=update))

    def in_full(self) -> Rating:
        return Rating(**dict(self.overview), groups=group_premiums(self.groups))

    def as_json(self) -> bytes:
        """That of `in_full`, with no object made for each group."""
        slices = for_export(self.groups).iter_slices(_JSON_ROWS)
        groups = (rows.write_json().encode() for rows in slices)
        return b"".join(with_list(self.overview.model_dump_json().encode(), "groups", groups))


def rate(losses: Losses, spec: core.Spec) -> Rated:
    with refusals():
        rating = core.rate_claims(core_inputs.claims(losses, spec), spec)
    levels = (
        None
        if rating.levels is None
        else [FactorLevel.model_validate(vars(level)) for level in rating.levels]
    )
    rated = Rated(RatingOverview.model_validate(rating), group_frame(rating), levels)
    doubts = losses.triangle.warnings if spec.development == "chain_ladder" else ()
    return rated.warned([Notice.model_validate(notice) for notice in doubts])


def core_spec(request: Spec | AppliedSpec, pointer: str = "") -> core.Spec:
    with refusals(pointer):
        return core.Spec.from_dict(given(request, Spec))


def data_spec(request: DataSpec) -> core.Spec:
    """Just the options that say which losses are rated."""
    return core_spec(Spec(**given(request, DataSpec)))


def given(request: BaseModel, part: type[BaseModel]) -> dict[str, Any]:
    """Those fields of a request that belong to one of its bases, and were given."""
    return for_core(request.model_dump(include=set(part.model_fields), exclude_none=True))


def group_frame(rating: core.Rating) -> pl.DataFrame:
    columns: Mapping[str, NDArray[Any] | None] = rating.groups.columns()
    series = [
        pl.Series(name, values.tolist() if dtype == pl.String else values, dtype, nan_to_null=True)
        for name, dtype in _GROUPS.items()
        if (values := columns.get(name)) is not None
    ]
    if rating.levels and rating.group_levels is not None:
        listed = pl.concat_str(pl.all(), separator=",").alias("levels")
        series.append(pl.DataFrame(rating.group_levels, orient="row").select(listed).to_series())
    return with_all_columns(pl.DataFrame(series), _GROUPS).sort("group")


def places(levels: str | None) -> list[int]:
    """Reads a group's `levels`."""
    found: list[int] = orjson.loads(f"[{levels or ''}]")  # far quicker than `int` for each
    return found


def for_export(groups: pl.DataFrame) -> pl.DataFrame:
    return groups.select(list(GroupPremium.model_fields))


def level_frame(levels: list[FactorLevel]) -> pl.DataFrame:
    frame = pl.DataFrame([dict(level) for level in levels], schema_of(FactorLevel))
    return frame.rename({"lowest": "from", "highest": "to"})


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
