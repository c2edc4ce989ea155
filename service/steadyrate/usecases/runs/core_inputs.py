"""Frames of claims and exposures as the columns that the core works on."""

from concurrent.futures import ThreadPoolExecutor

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
_SLOTS_A_SAMPLE = 1  # with 0, all hashes collide, which tests the way out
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
    """Most labels are found in a sample, and looked up by hash. Only the rest are listed."""
    common, codes = _by_hash(text)
    missed = np.flatnonzero(codes == MISSING)
    others = text.gather(missed)
    rare = others.unique().drop_nulls().sort()
    places = others.cast(pl.Enum(rare)).to_physical().cast(pl.Int32) + len(common)
    codes[missed] = places.fill_null(MISSING).to_numpy()
    return Labels(codes, pl.concat([common, rare]).to_numpy())


def _by_hash(text: pl.Series) -> tuple[pl.Series, NDArray[np.int32]]:
    """Some labels, one to a slot of a table, and each row's place among them or -1.

    To guess from the slot and check is several times as quick as a join or a cast.
    """
    codes = np.full(len(text), MISSING, dtype=np.int32)
    sample = text.gather_every(_SAMPLE_EVERY).drop_nulls()
    if sample.is_empty():
        return sample, codes
    table = np.zeros(2 ** (_SLOTS_A_SAMPLE * len(sample)).bit_length(), dtype=np.int32)

    def slots(labels: pl.Series) -> NDArray[np.int64]:
        return labels.hash().to_numpy().view(np.int64) & (table.size - 1)

    table[slots(sample)] = np.arange(1, len(sample) + 1)
    names = sample.gather(table[table > 0] - 1).sort()
    table[slots(names)] = np.arange(len(names))

    def look_up(first: int) -> None:
        batch = text.slice(first, _BATCH_ROWS)
        guesses = table.take(slots(batch))
        right = names.gather(guesses.view(np.uint32)).eq_missing(batch).to_numpy()
        np.copyto(codes[first : first + len(batch)], guesses, where=right)

    with ThreadPoolExecutor(pl.thread_pool_size()) as threads:
        list(threads.map(look_up, range(0, len(text), _BATCH_ROWS)))
    return names, codes
