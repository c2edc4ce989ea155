"""Array types, and the guard that keeps NaN and infinity out of results."""

from collections.abc import Iterable
from itertools import pairwise, starmap
from typing import Any, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from steadyrate_core.errors import RatingError

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Names = NDArray[Any]  # str objects, or integers where the labels were integers

_LONG = 10_000


class _Column(Protocol):
    def __getitem__(self, rows: Any, /) -> Self: ...


Column = TypeVar("Column", bound=_Column)


def part(column: Column | None, rows: Mask | Integers | slice) -> Column | None:
    """Some rows of a column that may be absent."""
    return None if column is None else column[rows]


def slices(edges: Iterable[int]) -> list[slice]:
    """From each edge to the next."""
    return list(starmap(slice, pairwise(edges)))


def dot(one: Floats, other: Floats) -> np.float64:
    """On a long column `@` would wake BLAS's threads, which spin long after it is done."""
    return np.float64(one.dot(other) if one.size < _LONG else np.einsum("i,i", one, other))


def sums(codes: Integers, values: Floats | None, size: int) -> Floats:
    """The total of the values under each code, or with no values their number."""
    return np.bincount(codes, values, size).astype(np.float64, copy=False)


def ranked(values: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """The distinct values in order, and each row's place among them.

    Whole numbers that lie close together, as ages and years do, need no sort.
    """
    wide = values.dtype.itemsize == 8  # so that no step overflows
    if wide and values.size and values.max().item() - (low := values.min()).item() < values.size:
        steps = (values - low).astype(np.intp, copy=False)
        if values.dtype.kind != "f" or (steps + low == values).all():
            seen = np.bincount(steps) > 0
            places = steps if seen.all() else (np.cumsum(seen) - 1)[steps]
            return np.flatnonzero(seen).astype(values.dtype) + low, places
    return np.unique(values, return_inverse=True)


def quantile(values: Floats, level: float) -> float:
    """As numpy's to the last bit, and several times quicker, since it selects only one rank."""
    below, share = divmod((values.size - 1) * level, 1)
    from_below = np.partition(values, int(below))[int(below) :]
    low, high = from_below[0], from_below[1:].min() if from_below.size > 1 else from_below[0]
    return float(low + (high - low) * share if share < 0.5 else high - (high - low) * (1 - share))


def require_finite(*figures: float | Floats | None) -> None:
    if not all(figure is None or np.isfinite(figure).all() for figure in figures):
        raise overflow()


def overflow() -> RatingError:
    return RatingError(
        "The figures overflow floating point. State the amounts and weights in larger units.",
        "amounts",
    )
