"""Rating factors: text is a category, and a number is ordered."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from steadyrate_core import checks
from steadyrate_core.arrays import Floats, ranked
from steadyrate_core.data import columns
from steadyrate_core.data.labels import MISSING, Encoded, Labels, encode
from steadyrate_core.errors import RatingError

Column = Labels | ArrayLike
Factor = Encoded | Floats

GROUP = "group"
"""The name of the mod's factor, which no other may take."""
NO_LEVEL = "(missing)"


def read_factors(given: Mapping[str, Column] | None, field: str, rows: int) -> dict[str, Factor]:
    factors = {}
    for name, values in (given or {}).items():
        if checks.name(name, field) == GROUP:
            raise RatingError(f"No factor may be called {GROUP!r}, which is the mod's name.", field)
        factors[name] = _read(values, f"{field}.{name}", rows)
    return factors


def as_category(factor: Factor) -> Encoded:
    """With text for its names, and a level for the rows that have none."""
    if isinstance(factor, Encoded):
        if factor.names.dtype == object and factor.codes.min(initial=0) != MISSING:
            return factor
        codes, names = factor.codes, list(map(str, factor.names.tolist()))
    else:
        values, codes = ranked(factor)
        names = [NO_LEVEL if np.isnan(value) else written(value) for value in values.tolist()]
    if (codes == MISSING).any():
        names += [] if NO_LEVEL in names else [NO_LEVEL]
        codes = np.where(codes == MISSING, names.index(NO_LEVEL), codes)
    return encode(Labels(codes, names), "factors")


def written(value: float) -> str:
    """With every digit, so that no two values share a name."""
    return repr(value + 0.0).removesuffix(".0")


def unknown_factor(name: str, known: Mapping[str, object], field: str) -> RatingError:
    listed = f" The factors are {', '.join(map(repr, known))}." if known else " There are none."
    return RatingError(
        f"{field} names {name!r}, which is not a factor here."
        + (checks.suggestion(name, known) or listed),
        field,
    )


def _read(values: Column, field: str, rows: int) -> Factor:
    if not isinstance(values, Labels):
        items = values if isinstance(values, list | tuple) else np.asanyarray(values)
        is_numeric = isinstance(items, np.ndarray) and items.dtype.kind in "iuf"
        if is_numeric or not any(isinstance(item, str) for item in items):
            return columns.numeric(_as_written(items), field, rows)
        values = items
    try:
        labels = encode(values, field)
    except RatingError as error:
        raise RatingError(
            f"{field} must be all text or all numbers: a factor keeps one type. {error}", field
        ) from None
    columns.require_rows(labels.codes.size, rows, field)
    levels = as_category(labels)
    # Narrow codes stay in cache while the rows are put in order.
    narrowest = np.int16 if levels.names.size < 2**15 else np.int32
    return Encoded(levels.codes.astype(narrowest), levels.names)


def _as_written(numbers: ArrayLike) -> ArrayLike:
    """Widened bit by bit, a 32-bit 1.6 is above 1.6, and the two could fall in different bands."""
    if not isinstance(numbers, np.ndarray) or numbers.dtype not in (np.float16, np.float32):
        return numbers
    distinct, places = np.unique(np.ma.filled(numbers, np.nan), return_inverse=True)
    return distinct.astype(str).astype(np.float64)[places]
