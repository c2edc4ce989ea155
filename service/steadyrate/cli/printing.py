"""Results on standard output; warnings and progress on standard error."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import groupby
from statistics import median_high
from typing import TYPE_CHECKING

import polars as pl
import typer
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from steadyrate.intake import printable
from steadyrate.presentation.figures import Money
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import Reading

if TYPE_CHECKING:
    from steadyrate_core import SimulationRow

# Wide enough that no figure is ever cut short; a narrow terminal wraps the line instead.
_WIDTH = 1000
_MOST_ROWS = 2000


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], left: int) -> None:
    """The first `left` columns are text, and the others figures."""
    columns = [
        Column(header, justify="left" if index < left else "right")
        for index, header in enumerate(headers)
    ]
    grid = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for row in rows:
        grid.add_row(*(Text(figure(cell)) for cell in row))
    typer.echo(title)
    Console(width=_WIDTH).print(grid)


def frame(title: str, rows: pl.DataFrame, headers: Mapping[str, str]) -> None:
    """Those of the columns named in `headers` that hold anything."""
    shown = rows.select(name for name in headers if rows[name].count()).head(_MOST_ROWS)
    texts = [at for at, dtype in enumerate(shown.dtypes, start=1) if dtype == pl.String]
    cells = zip(*(_aligned(each) if each.dtype.is_float() else each for each in shown), strict=True)
    table(title, [headers[name] for name in shown.columns], cells, left=max(texts))
    if rows.height > _MOST_ROWS:
        typer.echo(f"{rows.height - _MOST_ROWS:,} more rows: --format csv gives them all.")


def listing(title: str, figures: Mapping[str, object]) -> None:
    pairs = (
        f"{figure(name)} {figure(value)}" for name, value in figures.items() if value is not None
    )
    typer.echo(f"{title}: {'; '.join(pairs)}")


def simulation(rows: Sequence["SimulationRow"]) -> None:
    lines = [list(cells) for _, cells in groupby(rows, lambda row: (row.epsilon, row.parameter))]
    table(
        f"{rows[0].study}: estimate over true value (standard error)",
        ["ε", "", *(f"{cell.method}\nq = {cell.q:g}" for cell in lines[0])],
        ([f"{line[0].epsilon:g}", line[0].parameter, *map(_simulated, line)] for line in lines),
        left=2,
    )


def reading(kind: str, of_file: Reading) -> None:
    read = [f"{field} from {header!r}" for field, header in of_file.columns.items()]
    read += [f"factor {name!r} ({form})" for name, form in of_file.factors.items()]
    skipped = "".join(
        f" Skipped {rows.count:,} ({rows.reason.replace('_', ' ')})." for rows in of_file.skipped
    )
    typer.echo(f"Read {of_file.rows:,} rows of {kind}: {', '.join(read)}.{skipped}", err=True)


def csv(frame: pl.DataFrame) -> None:
    from steadyrate import export

    sys.stdout.buffer.write(export.premiums_csv(frame))


def warnings(notices: Iterable[Notice]) -> None:
    for notice in notices:
        typer.echo(f"Warning ({notice.code}): {figure(notice.message)}", err=True)


def figure(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        # A label must not move the cursor or recolour the terminal.
        return printable(value, limit=len(value))
    if isinstance(value, float):
        return _decimal(value, typical=abs(value))
    return f"{value:,}"


def _aligned(column: pl.Series) -> list[str | None]:
    """Figures to the same number of places, and to none if all are whole."""
    known = column.drop_nulls().to_list()
    typical = median_high(map(abs, known or [0]))
    is_whole = all(value.is_integer() for value in known)
    write = "{:z,.0f}".format if is_whole else partial(_decimal, typical=typical)
    return [None if value is None else write(value) for value in column]


def _decimal(value: float, typical: float) -> str:
    """A small figure keeps its digits, unless beside a `typical` one it is a rounding error."""
    places = max(Money(None, typical).places(value), 4 if typical < 10 else 2)
    return f"{value:z,.{places}f}"


def _simulated(row: "SimulationRow") -> str:
    if row.ratio is None:
        return "-"
    error = "" if row.standard_error is None else f" ({row.standard_error:.3f})"
    return f"{row.ratio:.2f}{error}"
