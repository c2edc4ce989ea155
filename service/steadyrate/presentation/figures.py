"""Numbers and times as text. A null is a dash, and a small figure keeps its digits."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

DASH = "–"
_SIGNIFICANT_DIGITS = 4
_DIGITS_OF_SMALL_RATES = 3
_MOST_PLACES = 15
# What is smaller than this, next to its like, is the rounding error of floats.
_NOISE = 1e-9
# A rate that is no longer than this was rounded or typed, and is not a float's full length.
_LONGEST_EXACT = 12


def fixed(value: float | Decimal, places: int, *, signed: bool = False) -> str:
    return f"{value:{'+' if signed and value else '-'}z,.{places}f}".replace("-", "−")


def places_for(size: float | None, least: int = 2, digits: int = _SIGNIFICANT_DIGITS) -> int:
    """The decimal places that give a figure of this size enough significant digits."""
    if not size:
        return least
    needed = digits - 1 - math.floor(math.log10(abs(size)))
    return min(max(needed, least), _MOST_PLACES)


def number(value: float | None, digits: int = _SIGNIFICANT_DIGITS) -> str:
    """A count, a volume or a parameter."""
    if value is None:
        return DASH
    return fixed(value, 0 if value == int(value) else places_for(value, 0, digits))


def ratio(value: float | None) -> str:
    """A relativity, a mod or another multiplier."""
    return DASH if value is None else fixed(value, places_for(value, least=3, digits=2))


def total(value: float | None) -> str:
    """A sum of money, which needs no cents once it is in the thousands."""
    return DASH if value is None else fixed(value, places_for(value, least=0))


def exact(value: float | None, least_places: int = 2) -> str:
    """A figure that was sent in, with no digit lost."""
    if value is None:
        return DASH
    digits = as_typed(value)
    return fixed(Decimal(digits), max(len(digits.partition(".")[2]), least_places))


def percent(share: float | None, *, signed: bool = False) -> str:
    if share is None:
        return DASH
    places = places_for(share * 100, least=1, digits=1) if abs(share) > _NOISE else 1
    return f"{fixed(share * 100, places, signed=signed)}%"


def as_typed(value: float, scale: int = 1) -> str:
    """Every digit of an option, and none of a float's noise: 0.07 × 100 is 7."""
    return f"{(Decimal(repr(value)) * scale).normalize():f}"


def share(option: float) -> str:
    """A share that was typed, as a percentage with no digit lost."""
    return f"{as_typed(option, 100)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


@dataclass(frozen=True)
class Money:
    """Writes amounts of about one size, so that their decimal points line up."""

    currency: str | None
    typical: float | None = None
    """Without it, each amount is written to suit itself."""

    def places(self, value: float) -> int:
        typical = self.typical or value
        usual = places_for(typical)
        is_noise = abs(value) <= _NOISE * abs(typical)
        # A rate on payroll or cover is multiplied by millions, so the smallest keep digits too.
        digits = _DIGITS_OF_SMALL_RATES if abs(typical) < 1 else 1
        return usual if is_noise else places_for(value, least=usual, digits=digits)

    def __call__(self, value: float | None, *, signed: bool = False) -> str:
        return DASH if value is None else fixed(value, self.places(value), signed=signed)

    def charged(self, rate: float) -> str:
        """With every digit where a plan has rounded or set it."""
        is_rounded = len(as_typed(rate)) <= _LONGEST_EXACT
        return exact(rate, self.places(rate)) if is_rounded else self(rate)

    def in_full(self, value: float | None) -> str:
        return (
            f"{self(value)} {self.currency}" if self.currency and value is not None else self(value)
        )

    def titled(self, title: str) -> str:
        return f"{title} ({self.currency})" if self.currency else title
