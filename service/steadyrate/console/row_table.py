"""Claims or exposure rows as a table, with the columns that matter first."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from steadyrate.intake import FACTOR_PREFIX
from steadyrate.presentation.figures import DASH, exact
from steadyrate.schemas.rows import Claim, Exposure

Record = Mapping[str, Any]


class Column(NamedTuple):
    field: str
    heading: str
    places: int | None = None
    """The fewest decimal places, where it holds figures."""

    @property
    def is_figure(self) -> bool:
        return self.places is not None

    def text(self, value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return exact(value, self.places or 0)
        return DASH if value is None else str(value)


_FIELDS = [
    Column("group", "Group"),
    Column("amount", "Amount", 2),
    Column("exposure", "Exposure", 0),
    Column("losses", "Losses", 2),
    Column("period", "Period"),
    Column("claim_id", "Claim id"),
    Column("claim_count", "Claims", 0),
    Column("expected", "Manual premium", 2),
    Column("loss_date", "Date of loss"),
    Column("valued_at", "Valued or paid"),
    Column("deductible", "Deductible", 2),
    Column("weight", "Weight", 0),
    Column("sector", "Sector"),
    Column("void", "Void"),
]
_BATCH = Column("version", "Batch", 0)


def columns_of(records: Sequence[Record]) -> list[Column]:
    """Those that hold anything."""
    filled = {field: value for row in records for field, value in row.items() if value is not None}
    factors = [
        Column(field, field.removeprefix(FACTOR_PREFIX), 0 if isinstance(value, float) else None)
        for field, value in filled.items()
        if field.startswith(FACTOR_PREFIX)
    ]
    return [column for column in (*_FIELDS, *factors, _BATCH) if column.field in filled]


def record(row: Claim | Exposure) -> Record:
    """With a field for each factor, as a preview has."""
    factors = {FACTOR_PREFIX + name: value for name, value in row.factors.items()}
    return row.model_dump(exclude={"factors"}) | factors
