"""Ratings and backtests on standard output, in each format."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import polars as pl
import typer
from pydantic_core import to_json

from steadyrate.cli import printing
from steadyrate.cli.printing import figure
from steadyrate.errors import InvalidInputError
from steadyrate.frames import in_label_order
from steadyrate.presentation import units
from steadyrate.schemas.ratings import RatingOverview
from steadyrate.schemas.spec import AppliedSpec
from steadyrate.usecases.runs import rating
from steadyrate.usecases.runs.rating import Rated
from steadyrate_core.data.factors import GROUP
from steadyrate_core.spec.views import distinctions

if TYPE_CHECKING:
    from steadyrate.schemas.studies import BacktestTable

_LEVEL_COLUMNS = {
    "factor": "Factor",
    "level": "Level",
    "relativity": "Relativity",
    "exposure": "Exposure",
    "claims": "Claims",
    "losses": "Losses",
    "actual": "Capped\nlosses",
    "expected": "Expected of\nother factors",
    "credibility": "Z",
}
_MOD_COLUMNS = {
    "actual": "Capped\nlosses",
    "weight": "Expected\nbefore mod",
    "credibility": "Z",
    "mod": "Mod",
}
_SCORE_COLUMNS = {
    "rank": "Rank",
    "spec": "Spec",
    "deviance": "Deviance",
    "relative_deviance": "Over\nclassical",
    "rmse": "RMSE",
    "predicted_over_actual": "Predicted\nover actual",
    "deviance_removed": "Share of flat\ndeviance\nremoved",
    "gini": "Gini",
}


def show_groups(rated: Rated, output: str) -> None:
    if output == "json":
        typer.echo(rated.in_full().model_dump_json(indent=2))
    elif output == "csv":
        printing.csv(rating.for_export(rated.groups))
    else:
        premiums(rated.overview, rated.groups)


def show_levels(rated: Rated, output: str) -> None:
    if not rated.levels:
        raise InvalidInputError("Only a tariff with factors has relativities. See --method.")
    levels = rating.level_frame(rated.levels)
    if output == "json":
        typer.echo(to_json(rated.levels, indent=2))
    elif output == "csv":
        printing.csv(levels)
    else:
        printing.frame(describe(rated.overview.spec), levels, _LEVEL_COLUMNS)
        _summary(rated.overview)


def show_backtest(result: "BacktestTable", folds: int, output: str) -> None:
    rows = [{**dict(score), "spec": describe(score.spec), "lift": None} for score in result.results]
    scores = pl.DataFrame(rows).select(list(_SCORE_COLUMNS))
    if output == "json":
        typer.echo(result.model_dump_json(indent=2))
    elif output == "csv":
        printing.csv(scores)
    else:
        scored = f"{result.claims:,} claims"
        if result.exposure is not None:
            scored = f"Exposure of {figure(result.exposure)} with {scored}"
        held_out = ", ".join(map(str, result.scored_periods)) or f"{folds} folds"
        title = f"{scored} of {held_out}, scored by {result.metric.replace('_', ' ')}"
        printing.frame(title, scores, _SCORE_COLUMNS)


def premiums(overview: RatingOverview, groups: pl.DataFrame) -> None:
    """The rate comes first, wherever there is exposure."""
    per = f"\nper {overview.unit}"
    columns = {
        "group": "Group",
        "sector": "Sector",
        "pure_premium": "Rate\nper exposure",
        "exposure": "Exposure",
        "claims": "Claims",
        "frequency": "Claims\nper exposure",
        "manual_rate": "Manual\nrate",
        "mean": f"Mean{per}",
    }
    if overview.tariff:
        actual = pl.col("weight") * pl.col("robust_mean") / pl.col("complement")
        groups = groups.with_columns(actual=actual)
        columns |= _MOD_COLUMNS if GROUP in overview.tariff.k else {}
    else:
        columns |= {
            "robust_mean": f"Robust mean{per}",
            "credibility": "Z",
            "slope": "Slope\nper period",
            "credibility_premium": "Credibility\npremium",
        }
    if overview.unit != "exposure":
        columns["premium"] = f"Premium{per}"
    printing.frame(describe(overview.spec), in_label_order(groups), columns)
    if overview.tariff and overview.tariff.k.keys() - {GROUP}:
        typer.echo("steadyrate rate --relativities gives each factor's levels.")
    _summary(overview)


def describe(spec: AppliedSpec) -> str:
    """The method, and the options that tell it from its rivals."""
    options = (f"{each.path}={each.value}" for each in distinctions(spec.in_core()))
    return figure(" ".join([spec.method, *options]))


def _summary(overview: RatingOverview) -> None:
    if overview.selection:
        typer.echo(f"Chosen: {describe(overview.selection.chosen)}")
    tiers = {tier.factor: tier.sectors for tier in overview.hierarchy or []}
    for name, sectors in (tiers or {"Sector": overview.sectors or []}).items():
        for sector in sectors:
            premium = f"premium {figure(sector.premium)} {units.of_levels(overview)}"
            typer.echo(f"{figure(name)} {figure(sector.sector)}: {premium}")
    if overview.hierarchy:
        printing.listing(
            "Variance between", {t.factor: t.between_variance for t in overview.hierarchy}
        )
    if overview.development:
        printing.listing("Development", overview.development)
    if tariff := overview.tariff:
        printing.listing("Tariff", {"base": tariff.base, "cap": tariff.cap})
        if tariff.k:
            printing.listing("k", tariff.k)
    else:
        structural = overview.structural.model_dump(exclude={"to_period"})
        if structural["between_variance_raw"] == structural["between_variance"]:
            del structural["between_variance_raw"]
        printing.listing("Structural", _in_words(structural))
    if overview.structural.to_period is not None:
        typer.echo(f"Priced for period {overview.structural.to_period}.")
    totals = overview.totals.model_dump(exclude={"first_period", "last_period"})
    first, last = overview.totals.first_period, overview.totals.last_period
    printing.listing("Totals" if first is None else f"Totals, {first} to {last}", _in_words(totals))


def _in_words(figures: Mapping[str, object]) -> dict[str, object]:
    return {name.replace("_", " "): value for name, value in figures.items()}
