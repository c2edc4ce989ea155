"""One group's rate, worked out so that it can be checked by hand."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from steadyrate.presentation import units
from steadyrate.presentation.equations import Expression, Figure, Line
from steadyrate.presentation.figures import Money, places_for
from steadyrate.presentation.wording import applied_spec
from steadyrate.schemas.factors import FactorLevel
from steadyrate.schemas.ratings import GroupPremium, SectorPremium, Tariff
from steadyrate.schemas.runs import RunRecord
from steadyrate_core.data.factors import GROUP

_LEAST_WEIGHT = 1e-9  # below it, weight and k may both be written as 0


def tiers(run: RunRecord) -> dict[str, list[SectorPremium]]:
    """Its sectors, from the broadest tier to the narrowest."""
    if run.hierarchy:
        return {tier.factor: tier.sectors for tier in run.hierarchy}
    return {"sector": run.sectors} if run.sectors else {}


def load_factor(run: RunRecord) -> float | None:
    """What the balance multiplies by, where it does."""
    scales = applied_spec(run).balance in {"multiplicative", "model"}
    totals = run.totals
    return (
        totals.premium / totals.credibility_premium
        if scales and totals.credibility_premium
        else None
    )


def working(
    run: RunRecord,
    group: GroupPremium,
    levels: Sequence[FactorLevel] = (),
    currency: str | None = None,
) -> list[Line]:
    """Each line rests on those before it, and the last gives the rate. `levels` are the group's."""
    steps = _Steps(run, group, currency)
    return list(steps.of_tariff(run.tariff, levels) if run.tariff else steps.of_blend())


@dataclass(frozen=True)
class _Steps:
    run: RunRecord
    group: GroupPremium
    currency: str | None

    def of_tariff(self, tariff: Tariff, levels: Sequence[FactorLevel]) -> Iterator[Line]:
        group = self.group
        relativities = [Figure.ratio(f"{at.factor}: {at.level}", at.relativity) for at in levels]
        before = self._amount("before its mod", group.complement)
        base = self._level("base", tariff.base)
        product = reduce(Expression.times, relativities, Expression.of(base))
        yield self._on_manual_rate(product).equal_to(before, self._title("From its factors"))

        rate = Expression.of(before)
        if (k := tariff.k.get(GROUP)) and group.mod is not None:
            mod = Figure.ratio("mod", group.mod)
            yield self._mod(k).equal_to(mod, "Experience modification")
            rate = rate.times(mod)
        yield self._pure_premium(rate)

    def of_blend(self) -> Iterator[Line]:
        run, group = self.run, self.group
        z = Figure.ratio("Z", group.credibility)
        if share := self._credibility():
            yield share.equal_to(z, "Credibility")
        complement = yield from self._complement()

        blend = Expression.of(complement)
        if group.robust_mean is not None:
            blend = _blend(z, self._amount("robust mean", group.robust_mean), complement)
        if (factor := load_factor(run)) is not None:
            blend = blend.times(Figure.ratio("load factor", factor))
        elif group.excess_load:
            blend = blend.plus(self._amount("load", group.excess_load))

        if run.unit == "exposure":
            yield self._pure_premium(blend)
            return
        premium = self._amount("premium", group.premium)
        yield blend.equal_to(premium, self._title("Premium"))
        if group.frequency is not None:
            frequency = Figure.ratio("frequency", group.frequency)
            yield self._pure_premium(Expression.of(premium).times(frequency))

    def _credibility(self) -> Expression | None:
        structural, group = self.run.structural, self.group
        if standard := structural.full_credibility:
            count = group.weight if self.run.unit == "weight" else group.claims
            sizes = [_size("claims", count or 0), _size("standard", standard)]
            rule = Expression("√( {0} ÷ {1} )", lambda n, full: (n / full).sqrt(), sizes)
            return rule if group.credibility < 1 else None
        if structural.k is None or (group.weight or 0) <= _LEAST_WEIGHT:
            return None
        sizes = [_size(units.size(self.run), group.weight or 0), _size("k", structural.k)]
        return Expression("{0} ÷ ( {0} + {1} )", lambda n, k: n / (n + k), sizes)

    def _complement(self) -> Generator[Line, None, Figure]:
        """From the collective down through the group's sectors. It returns what they come to."""
        run, group = self.run, self.group
        if group.slope is not None:
            return self._amount("collective level, on its slope", group.complement)
        above = self._level("collective", run.structural.collective_premium)
        sectors = _lineage(run, group.sector)
        prior, name = Expression.of(above), "collective"
        for depth, (name, sector) in enumerate(sectors, start=1):
            mean = self._level(f"{name}'s mean", sector.robust_mean)
            prior = _blend(Figure.ratio(f"{name}'s Z", sector.credibility), mean, above)
            if depth < len(sectors):
                above = self._level(name, sector.credibility_premium)
                yield prior.equal_to(above, f"{name.capitalize()} {sector.sector}")
        if run.hierarchy and not sectors:
            return self._amount("nearest sector with claims, or collective", group.complement)
        complement = self._amount(name, group.complement)
        if sectors or group.manual_rate is not None:
            yield self._on_manual_rate(prior).equal_to(complement, self._title(name.capitalize()))
        return complement

    def _mod(self, k: float) -> Expression:
        group, faded = self.group, "faded " if units.is_faded(self.run) else ""
        expected = group.weight or 0.0
        # A tariff's robust mean is the rate before the mod, times actual over expected.
        actual = expected * (group.robust_mean or 0.0) / group.complement
        sums = [
            _size(f"its {faded}capped losses", actual),
            _size("k", k),
            _size("expected of it", expected),
        ]
        return Expression("( {0} + {1} ) ÷ ( {2} + {1} )", lambda a, k, e: (a + k) / (e + k), sums)

    def _pure_premium(self, before_balance: Expression) -> Line:
        rate, off_balance = self.group.pure_premium, self.run.totals.off_balance
        assert rate is not None
        if off_balance is not None and off_balance != 1:
            before_balance = before_balance.times(Figure.ratio("off-balance", off_balance))
        places = Money(None, self.run.collective.pure_premium).places(rate)
        title = f"Pure premium, {units.per('exposure', self.currency)}"
        return before_balance.equal_to(Figure("pure premium", rate, places), title)

    def _on_manual_rate(self, level: Expression) -> Expression:
        rate = self.group.manual_rate
        return level if rate is None else level.times(Figure("manual rate", rate, places_for(rate)))

    def _level(self, name: str, value: float) -> Figure:
        """A figure of the portfolio or a sector."""
        if units.is_on_loss_ratios(self.run):
            return Figure.ratio(f"{name}, a loss ratio", value)
        return self._amount(name, value)

    def _amount(self, name: str, value: float) -> Figure:
        return Figure(name, value, Money(None, self.run.collective.premium).places(value))

    def _title(self, name: str) -> str:
        return f"{name}, {units.per(self.run.unit, self.currency)}"


def _lineage(run: RunRecord, sector: str | None) -> list[tuple[str, SectorPremium]]:
    """A sector and those that it lies within, the broadest first, each with its tier's name."""
    found = []
    for name, sectors in reversed(tiers(run).items()):
        if (row := next((row for row in sectors if row.sector == sector), None)) is None:
            break
        found.append((name, row))
        sector = row.parent
    return found[::-1]


def _size(name: str, value: float) -> Figure:
    return Figure(name, value, 0 if value == int(value) else places_for(value))


def _blend(z: Figure, mean: Figure, complement: Figure) -> Expression:
    return Expression(
        "{0} × {1} + ( 1 − {0} ) × {2}", lambda z, m, c: z * m + (1 - z) * c, [z, mean, complement]
    )
