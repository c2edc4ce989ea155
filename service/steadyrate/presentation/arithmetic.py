"""One group's premium as lines of arithmetic that hold at the digits shown."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from steadyrate.presentation.figures import Money, fixed, places_for
from steadyrate.presentation.wording import applied_spec
from steadyrate.schemas.ratings import GroupPremium
from steadyrate.schemas.runs import RunRecord

_RATIO_PLACES = 4
_LEAST_WEIGHT = 1e-9  # below it, weight and k may both be written as 0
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
class _Figure:
    name: str
    value: float
    places: int
    is_ratio: bool = False

    def rounded(self, extra_places: int) -> Decimal:
        return Decimal(f"{self.value:z.{self.places + extra_places}f}")


def load_factor(run: RunRecord) -> float | None:
    """What the balance multiplies by, where it does."""
    scales = applied_spec(run).balance in {"multiplicative", "model"}
    totals = run.totals
    return (
        totals.premium / totals.credibility_premium
        if scales and totals.credibility_premium
        else None
    )


def working(run: RunRecord, group: GroupPremium) -> list[Line]:
    """The premium first, then what it rests on and what follows from it."""
    money = Money(None, run.collective.premium)

    def amount(name: str, value: float) -> _Figure:
        return _Figure(name, value, money.places(value))

    sector = next((row for row in run.sectors or [] if row.sector == group.sector), None)
    z = _ratio("Z", group.credibility)
    complement = amount("sector" if sector else "collective", group.complement)
    premium = amount("premium", group.premium)

    if group.robust_mean is None:
        blend = _Expression("{0}", lambda only: only, [complement])
    else:
        blend = _blend(z, amount("robust mean", group.robust_mean), complement)
    if (factor := load_factor(run)) is not None:
        blend = blend.times(_ratio("load factor", factor))
    elif group.excess_load:
        blend = blend.plus(amount("load", group.excess_load))
    lines = [blend.equal_to(premium, "Premium")]

    if group.weight and group.weight > _LEAST_WEIGHT and (k := run.structural.k) is not None:
        counts = group.weight == group.claims
        size = _Figure("claims", group.weight, 0) if counts else _ratio("weight", group.weight)
        share = _Expression("{0} ÷ ( {0} + {1} )", lambda n, k: n / (n + k), [size, _ratio("k", k)])
        lines.append(share.equal_to(z, "Credibility"))
    if sector:
        of_sector = _blend(
            _ratio("sector's Z", sector.credibility),
            amount("sector's mean", sector.robust_mean),
            amount("collective", run.structural.collective_premium),
        )
        lines.append(of_sector.equal_to(complement, "Sector"))
    if group.frequency is not None and group.pure_premium is not None:
        places = Money(None, run.collective.pure_premium).places(group.pure_premium)
        pure = _Expression("{0}", lambda only: only, [premium]).times(
            _ratio("frequency", group.frequency)
        )
        result = _Figure("pure premium", group.pure_premium, places)
        lines.append(pure.equal_to(result, "Per unit of exposure"))
    return lines


@dataclass(frozen=True)
class _Expression:
    layout: str
    """Signs and the positions of figures, set apart by spaces."""
    evaluate: Callable[..., Decimal]
    figures: Sequence[_Figure]

    def plus(self, figure: _Figure) -> "_Expression":
        return _Expression(
            f"{self.layout} + {{{len(self.figures)}}}",
            lambda *values: self.evaluate(*values[:-1]) + values[-1],
            [*self.figures, figure],
        )

    def times(self, figure: _Figure) -> "_Expression":
        left = f"( {self.layout} )" if "+" in self.layout else self.layout
        return _Expression(
            f"{left} × {{{len(self.figures)}}}",
            lambda *values: self.evaluate(*values[:-1]) * values[-1],
            [*self.figures, figure],
        )

    def equal_to(self, result: _Figure, title: str) -> Line:
        """With the fewest digits at which a calculator agrees."""
        for values, answer in self._roundings(result):
            if abs(self.evaluate(*values) - answer) < Decimal(5).scaleb(-_places(answer) - 1):
                return self._line(title, values, "=", Term(_written(answer), result.name))
        # Only where a float holds fewer digits than are shown.
        values = [figure.rounded(_MOST_EXTRA_PLACES * figure.is_ratio) for figure in self.figures]
        return self._line(title, values, "≈", Term(_written(result.rounded(0)), result.name))

    def _roundings(self, result: _Figure) -> Iterator[tuple[list[Decimal], Decimal]]:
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


def _blend(z: _Figure, mean: _Figure, complement: _Figure) -> _Expression:
    return _Expression(
        "{0} × {1} + ( 1 − {0} ) × {2}", lambda z, m, c: z * m + (1 - z) * c, [z, mean, complement]
    )


def _ratio(name: str, value: float) -> _Figure:
    return _Figure(name, value, places_for(value, _RATIO_PLACES), is_ratio=True)


def _places(value: Decimal) -> int:
    return -int(value.as_tuple().exponent)


def _written(value: Decimal) -> str:
    return fixed(value, _places(value))
