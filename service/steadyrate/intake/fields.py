"""The fields of claims and exposures, and what files call them."""

from dataclasses import dataclass

import polars as pl

from steadyrate.schemas.files import BatchKind

CLAIM_SCHEMA = pl.Schema(
    {
        "claim_id": pl.String,
        "group": pl.String,
        "amount": pl.Float64,
        "period": pl.Int32,
        "loss_date": pl.Date,
        "deductible": pl.Float64,
        "weight": pl.Float64,
        "sector": pl.String,
        "void": pl.Boolean,
    }
)
EXPOSURE_SCHEMA = pl.Schema(
    {"group": pl.String, "period": pl.Int32, "exposure": pl.Float64, "sector": pl.String}
)


@dataclass(frozen=True)
class RecordType:
    """What one kind of batch is made of."""

    kind: BatchKind
    schema: pl.Schema
    required: tuple[str, ...]
    measure: str
    """The field that a totals row adds up."""


RECORD_TYPES: dict[BatchKind, RecordType] = {
    "claims": RecordType("claims", CLAIM_SCHEMA, ("group", "amount"), "amount"),
    "exposures": RecordType(
        "exposures", EXPOSURE_SCHEMA, ("group", "period", "exposure"), "exposure"
    ),
}
FIELDS = tuple({**CLAIM_SCHEMA, **EXPOSURE_SCHEMA})
MONEY_FIELDS = ("amount", "deductible", "exposure")  # an exposure may be a payroll

CURRENCY = "currency"
"""A column that is checked, so that currencies are never mixed, but not kept."""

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
    "deductible": "deduct, deductible amount",
    "weight": "weights",
    "void": "voided",
    "exposure": "exposures, earned exposure, exposure units",
    CURRENCY: "currency code, ccy",
}
