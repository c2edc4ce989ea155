"""What every format is reduced to: named columns of text, with the rows' own numbers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FactorType, Reading

MAX_COLUMNS = 2_000

DATE_LIKE = r"^[0-9]{1,4}[-/. ]\w+[-/. ][0-9]{2}"
"""How a date starts, in a column that is not read."""

END_OF_FILE = "\x1a"
"""Ctrl-Z, with which old systems close a text file. A row of nothing else is empty."""

ROW = "#row"
"""A block's column of row numbers as the user sees them; in a JSON document, of indices."""
FLAW = "#flaw"
"""A block's optional column that says why a row cannot be a record."""
BESIDE = "#beside"
"""A block's optional column of what stands to the right of the header's last cell."""
WITNESS = "like "
"""Starts the key of a column that is not kept, and is read only to check how the file was taken."""
IN_FACTORS = "factors."
"""Starts the header of a member of a JSON record's `factors`."""

# Below this length, starting polars' threads costs more than it saves.
_PARALLEL_FROM = 50_000

Positions = Mapping[str, int]
"""For each field, the position of its column."""


def typed(field: str) -> str:
    """Name a block's optional mask of the cells that the format itself holds as numbers.

    Their text has a decimal point, whatever convention the file's other text follows.
    """
    return f"#typed {field}"


@dataclass(frozen=True)
class Table:
    """An open file whose header has been found."""

    headers: Sequence[str]
    blocks: Callable[[Positions], Iterator[pl.DataFrame]]
    """Gives the rows, a bounded number at a time: ROW, and a text column named for each field.

    A format with a header row gives its other columns too, which tell an empty row from a bad one.
    """
    reading: Reading
    warnings: tuple[Notice, ...] = ()
    open_end: str | None = None
    """If the text ends without a line end, the header of the column that it stops in."""
    pointer: str | None = None
    """In a JSON document, where the list of records is."""
    literal: bool = False
    """Whether this is the API's own form, in which every entry is a record."""
    factors: Mapping[str, FactorType] = field(default_factory=dict)
    """The factors that the API's own form declares."""


@dataclass(frozen=True)
class Column:
    """The cells of one field."""

    field: str
    header: str
    text: pl.Series
    typed: pl.Series | None = None
    tidy: bool = False
    """Whether the cells are already known to be labels that need no normalising."""


def column_labels(width: int, positions: Positions) -> list[str]:
    """Name all the columns of a block: by field, or else by position."""
    fields = {position: field for field, position in positions.items()}
    return [fields.get(position, str(position)) for position in range(width)]


def evaluate(values: pl.Series, expression: pl.Expr) -> pl.Series:
    """Work out an expression of `pl.first()`, on all cores if the series is long."""
    frame = values.to_frame()
    if len(values) < _PARALLEL_FROM:
        return frame.select(expression).to_series()
    return frame.lazy().select(expression).collect(engine="streaming").to_series()
