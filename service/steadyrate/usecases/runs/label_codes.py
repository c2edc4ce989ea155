"""Text labels as the integer codes that the core works on."""

import polars as pl

from steadyrate_core import Labels

_SAMPLE_EVERY = 10


def encode(text: pl.Series) -> Labels:
    """Listing the labels costs as much as looking them up, so most are found in a sample."""
    common = text.gather_every(_SAMPLE_EVERY).unique().drop_nulls().sort()
    codes = _positions(text, common)
    missed = (codes.is_null() & text.is_not_null()).arg_true()
    others = text.gather(missed)
    rare = others.unique().sort()
    codes.scatter(missed, _positions(others, rare) + len(common))
    return Labels(codes.fill_null(-1).to_numpy(), pl.concat([common, rare]).to_numpy())


def _positions(text: pl.Series, names: pl.Series) -> pl.Series:
    position = pl.first().cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int32)
    return text.to_frame().lazy().select(position).collect().to_series()
