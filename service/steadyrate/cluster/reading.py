"""A worker reads a slice just as one process reads a file, and gives a receipt for it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from steadyrate import __version__
from steadyrate.cluster.slices import Slice, head_of
from steadyrate.errors import InvalidInputError, NoRowLeftError
from steadyrate.intake import Intake, read_file
from steadyrate.schemas.base import Notice
from steadyrate.schemas.files import FileOptions, Reading
from steadyrate.settings import Limits
from steadyrate.usecases.runs.from_files import refuse_voids

NUMBERS = ("amount", "weight", "period", "deductible")
"""In the order of a `Piece`."""
_LABELS = ("group", "sector")
HONOURED = frozenset(
    {
        *NUMBERS,
        *_LABELS,
        *("claim_id", "loss_date", "valued_at", "void", "currency"),
        *("where", "missing", "totals", "decimal", "date_order", "expect_rows", "expect_total"),
    }
)
"""The file options that work on a cluster. Any other is refused."""


@dataclass(frozen=True)
class Receipt:
    reading: Reading | None
    """None where `where` keeps no row."""
    warnings: tuple[Notice, ...]
    fields: list[str]
    """Those with any value."""
    total: float
    digest: int | None
    """Of its rows, where these have no ids and vary enough for a twin to be no chance."""
    head: Any
    """Its first rows as they are in the file, as an Arrow table."""
    build: tuple[str, int]


class Read(NamedTuple):
    """In parts, so that each later step brings back from disk only what it needs."""

    receipt: Receipt
    numbers: pl.DataFrame
    labels: pl.DataFrame
    ids: pl.DataFrame


def require_honoured(options: FileOptions) -> None:
    for name in options.model_dump(exclude_defaults=True):
        if name not in HONOURED:
            raise InvalidInputError(
                f"The option {name} is not available on a cluster. Remove it, or rate one file "
                "without a cluster."
            )


def read(options: FileOptions, limits: Limits, head_rows: int, rows: Slice, scratch: Path) -> Read:
    rows.require_unchanged()
    path = rows.as_file(scratch)
    intake = read_claims(path, options, limits)
    head = head_of(path, head_rows)
    rows.require_unchanged()
    if intake is None:
        return Read(Receipt(None, (), [], 0.0, None, head, this_build()), *[pl.DataFrame()] * 3)
    claims = intake.frame
    refuse_voids(claims)
    if any(skipped.reason == "totals" for skipped in intake.reading.skipped):
        raise InvalidInputError(
            f"There seems to be a total in row {intake.reading.skipped[0].rows[0]}, and a cluster "
            "cannot tell which files it adds up. Remove it, or set totals=none if it is a claim."
        )
    may_be_copy = "claim_id" not in claims and claims["amount"].head(1000).n_unique() > 3
    receipt = Receipt(
        intake.reading,
        intake.warnings,
        claims.columns,
        float(claims["amount"].sum()),
        int(claims.hash_rows().sum()) if may_be_copy else None,
        head,
        this_build(),
    )
    parts = (NUMBERS, _LABELS, ("claim_id",))
    return Read(
        receipt, *(claims.select(name for name in part if name in claims) for part in parts)
    )


def read_claims(path: Path, options: FileOptions, limits: Limits) -> Intake | None:
    """Of some of a folder's rows, so `where` may keep none, and control totals do not apply."""
    of_part = options.model_copy(update={"expect_rows": None, "expect_total": None})
    try:
        return read_file(path, "claims", of_part, limits)
    except NoRowLeftError:
        return None


def this_build() -> tuple[str, int]:
    """Workers that hashed a label differently would send one group to two places."""
    return __version__, pl.Series(["a label longer than twelve bytes"]).hash().item()
