"""The exact quantile of amounts that are never in one place.

A float's bits, slightly recoded, sort as the float does. Each pass counts the next 16 bits of the
amounts that match those found so far, so four passes find an order statistic, whatever the ties.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from steadyrate_core.arrays import Floats, Integers

_BITS, _DIGIT = 64, 16
_SIGN = 1 << _BITS - 1

Counter = Callable[[Floats], Integers]


def pooled_quantile(
    over_pieces: Callable[[Counter], Iterable[Integers]], count: int, quantile: float
) -> float:
    """What `np.quantile` gives for all `count` amounts, to the last bit."""
    place = (count - 1) * quantile
    below = int(place)
    ranks, prefixes = [below, min(below + 1, count - 1)], [0, 0]
    for known in range(0, _BITS, _DIGIT):
        distinct = sorted(set(prefixes))
        none = np.zeros((len(distinct), 2**_DIGIT), dtype=np.int64)
        counts = sum(over_pieces(partial(_count_digits, distinct, known)), none)
        for end, prefix in enumerate(prefixes):
            of_digits = counts[distinct.index(prefix)]
            digit = int(np.searchsorted(of_digits.cumsum(), ranks[end], side="right"))
            ranks[end] -= int(of_digits[:digit].sum())
            prefixes[end] = prefix << _DIGIT | digit
    return float(np.quantile(_amounts(np.array(prefixes, dtype=np.uint64)), place - below))


def _count_digits(prefixes: list[int], known: int, amounts: Floats) -> Integers:
    """A row for each prefix of `known` bits: how many amounts go on with each digit."""
    leading = _keys(amounts) >> _BITS - known - _DIGIT
    digits = (leading[leading >> _DIGIT == prefix].astype(np.uint16) for prefix in prefixes)
    return np.array([np.bincount(each, minlength=2**_DIGIT) for each in digits])


def _keys(amounts: Floats) -> NDArray[np.uint64]:
    bits = (amounts + 0.0).view(np.uint64)  # the sum turns −0 into 0
    return np.where(amounts < 0, ~bits, bits | _SIGN)


def _amounts(keys: NDArray[np.uint64]) -> Floats:
    return np.where(keys < _SIGN, ~keys, keys ^ _SIGN).view(np.float64)
