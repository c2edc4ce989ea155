"""The fields of claims and exposures, and what files call them."""

from dataclasses import dataclass

import polars as pl

from steadyrate.schemas.files import BatchKind, FactorType, RowsAre

CLAIM_SCHEMA = pl.Schema(
    {
        "claim_id": pl.String,
        "group": pl.String,
        "amount": pl.Float64,
        "period": pl.Int32,
        "loss_date": pl.Date,
        "valued_at": pl.Date,
        "deductible": pl.Float64,
        "weight": pl.Float64,
        "sector": pl.String,
        "void": pl.Boolean,
    }
)
EXPOSURE_SCHEMA = pl.Schema(
    {
        "group": pl.String,
        "period": pl.Int32,
        "exposure": pl.Float64,
        "sector": pl.String,
        "expected": pl.Float64,
        "losses": pl.Float64,
        "claim_count": pl.Int32,
    }
)

FACTOR_PREFIX = "factor:"
"""Starts the name of a frame's column that holds a rating factor."""
FACTOR_DTYPES: dict[FactorType, pl.DataType] = {"category": pl.String(), "number": pl.Float64()}
MAX_FACTORS = 50


def factors_of(frame: pl.DataFrame) -> dict[str, pl.Series]:
    """Give a frame's factors by name: text for a category, floats for a number, null if missing."""
    return {
        name: column.alias(name)
        for column in frame
        if (name := column.name.removeprefix(FACTOR_PREFIX)) != column.name
    }


def field_of(key: str) -> str:
    """Give the field of a column's key. A field's second column has a key like `amount+1`."""
    return key if key.startswith(FACTOR_PREFIX) else key.partition("+")[0]


@dataclass(frozen=True)
class RecordType:
    """What one kind of batch is made of."""

    kind: BatchKind
    schema: pl.Schema
    required: tuple[str, ...]
    measure: str
    """The field that a totals row adds up."""
    rows_may_be: tuple[RowsAre, ...]
    has_default: tuple[str, ...] = ()
    """The required fields that a file may lack, if an empty option says so."""


RECORD_TYPES: dict[BatchKind, RecordType] = {
    "claims": RecordType(
        "claims", CLAIM_SCHEMA, ("group", "amount"), "amount", ("payments", "valuations")
    ),
    "exposures": RecordType(
        "exposures",
        EXPOSURE_SCHEMA,
        ("group", "period", "exposure"),
        "exposure",
        ("parts",),
        has_default=("group", "period", "exposure"),
    ),
}
CURRENCY = "currency"
"""A column that is checked, so that currencies are never mixed, but not kept."""
FIELDS = (*{**CLAIM_SCHEMA, **EXPOSURE_SCHEMA}, CURRENCY)
MONEY_FIELDS = ("amount", "deductible", "losses", "exposure")  # an exposure may be a payroll
LOSS_FIELDS = ("amount", "losses", "claim_count")
"""The fields that the option `missing` speaks of."""
EXPERIENCE_FIELDS = ("expected", "losses", "claim_count")
"""They change how a portfolio is rated, so a file's column is taken only if an option names it."""
NEEDED_FOR_ROWS: dict[RowsAre | None, tuple[str, ...]] = {
    None: (),
    "parts": (),
    "payments": ("claim_id",),
    "valuations": ("claim_id", "valued_at"),
}


def needed_fields(records: RecordType, rows_are: RowsAre | None) -> tuple[str, ...]:
    """Give the fields that no row may leave empty, if the batch has them at all."""
    return (*records.required, *NEEDED_FOR_ROWS[rows_are], *EXPERIENCE_FIELDS)


# Sparing on purpose, since a wrong pick changes prices: "Claim" may be an id, "Claims" a count,
# "Excess" a layer, and a plain "Date" the day of payment as well as that of the loss.
SYNONYMS = {
    "claim_id": "claim number, claim no, claim nr, claim num, claim #, claim ref, claim reference",
    "group": "group name, group id, group code, risk group, rating group, risk class, "
    "rating class, class, segment",
    "amount": "claim amount, loss amount, loss, losses, incurred, incurred amount, incurred loss, "
    "incurred losses, total incurred, gross incurred, net incurred, amount incurred, paid, "
    "paid amount, paid loss, paid losses, amount paid, total paid, gross amount, net amount, "
    "gross loss, net loss, total amount, claim cost, claim size, claim amt, loss amt, amt",
    "period": "year, accident year, loss year, policy year, underwriting year",
    "loss_date": "date of loss, accident date, date of accident, occurrence date, incident date",
    "valued_at": "valuation date, evaluation date, eval date, as at, as at date, as of, "
    "as of date, valued as of, payment date, paid date, date paid, transaction date",
    "deductible": "deduct, deductible amount",
    "weight": "weights",
    "void": "voided",
    "exposure": "exposures, earned exposure, exposure units",
    CURRENCY: "currency code, ccy",
}
