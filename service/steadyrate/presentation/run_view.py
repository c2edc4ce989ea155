"""A run, with all that templates need to show it."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Self

import polars as pl

from steadyrate.errors import CorruptRecordError
from steadyrate.frames import ordered_labels
from steadyrate.presentation import arithmetic, units, wording
from steadyrate.presentation.charts import of_regression, of_run
from steadyrate.presentation.charts.canvas import Chart
from steadyrate.presentation.equations import Line
from steadyrate.presentation.factor_view import mod_effect
from steadyrate.presentation.figures import Money
from steadyrate.presentation.parameters import Parameter, parameters
from steadyrate.schemas.portfolios import Portfolio
from steadyrate.schemas.ratings import GroupPremium, SectorPremium
from steadyrate.schemas.runs import RunRecord
from steadyrate.usecases.access.callers import Permission
from steadyrate.usecases.common.context import Context
from steadyrate.usecases.data import portfolios
from steadyrate.usecases.runs import factors, rates, runs
from steadyrate_core.spec import words


@dataclass(frozen=True)
class WorkedExample:
    group: GroupPremium
    lines: list[Line]


@dataclass(frozen=True)
class RunView:
    run: RunRecord
    portfolio: Portfolio

    @classmethod
    def load(cls, context: Context, run_id: str, permission: Permission = Permission.AUDIT) -> Self:
        run = runs.get_record(context, run_id, permission)
        if run.unit is None:
            # An altered run must still open, for its replay to show what differs.
            with suppress(CorruptRecordError):
                complete = partial(_completed, context, run)
                run = context.service.of_runs.get(("completed", run_id), complete)
        return cls(run, portfolios.get(context, run.portfolio))

    @property
    def is_published(self) -> bool:
        return self.portfolio.published_run_id == self.run.id

    @property
    def money(self) -> Money:
        return Money(self.portfolio.currency, self.run.collective.premium)

    @property
    def pure_money(self) -> Money:
        return Money(self.portfolio.currency, self.run.collective.pure_premium)

    @property
    def method(self) -> str:
        spec = wording.applied_spec(self.run)
        sentences = [words.METHODS[self.run.spec.method]]
        if self.run.selection:
            sentences += [f"It chose: {wording.title(spec)}.", words.METHODS[spec.method]]
        if spec.by:
            sentences.append(f"The groups are the levels of {spec.by}.")
        if self.run.tariff:
            terms = {
                "the base": True,
                "its relativities": True,
                "its manual rate": units.is_on_loss_ratios(self.run),
                "its mod": spec.own_experience,
                "the off-balance": True,
            }
            product = " × ".join(term for term, applies in terms.items() if applies)
            sentences.append(f"A group's rate is {product}.")
        elif spec.method != "flat":
            complement = "its sector's premium" if spec.hierarchical else "the collective"
            sentences.append(f"A group's mean is blended with {complement} by its credibility Z.")
        if (period := self.run.structural.to_period) is not None:
            sentences.append(
                f"Both are read at period {period}, and the totals at the claims' own."
            )
        if spec.balance:
            sentences.append(words.BALANCES[spec.balance])
        if self.run.frequency:
            sentences.append("That premium, times the group's frequency, gives its pure premium.")
        if units.is_faded(self.run):
            sentences.append("Older periods count for less, in the balance too.")
        return " ".join(sentences)

    @property
    def applied_options(self) -> dict[str, str]:
        options = wording.options(wording.applied_spec(self.run))
        return options | {"Chosen by": "auto"} if self.run.selection else options

    @property
    def parameters(self) -> list[Parameter]:
        return list(parameters(self.run, self.portfolio.currency))

    @property
    def tiers(self) -> dict[str, list[SectorPremium]]:
        return {name: _in_order(sectors) for name, sectors in arithmetic.tiers(self.run).items()}

    def charts(self, context: Context, groups: pl.DataFrame) -> list[Chart]:
        """Kept, since drawing them is most of the time that a run's page or report takes."""
        key = ("charts", self.run.model_dump_json(), self.portfolio.currency)
        charts: list[Chart] = context.service.of_runs.get(key, partial(self._drawn, groups))
        return charts

    def _drawn(self, groups: pl.DataFrame) -> list[Chart]:
        charts = [
            of_run.premiums(self.run, groups, self.portfolio.currency),
            of_run.losses(self.run, groups, self.portfolio.currency),
        ]
        if self.run.structural.to_period is not None:
            charts.append(of_regression.lines(self.run, groups, self.portfolio.currency))
        mod = mod_effect(self.run, groups)
        is_credible = not self.run.tariff or (mod is not None and not mod.is_idle)
        return [*charts, of_run.credibility(self.run, groups)] if is_credible else charts

    def chart_of(self, group: GroupPremium) -> Chart:
        draw = of_run.premiums if group.slope is None else of_regression.lines
        return draw(self.run, pl.DataFrame([group]), self.portfolio.currency)

    def worked(self, context: Context, group: GroupPremium) -> WorkedExample:
        run = self.run
        levels = factors.levels_of_group(context, run.id, group.group) if run.tariff else []
        return WorkedExample(group, arithmetic.working(run, group, levels, self.portfolio.currency))


def example_group(groups: pl.DataFrame) -> GroupPremium:
    """The largest of those with claims, so that no step of its arithmetic is empty."""
    with_claims = groups.filter((pl.col("claims") > 0) | (pl.col("claims").max() == 0))
    return GroupPremium(**of_run.largest(with_claims, 1).row(0, named=True))


def _in_order(sectors: list[SectorPremium]) -> list[SectorPremium]:
    by_name = {row.sector: row for row in sectors}
    return [by_name[name] for name in ordered_labels(list(by_name))]


def _completed(context: Context, run: RunRecord) -> RunRecord:
    """With the unit and the totals that release 1.0.0 did not store. It had no off-balance."""
    groups, unit = rates.premiums_with_unit(context, run.id)
    totals = run.totals
    if units.has_exposure(run):
        exposure = pl.col("exposure")
        sums = groups.select(exposure.sum(), pure_premium=exposure.dot("pure_premium"))
        totals = totals.model_copy(update=sums.row(0, named=True))
    return run.model_copy(update={"unit": unit, "totals": totals})
