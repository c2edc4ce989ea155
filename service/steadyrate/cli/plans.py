"""A plan applied to a rating that was never stored."""

from collections.abc import Mapping
from typing import Any

import typer
from pydantic_core import to_json

from steadyrate.cli import printing
from steadyrate.frames import in_label_order
from steadyrate.presentation import units
from steadyrate.schemas.plans import NewPlan
from steadyrate.usecases.pricing import drafting
from steadyrate.usecases.runs.rates import Rates
from steadyrate.usecases.runs.rating import Rated


def show(rated: Rated, terms: Mapping[str, Any], output: str) -> None:
    costs = Rates.of(rated.groups, rated.overview.unit or "claim")
    draft = drafting.apply(NewPlan.model_validate(terms), costs)
    plan, volume = draft.overview, units.VOLUME[costs.unit]
    if output == "json":
        typer.echo(to_json({**dict(plan), "groups": draft.groups.to_dicts()}, indent=2))
    elif output == "csv":
        printing.csv(draft.groups)
    else:
        columns = {
            "group": "Group",
            "limited_by": "Limited by",
            "rate": "Rate",
            "current": "Current",
            "change": "Change\n(0.05 is 5%)",
            "indicated": "Indicated",
            "cost": "Cost",
            "exposure": "Latest\nexposure" if volume == "exposure" else volume.capitalize(),
        }
        printing.frame(f"Rates per {plan.unit}", in_label_order(draft.groups), columns)
        if plan.totals.rate_change is not None:
            typer.echo(f"Rate change: {plan.totals.rate_change:+z.1%}")
        totals = plan.totals.model_dump(exclude={"rate_change"})
        printing.listing("Totals", {**totals, "rebalance": plan.rebalance})
    printing.warnings(plan.warnings)
