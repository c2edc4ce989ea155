"""Checks of whole columns. Rows are counted from 0, as numpy counts them."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from steadyrate_core.arrays import Floats, Mask
from steadyrate_core.data.labels import MISSING, Encoded, Labels, encode
from steadyrate_core.errors import RatingError, counted

_NUMBER_OR_NONE = (numbers.Real, Decimal, type(None))


def numeric(values: ArrayLike, field: str, rows: int | None = None) -> Floats:
    """A column of floats in which NaN means none. It shares memory with `values` where it can."""
    column = _floats(values, field, rows)
    _refuse_infinite(column, field)
    return column


def complete(values: ArrayLike, field: str, rows: int | None = None) -> Floats:
    column = _floats(values, field, rows)
    if not np.isfinite(column).all():
        _refuse_infinite(column, field)
        refuse_rows(np.isnan(column), field, "is missing or NaN", "Fill in or remove those rows.")
    return column


def optional(values: ArrayLike | None, field: str, rows: int) -> Floats | None:
    """As `numeric`, but a column with no value at all is no column."""
    if values is None:
        return None
    column = numeric(values, field, rows)
    return None if np.isnan(column).all() else column


def group_labels(labels: Labels | ArrayLike, field: str) -> Encoded:
    groups = encode(labels, field)
    refuse_rows(groups.codes == MISSING, field, "is empty", "Give every row a group.")
    return groups


def sector_labels(labels: Labels | ArrayLike | None, field: str, rows: int) -> Encoded | None:
    if labels is None:
        return None
    sectors = encode(labels, field)
    require_rows(sectors.codes.size, rows, field)
    return sectors


def require_whole(periods: Floats, field: str) -> None:
    fractional = np.floor(periods) < periods
    refuse_rows(fractional, field, "is not a whole number", "Number the periods, as years are.")


def require_rows(found: int, rows: int | None, field: str) -> None:
    if rows is not None and found != rows:
        raise RatingError(
            f"{field} has {counted(found, 'row')} and groups has {rows:,}: they must match.", field
        )


def refuse_rows(faulty: Mask, field: str, fault: str, fix: str) -> None:
    if faulty.any():
        count = counted(int(np.count_nonzero(faulty)), "row")
        raise RatingError(f"{field}[{faulty.argmax()}] {fault} ({count} in all). {fix}", field)


def _floats(values: ArrayLike, field: str, rows: int | None) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    # Lists are checked by type first, because numpy would read True as 1.
    array = None if isinstance(values, list | tuple) else np.asarray(values)
    if array is not None and array.ndim != 1:
        raise RatingError(f"{field} must be a flat sequence with one number a row.", field)
    if array is None or array.dtype.kind not in "iuf":
        _refuse_other_types(values if array is None else array, field)
    try:
        column = np.asarray(values if array is None else array, dtype=np.float64)
    except OverflowError:
        raise RatingError(f"{field} holds a number too large for floating point.", field) from None
    require_rows(column.size, rows, field)
    return column


def _refuse_infinite(column: Floats, field: str) -> None:
    refuse_rows(np.isinf(column), field, "is infinite", "Give finite numbers.")


def _refuse_other_types(values: Any, field: str) -> None:
    for kind in sorted(set(map(type, values)), key=str):
        if issubclass(kind, bool | np.timedelta64) or not issubclass(kind, _NUMBER_OR_NONE):
            raise RatingError(f"{field} must hold numbers, but holds {kind.__name__}.", field)
