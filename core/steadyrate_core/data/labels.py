"""Labels of groups and sectors as integer codes, so that no later step handles text by the row."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from steadyrate_core.arrays import Integers, Mask, Names, ranked
from steadyrate_core.errors import RatingError

MISSING = -1
_FIRST_ROWS = 4096


@dataclass(frozen=True, eq=False)
class Labels:
    """Labels that are already encoded: row i is `names[codes[i]]`, or has none where that is -1.

    Names must be distinct. They may come in any order, and some may be unused.
    """

    codes: ArrayLike
    names: Sequence[str] | Names


@dataclass(frozen=True, eq=False)
class Encoded:
    """Labels that have been checked. From `encode`, their codes sort as their names do."""

    codes: Integers
    names: Names

    def __getitem__(self, rows: Mask | Integers | slice) -> "Encoded":
        return Encoded(self.codes[rows], self.names)

    def take(self, places: Integers) -> "Encoded":
        """As numpy's, which is quicker than indexing."""
        return Encoded(self.codes.take(places), self.names)

    def without_unused(self) -> "Encoded":
        """Where every row has a label. A few names nearly always turn up in the first rows."""
        for codes in (self.codes[:_FIRST_ROWS], self.codes):
            if (seen := np.bincount(codes, minlength=self.names.size) > 0).all():
                return self
        return Encoded((np.cumsum(seen, dtype=np.int32) - 1).take(self.codes), self.names[seen])

    def quoted(self, code: int | np.integer[Any]) -> str:
        return repr(self.names.item(code))


def encode(labels: Labels | ArrayLike, field: str) -> Encoded:
    if isinstance(labels, Labels):
        return _in_order(_checked(labels, field))
    if isinstance(labels, list | tuple):
        # Not through numpy, which would quietly turn a mixed list into text.
        return _in_order(_from_items(labels, field))
    values = np.asarray(labels)
    if values.ndim != 1:
        raise RatingError(f"{field} must be a flat sequence with one label a row.", field)
    if values.size and values.dtype.kind in "iu" and not np.ma.is_masked(labels):
        return _from_integers(values)
    return _in_order(_from_items(np.asanyarray(labels).tolist(), field))


def order_of(names: Names) -> Integers:
    """Integers by value and text by code point, so that no locale changes the order."""
    if names.dtype != object:
        return np.argsort(names, kind="stable")
    items = names.tolist()
    return np.array(sorted(range(len(items)), key=items.__getitem__), dtype=np.intp)


def unite(one: Encoded, other: Encoded, field: str) -> tuple[Encoded, Encoded]:
    """Both, recoded to one list of names."""
    if one.names is other.names or np.array_equal(one.names, other.names):
        return one, Encoded(other.codes, one.names)
    _require_alike(one.names, other.names, field)
    names = np.concatenate((one.names, other.names))
    if names.dtype.kind in "iu":
        names, codes = ranked(names)
        both = Encoded(codes, names)
    else:  # text, or integers of two types that numpy would turn into floats
        both = _in_order(_from_items(one.names.tolist() + other.names.tolist(), field))
    first, second = (np.append(part, MISSING) for part in np.split(both.codes, [one.names.size]))
    return Encoded(first[one.codes], both.names), Encoded(second[other.codes], both.names)


def positions(known: Names, labels: Encoded, field: str) -> Integers:
    """Where each row's label stands among the `known` names, or -1."""
    _require_alike(known, labels.names, field)
    # Held-out rows bear few of their book's names, and a small dict is far quicker to search.
    is_borne = np.zeros(labels.names.size + 1, dtype=bool)  # the last is for code -1
    is_borne[labels.codes] = True
    borne = np.flatnonzero(is_borne[:-1])
    code_of = dict(zip(labels.names[borne].tolist(), borne.tolist(), strict=True))
    codes = np.fromiter(map(code_of.get, known.tolist(), repeat(MISSING)), np.intp, known.size)
    places, found = np.full(is_borne.size, MISSING), np.flatnonzero(codes != MISSING)
    places[codes[found]] = found
    return places[labels.codes]


def _require_alike(one: Names, other: Names, field: str) -> None:
    if one.size and other.size and (one.dtype == object) != (other.dtype == object):
        raise RatingError(
            f"{field} and the labels that they are matched with must both be text or both be "
            "integers.",
            field,
        )


def _in_order(labels: Encoded) -> Encoded:
    """With the names sorted, no sum depends on how the caller happened to number them."""
    order = order_of(labels.names)
    ranks = np.full(order.size + 1, MISSING, dtype=np.int32)  # the last is for code -1
    ranks[order] = np.arange(order.size)
    if (ranks[:-1] == np.arange(order.size)).all():
        return labels
    return Encoded(ranks.take(labels.codes), labels.names[order])


def _checked(labels: Labels, field: str) -> Encoded:
    codes = np.asarray(labels.codes)
    if codes.ndim != 1 or (codes.size and codes.dtype.kind not in "iu"):
        raise RatingError(f"The codes of {field} must be a flat array of integers.", field)
    items = labels.names.tolist() if isinstance(labels.names, np.ndarray) else list(labels.names)
    names = _as_names(items, field)
    if len(set(items)) < len(items):
        raise RatingError(f"The names of {field} repeat: give each name one code.", field)
    if codes.size and (codes.min() < MISSING or codes.max() >= names.size):
        raise RatingError(f"The codes of {field} must be -1 or index its names.", field)
    return Encoded(_signed(codes), names)


def _from_integers(values: Integers) -> Encoded:
    low, high = int(values.min()), int(values.max())
    if high - low > 2 * values.size:  # too sparse to serve as codes
        names, codes = np.unique(values, return_inverse=True)
        return Encoded(codes, names)
    if low >= 0 and high <= 2 * values.size:
        return Encoded(_signed(values), np.arange(high + 1))
    wide = values if values.dtype.itemsize == 8 else values.astype(np.int64)
    return Encoded((wide - low).astype(np.intp), np.arange(high - low + 1, dtype=wide.dtype) + low)


def _signed(codes: NDArray[Any]) -> Integers:
    return codes.astype(np.int32 if np.can_cast(codes.dtype, np.int32) else np.int64, copy=False)


def _from_items(items: Sequence[Any], field: str) -> Encoded:
    try:
        code_of = dict.fromkeys(items, MISSING)
    except TypeError:
        raise RatingError(f"{field} must be a flat sequence with one label a row.", field) from None
    distinct = [item for item in code_of if not _is_missing(item)]
    code_of.update(zip(distinct, range(len(distinct)), strict=True))
    codes = np.fromiter(map(code_of.__getitem__, items), dtype=np.int32, count=len(items))
    names = _as_names(distinct, field)
    if names.dtype != object and bool in set(map(type, items)):  # a dict takes True for 1
        raise _mixed(items, field)
    return Encoded(codes, names)


def _is_missing(item: Any) -> bool:
    if isinstance(item, str):
        return not item.strip()
    return item is None or (isinstance(item, float) and np.isnan(item))


def _as_names(items: list[Any], field: str) -> Names:
    kinds = set(map(type, items))
    if all(issubclass(kind, str) for kind in kinds):
        return np.array(items if kinds <= {str} else list(map(str, items)), dtype=object)
    if all(issubclass(kind, int | np.integer) and kind is not bool for kind in kinds):
        names = np.array(items)
        if names.dtype.kind in "iu":
            return names
    raise _mixed(items, field)


def _mixed(items: Sequence[Any], field: str) -> RatingError:
    return RatingError(
        f"{field} must be all text or all 64-bit integers, not {reprlib.repr(items)}. "
        "Convert the labels to text.",
        field,
    )
