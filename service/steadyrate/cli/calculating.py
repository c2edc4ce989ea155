"""Commands that work on files, with no server and no database."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from steadyrate.cli.clusters import OnCluster
from steadyrate.cli.flags import model_flags, with_flag_groups
from steadyrate.cli.spec_flags import json_object, spec_flags
from steadyrate.errors import InvalidInputError
from steadyrate.schemas.files import FileOptions
from steadyrate_core.spec import DATA_FIELDS, OPTIONS

if TYPE_CHECKING:
    from steadyrate.usecases.runs.from_files import Files


def _file_option(text: str) -> Any:
    return typer.Option(exists=True, dir_okay=False, help=text)


_CLAIMS = (
    "Claims: CSV, XLSX, Parquet, JSON or JSON Lines. Leave it out where the exposures carry their "
    "own losses; the reading options are then theirs."
)
ClaimsFile = Annotated[Path | None, typer.Argument(exists=True, dir_okay=False, help=_CLAIMS)]
ClaimsFileOrFolder = Annotated[
    Path | None,
    typer.Argument(exists=True, help=f"{_CLAIMS} With --cluster, a folder of Parquet files."),
]
ExposuresFile = Annotated[
    Path | None, _file_option("A file with a row for each group and period, such as a policy-year.")
]
Format = Annotated[Literal["table", "json", "csv"], typer.Option("--format", help="Of the output.")]
Reading = Annotated[FileOptions, model_flags(FileOptions, "Reading")]
ExposuresReading = Annotated[
    FileOptions, model_flags(FileOptions, "Reading the exposures", "exposures-", but="Claims:")
]
Losses = Annotated[dict[str, Any], spec_flags(DATA_FIELDS, "Losses")]
Rating = Annotated[
    dict[str, Any], spec_flags([name for name in OPTIONS if name not in DATA_FIELDS], "Rating")
]
Scoring = Annotated[dict[str, Any], spec_flags(["target", "by"], "Scoring")]


@with_flag_groups
def rate(
    file: ClaimsFileOrFolder = None,
    *,
    exposures: ExposuresFile = None,
    plan: Annotated[
        Path | None, _file_option("A plan as JSON, to turn the costs into the rates to charge.")
    ] = None,
    factor_table: Annotated[
        bool, typer.Option("--relativities", help="Print a tariff's relativities, not its groups.")
    ] = False,
    output: Format = "table",
    reading: Reading,
    exposures_reading: ExposuresReading,
    losses: Losses,
    rating: Rating,
    cluster: OnCluster,
) -> None:
    """Rate the claims, or the exposures, in files."""
    with _loading():
        from steadyrate.cli import printing, ratings
        from steadyrate.schemas.spec import Spec
        from steadyrate.usecases.runs import from_files

    spec = Spec(**losses, **rating)
    if plan and factor_table:
        raise InvalidInputError("Ask for a plan's rates or for the relativities, one at a time.")
    if cluster:
        if file is None or exposures or exposures_reading.model_fields_set or factor_table:
            raise InvalidInputError(
                "A cluster rates a folder of claims, with no exposures and no relativities."
            )
        rated = cluster.rate(file, reading, spec)
    elif file and file.is_dir():
        raise InvalidInputError(
            f"{file} is a folder. Name a file, or add --cluster local to rate all the Parquet "
            "files in it together."
        )
    else:
        rated = from_files.rate(_read(file, exposures, reading, exposures_reading), spec)
    if plan:
        from steadyrate.cli import plans

        plans.show(rated, json_object(plan.read_bytes(), "--plan"), output)
    elif factor_table:
        ratings.show_levels(rated, output)
    else:
        ratings.show_groups(rated, output)
    printing.warnings(rated.overview.warnings)


@with_flag_groups
def backtest(
    file: ClaimsFile = None,
    *,
    exposures: ExposuresFile = None,
    spec: Annotated[
        list[str] | None,
        typer.Option(help='A spec to score, as JSON: {"method": "capped"}. Give it once for each.'),
    ] = None,
    folds: Annotated[int, typer.Option(help="Used where there is one period, or none.")] = 5,
    seed: Annotated[int, typer.Option(help="Of those folds.")] = 0,
    output: Format = "table",
    reading: Reading,
    exposures_reading: ExposuresReading,
    losses: Losses,
    scoring: Scoring,
) -> None:
    """Rank methods by how well they predict what they were not fitted to."""
    with _loading():
        from steadyrate.cli import printing, ratings
        from steadyrate.schemas.spec import Spec
        from steadyrate.schemas.studies import BacktestRequest
        from steadyrate.usecases.runs import backtests

    specs = [Spec(**json_object(text, "--spec")) for text in spec] if spec else None
    request = BacktestRequest(specs=specs, folds=folds, seed=seed, **losses, **scoring)
    files = _read(file, exposures, reading, exposures_reading)
    result = backtests.run(files, request)
    result = result.model_copy(update={"warnings": [*files.warnings, *result.warnings]})
    ratings.show_backtest(result, folds, output)
    printing.warnings(result.warnings)


@contextmanager
def _loading() -> Iterator[None]:
    """Modules stay to the end, and searching them for garbage takes a tenth of a small rating."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _read(
    claims: Path | None, exposures: Path | None, general: FileOptions, of_exposures: FileOptions
) -> "Files":
    from steadyrate.cli import printing
    from steadyrate.settings import Limits
    from steadyrate.usecases.runs import from_files

    files = from_files.read(claims, exposures, general, of_exposures, Limits())
    for kind, reading in files.readings.items():
        printing.reading(kind, reading)
    return files
