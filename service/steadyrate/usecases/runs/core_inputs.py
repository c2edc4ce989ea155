"""Frames of claims and exposures as the columns that the core works on."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

import steadyrate_core as core
from steadyrate.errors import InvalidInputError
from steadyrate.frames import columns_in_use
from steadyrate.intake import factors_of
from steadyrate.usecases.data.losses import Losses
from steadyrate_core import Labels
from steadyrate_core.data.experience import within
from steadyrate_core.data.labels import MISSING

_SAMPLE_EVERY = 10
_SLOTS_A_NAME = 8
_BATCH_ROWS = 2**17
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


def encode(text: pl.Series) -> Labels:
    """Listing the labels costs as much as looking them up, so most are found in a sample."""
    common = text.gather_every(_SAMPLE_EVERY).unique().drop_nulls().sort()
    codes = _likely_positions(text, common)
    missed = np.flatnonzero(codes == MISSING)
    others = text.gather(missed)
    rare = others.unique().drop_nulls()
    names = pl.concat([common, rare.filter(~rare.is_in(common.implode())).sort()])
    codes[missed] = others.cast(pl.Enum(names)).to_physical().cast(pl.Int32).fill_null(MISSING)
    return Labels(codes, names.to_numpy())


def _likely_positions(text: pl.Series, names: pl.Series) -> NDArray[np.int32]:
    """Each is guessed from its hash and then checked. Of names that share a slot, one is found.

    That is several times as quick as a join or a cast, whose tables outgrow the cache.
    """
    positions = np.full(len(text), MISSING, dtype=np.int32)
    if names.is_empty():
        return positions
    table = np.zeros(2 ** (_SLOTS_A_NAME * len(names)).bit_length(), dtype=np.uint32)

    def slots(labels: pl.Series) -> NDArray[np.int64]:
        return labels.hash().to_numpy().view(np.int64) & (table.size - 1)

    table[slots(names)] = np.arange(len(names))
    for first in range(0, len(text), _BATCH_ROWS):
        batch = text.slice(first, _BATCH_ROWS)
        guesses = table.take(slots(batch))
        right = names.gather(guesses).eq_missing(batch).to_numpy()
        np.copyto(positions[first : first + len(batch)], guesses.view(np.int32), where=right)
    return positions
