"""Frames of claims and exposures as the columns that the core works on."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

import steadyrate_core as core
from steadyrate.errors import InvalidInputError
from steadyrate.frames import columns_in_use
from steadyrate.intake import factors_of
from steadyrate.label_codes import encode
from steadyrate.usecases.data.losses import Losses
from steadyrate_core import Labels
from steadyrate_core.data.experience import within

_REQUIRED = pl.Schema({"group": pl.String, "amount": pl.Float64})


def claims(losses: Losses, spec: core.Spec) -> core.Claims:
    frame, exposures = losses.claims, losses.exposures
    rows = None if exposures is None else _exposures(columns_in_use(exposures))
    if frame.is_empty() and (rows is None or rows.losses is None):
        raise InvalidInputError(
            "There are no claims to rate. Send some to the portfolio first, or send exposures "
            "with their losses."
        )
    frame = pl.DataFrame(schema=_REQUIRED) if frame.is_empty() else columns_in_use(frame)
    return core.Claims(
        groups=encode(frame["group"]),
        amounts=frame["amount"].to_numpy(),
        weights=_numbers(frame, "weight"),
        periods=_numbers(frame, "period"),
        deductibles=_numbers(frame, "deductible"),
        sectors=_sectors(frame),
        exposures=rows,
        factors=_factors(frame),
        chain_ladder=_chain_ladder(losses, spec) if spec.development == "chain_ladder" else None,
    )


def _chain_ladder(losses: Losses, spec: core.Spec) -> dict[int, float]:
    """Only for the periods rated, since another may be too young to have a factor."""
    triangle, periods = losses.triangle, losses.claims["period"].drop_nulls().unique().to_numpy()
    return triangle.factors(periods[within(spec.periods, periods)].tolist())


def _exposures(frame: pl.DataFrame) -> core.Exposures:
    return core.Exposures(
        groups=encode(frame["group"]),
        periods=_numbers(frame, "period"),
        exposures=frame["exposure"].to_numpy(),
        sectors=_sectors(frame),
        factors=_factors(frame),
        expected=_numbers(frame, "expected"),
        losses=_numbers(frame, "losses"),
        claim_counts=_numbers(frame, "claim_count"),
    )


def _factors(frame: pl.DataFrame) -> dict[str, Labels | NDArray[np.float64]]:
    return {
        name: encode(column) if column.dtype == pl.String else column.to_numpy()
        for name, column in factors_of(frame).items()
    }


def _sectors(frame: pl.DataFrame) -> Labels | None:
    return encode(frame["sector"]) if "sector" in frame else None


def _numbers(frame: pl.DataFrame, name: str) -> NDArray[np.float64] | None:
    return frame[name].cast(pl.Float64).to_numpy() if name in frame else None
