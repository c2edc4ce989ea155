"""Commands that work on a file, with no server and no database."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from steadyrate.cli.flags import model_flags, with_flag_groups
from steadyrate.cli.spec_flags import json_object, spec_flags
from steadyrate.schemas.files import FileOptions
from steadyrate_core.spec import DATA_FIELDS, OPTIONS

ClaimsFile = Annotated[
    Path,
    typer.Argument(
        exists=True, dir_okay=False, help="Claims: CSV, XLSX, Parquet, JSON or JSON Lines."
    ),
]
Format = Annotated[Literal["table", "json", "csv"], typer.Option("--format", help="Of the output.")]
Reading = Annotated[FileOptions, model_flags(FileOptions, "Reading")]
Losses = Annotated[dict[str, Any], spec_flags(DATA_FIELDS, "Losses")]
Rating = Annotated[
    dict[str, Any], spec_flags([name for name in OPTIONS if name not in DATA_FIELDS], "Rating")
]


@with_flag_groups
def rate(
    file: ClaimsFile,
    *,
    exposures: Annotated[
        Path | None,
        typer.Option(
            exists=True, dir_okay=False, help="A file with the columns group, period and exposure."
        ),
    ] = None,
    output: Format = "table",
    reading: Reading,
    losses: Losses,
    rating: Rating,
) -> None:
    """Rate the claims in a file."""
    from steadyrate.cli import printing
    from steadyrate.schemas.spec import Spec
    from steadyrate.settings import Limits
    from steadyrate.usecases.runs import quick_rating

    spec = Spec(**losses, **rating)
    files = quick_rating.read_files(file, exposures, reading, Limits())
    rated = quick_rating.rate_files(files, spec)
    if output == "json":
        typer.echo(rated.in_full().model_dump_json(indent=2))
    elif output == "csv":
        printing.csv(rated.groups)
    else:
        printing.reading(files.reading)
        printing.premiums(rated.overview, rated.groups)
    printing.warnings(rated.overview.warnings)


@with_flag_groups
def backtest(
    file: ClaimsFile,
    *,
    spec: Annotated[
        list[str] | None,
        typer.Option(help='A spec to score, as JSON: {"method": "capped"}. Give it once for each.'),
    ] = None,
    folds: Annotated[int, typer.Option(help="Used where claims have no periods.")] = 5,
    seed: Annotated[int, typer.Option(help="Of those folds.")] = 0,
    output: Format = "table",
    reading: Reading,
    losses: Losses,
) -> None:
    """Rank methods by how well they predict claims that they were not fitted to."""
    import polars as pl

    from steadyrate.cli import printing
    from steadyrate.schemas.spec import Spec
    from steadyrate.schemas.studies import BacktestRequest
    from steadyrate.settings import Limits
    from steadyrate.usecases.runs import quick_rating, studies

    specs = [Spec(**json_object(text, "--spec")) for text in spec] if spec else None
    request = BacktestRequest(specs=specs, folds=folds, seed=seed, **losses)
    files = quick_rating.read_files(file, None, reading, Limits())
    result = studies.backtest_claims(files.claims, request)
    result = result.model_copy(update={"warnings": [*files.warnings, *result.warnings]})
    scores = pl.DataFrame(
        [{**dict(score), "spec": printing.describe(score.spec)} for score in result.results]
    )
    if output == "json":
        typer.echo(result.model_dump_json(indent=2))
    elif output == "csv":
        printing.csv(scores)
    else:
        printing.reading(files.reading)
        held_out = ", ".join(map(str, result.scored_periods)) or f"{folds} folds"
        printing.table(
            f"{result.claims:,} claims of {held_out}, scored by {result.metric.replace('_', ' ')}",
            ["Rank", "Spec", "Deviance", "Over\nclassical", "RMSE", "Predicted\nover actual"],
            scores.iter_rows(),
            left=2,
        )
    printing.warnings(result.warnings)
