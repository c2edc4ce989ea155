"""The command that runs the paper's simulation study."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Annotated, Literal

import polars as pl
import typer
from rich.console import Console
from rich.progress import Progress

import steadyrate_core as core
from steadyrate.cli import printing
from steadyrate.usecases.runs.rating import refusals


def simulate(
    study: Annotated[
        list[str] | None, typer.Option(help=f"{' or '.join(core.STUDIES)}; by default both.")
    ] = None,
    groups: Annotated[int, typer.Option(help="In each simulated portfolio.")] = 1000,
    claims: Annotated[int, typer.Option(help="In each group.")] = 100,
    epsilon: Annotated[
        list[float] | None, typer.Option(help="A share of contaminated claims; may be repeated.")
    ] = None,
    q: Annotated[list[float] | None, typer.Option(help="A share to clip; may be repeated.")] = None,
    repetitions: Annotated[int, typer.Option(help="Portfolios for each cell.")] = 10,
    seed: int = 0,
    output: Annotated[Literal["table", "csv"], typer.Option("--format")] = "table",
) -> None:
    """Run the paper's contamination studies: each estimate over its true, clean value."""
    studies, epsilons = study or list(core.STUDIES), epsilon or core.EPSILONS
    console = Console(stderr=True)
    with refusals(), Progress(console=console, transient=True) as progress:
        task = progress.add_task("Simulating", total=len(studies) * len(epsilons) * repetitions)
        tables = [
            core.simulate(
                name,
                groups=groups,
                claims=claims,
                epsilons=epsilons,
                qs=q or core.SIMULATED_QS,
                repetitions=repetitions,
                seed=seed,
                on_progress=lambda: progress.advance(task),
            )
            for name in studies
        ]
    if output == "csv":
        rows = [asdict(row) for table in tables for row in table]
        printing.csv(pl.DataFrame(rows, infer_schema_length=None))
        return
    for table in tables:
        _print(table)


def _print(rows: Sequence[core.SimulationRow]) -> None:
    lines = [list(cells) for _, cells in groupby(rows, lambda row: (row.epsilon, row.parameter))]
    printing.table(
        f"{rows[0].study}: estimate over true value (standard error)",
        ["ε", "", *(f"{cell.method}\nq = {cell.q:g}" for cell in lines[0])],
        ([f"{line[0].epsilon:g}", line[0].parameter, *map(_cell, line)] for line in lines),
        left=2,
    )


def _cell(row: core.SimulationRow) -> str:
    if row.ratio is None:
        return "-"
    error = "" if row.standard_error is None else f" ({row.standard_error:.3f})"
    return f"{row.ratio:.2f}{error}"
