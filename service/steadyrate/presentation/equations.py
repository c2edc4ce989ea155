"""Lines of arithmetic that hold at the digits shown."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import NamedTuple, Self

from steadyrate.presentation.figures import fixed, places_for

_RATIO_PLACES = 4
_MOST_EXTRA_PLACES = 14


class Term(NamedTuple):
    """A figure with its name, or a sign with none."""

    text: str
    name: str = ""


@dataclass(frozen=True)
class Line:
    title: str
    terms: Sequence[Term]


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    places: int
    is_ratio: bool = False

    @classmethod
    def ratio(cls, name: str, value: float) -> Self:
        return cls(name, value, places_for(value, _RATIO_PLACES), is_ratio=True)

    def rounded(self, extra_places: int) -> Decimal:
        return Decimal(f"{self.value:z.{self.places + extra_places}f}")


@dataclass(frozen=True)
class Expression:
    layout: str
    """Signs and the positions of figures, set apart by spaces."""
    evaluate: Callable[..., Decimal]
    figures: Sequence[Figure]

    @classmethod
    def of(cls, figure: Figure) -> Self:
        return cls("{0}", lambda only: only, [figure])

    def plus(self, figure: Figure) -> "Expression":
        return Expression(
            f"{self.layout} + {{{len(self.figures)}}}",
            lambda *values: self.evaluate(*values[:-1]) + values[-1],
            [*self.figures, figure],
        )

    def times(self, figure: Figure) -> "Expression":
        left = f"( {self.layout} )" if "+" in self.layout else self.layout
        return Expression(
            f"{left} × {{{len(self.figures)}}}",
            lambda *values: self.evaluate(*values[:-1]) * values[-1],
            [*self.figures, figure],
        )

    def equal_to(self, result: Figure, title: str) -> Line:
        """With the fewest digits at which a calculator agrees."""
        for values, answer in self._roundings(result):
            if abs(self.evaluate(*values) - answer) < Decimal(5).scaleb(-_places(answer) - 1):
                return self._line(title, values, "=", Term(_written(answer), result.name))
        # Only where a float holds fewer digits than are shown.
        values = [figure.rounded(_MOST_EXTRA_PLACES * figure.is_ratio) for figure in self.figures]
        return self._line(title, values, "≈", Term(_written(result.rounded(0)), result.name))

    def _roundings(self, result: Figure) -> Iterator[tuple[list[Decimal], Decimal]]:
        # A result that lies on a half, such as 2.125, takes one more place.
        for of_result, of_amounts, of_ratios in product(
            (0, 1), range(8), range(_MOST_EXTRA_PLACES)
        ):
            values = [f.rounded(of_ratios if f.is_ratio else of_amounts) for f in self.figures]
            yield values, result.rounded(of_result)

    def _line(self, title: str, values: Sequence[Decimal], sign: str, result: Term) -> Line:
        written = {
            f"{{{position}}}": Term(
                f"({_written(value)})" if value < 0 else _written(value), figure.name
            )
            for position, (figure, value) in enumerate(zip(self.figures, values, strict=True))
        }
        terms = [written.get(part, Term(part)) for part in self.layout.split()]
        return Line(title, [*terms, Term(sign), result])


def _places(value: Decimal) -> int:
    return -int(value.as_tuple().exponent)


def _written(value: Decimal) -> str:
    return fixed(value, _places(value))
