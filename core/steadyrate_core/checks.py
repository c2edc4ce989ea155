"""Checks of single values. Each returns the value as a plain Python type, or refuses it by name."""

import difflib
import math
import numbers
import re
import reprlib
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from steadyrate_core.errors import RatingError

LARGEST_WHOLE = 2**53  # beyond this a float no longer holds every whole number


def number(value: Any, field: str) -> float:
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        try:
            # Through its digits, so that a 32-bit 0.29 stays the 0.29 that was typed.
            result = float(value if isinstance(value, numbers.Rational) else str(value))
        except OverflowError:
            result = math.inf
        if math.isfinite(result):
            return result
    raise RatingError(f"{field} must be a finite number, not {reprlib.repr(value)}.", field)


def positive(value: Any, field: str) -> float:
    result = number(value, field)
    if result <= 0:
        raise RatingError(f"{field} must be above 0, not {result:g}.", field)
    return result


def whole(value: Any, field: str, least: int = -LARGEST_WHOLE, most: int = LARGEST_WHOLE) -> int:
    if not number(value, field).is_integer():
        raise RatingError(f"{field} must be a whole number, not {value}.", field)
    if not least <= value <= most:
        bound = f"at least {least}" if value < least else f"at most {most}"
        raise RatingError(f"{field} must be {bound}, not {value}.", field)
    return int(value)


def share(value: Any, field: str) -> float:
    result = number(value, field)
    if not 0 <= result < 1:
        raise RatingError(
            f"{field} is a share, at least 0 and below 1, not {result:g}{percent_hint(result)}.",
            field,
        )
    return result


def percent_hint(value: float) -> str:
    return f": for {value:g}% write {value / 100:g}" if 1 <= value < 100 else ""


def tail_shares(p: Any, q: Any) -> tuple[float, float]:
    low, high = share(p, "p"), share(q, "q")
    if as_typed(low) + as_typed(high) >= 1:
        raise RatingError(
            f"p + q must be below 1, or no claim is left: lower p ({low:g}) or q ({high:g}).", "q"
        )
    return low, high


@lru_cache
def as_typed(value: float) -> Fraction:
    """The decimal behind a float, so that 100 × 0.29 is 29 and not 28.999…"""
    return Fraction(repr(value))


def flag(value: Any, field: str) -> bool:
    if type(value).__name__ != "bool":  # numpy's has that name too
        raise RatingError(f"{field} must be true or false, not {reprlib.repr(value)}.", field)
    return bool(value)


def name(value: Any, field: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise RatingError(f"{field} needs a name here, not {reprlib.repr(value)}.", field)
    return str(value)


def period_key(value: Any, field: str) -> str:
    """A period as JSON must write a key: as text."""
    if not re.fullmatch(r"-?[0-9]{1,15}", str(value)):
        raise RatingError(
            f"{field} goes by period, a whole number such as 2025, not {reprlib.repr(value)}.",
            field,
        )
    return str(int(value))


def choice(value: Any, field: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise RatingError(
            f"{field} must be one of {', '.join(options)}, not {reprlib.repr(value)}."
            + suggestion(value, options),
            field,
        )
    return str(value)


def record(value: Any, field: str | None, keys: Collection[str]) -> dict[str, Any]:
    """The entries of a JSON object that are not null, once every key is known to be in `keys`."""
    owner = field or "A spec"
    if not isinstance(value, Mapping):
        raise RatingError(f"{owner} must be an object with the fields {', '.join(keys)}.", field)
    for key in value:
        if key not in keys:
            raise RatingError(
                f"{owner} has no field {reprlib.repr(key)}."
                + (suggestion(key, keys) or f" Its fields are {', '.join(keys)}."),
                f"{field}.{key}" if field else str(key),
            )
    return {key: entry for key, entry in value.items() if entry is not None}


def required(entries: Mapping[str, Any], key: str, field: str) -> tuple[Any, str]:
    """An entry with its full name, ready to pass to another check."""
    if key not in entries:
        raise RatingError(f"{field} needs a value for {key}.", f"{field}.{key}")
    return entries[key], f"{field}.{key}"


def suggestion(value: Any, options: Collection[str]) -> str:
    spellings = {option.lower(): option for option in options}
    nearest = difflib.get_close_matches(str(value)[:100].lower(), spellings, n=1)
    return f" Did you mean {spellings[nearest[0]]!r}?" if nearest else ""
