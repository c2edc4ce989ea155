"""The command that runs the paper's simulation study."""

from dataclasses import asdict
from typing import Annotated, Literal

import typer

import steadyrate_core as core


def simulate(
    study: Annotated[
        list[str] | None,
        typer.Option(help="exponential-pareto or lognormal-loglogistic; by default both."),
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
    import polars as pl
    from rich.console import Console
    from rich.progress import Progress

    from steadyrate.cli import printing
    from steadyrate.usecases.runs.rating import refusals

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
        printing.simulation(table)
