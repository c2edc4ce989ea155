"""Array types, and the guard that keeps NaN and infinity out of results."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from steadyrate_core.errors import RatingError

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Names = NDArray[Any]  # str objects, or integers where the labels were integers


def require_finite(*figures: float | Floats | None) -> None:
    if not all(figure is None or np.isfinite(figure).all() for figure in figures):
        raise RatingError(
            "The figures overflow floating point. State the amounts and weights in larger units.",
            "amounts",
        )
