"""Array types, and the guard that keeps NaN and infinity out of results."""

from typing import Any, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from steadyrate_core.errors import RatingError

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Names = NDArray[Any]  # str objects, or integers where the labels were integers


class _Column(Protocol):
    def __getitem__(self, rows: Any, /) -> Self: ...


Column = TypeVar("Column", bound=_Column)


def part(column: Column | None, rows: Mask | Integers | slice) -> Column | None:
    """Some rows of a column that may be absent."""
    return None if column is None else column[rows]


def sums(codes: Integers, values: Floats | None, size: int) -> Floats:
    """The total of the values under each code, or with no values their number."""
    return np.bincount(codes, values, size).astype(np.float64, copy=False)


def require_finite(*figures: float | Floats | None) -> None:
    if not all(figure is None or np.isfinite(figure).all() for figure in figures):
        raise RatingError(
            "The figures overflow floating point. State the amounts and weights in larger units.",
            "amounts",
        )
