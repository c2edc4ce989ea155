"""Where figures that were computed again differ from those that were stored."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any

import polars as pl

from steadyrate.errors import CorruptRecordError, InvalidInputError
from steadyrate.schemas.reviews import Difference
from steadyrate.usecases.common.flatten import paired

# Another processor or numpy may round a sum's last digits differently.
TOLERANCE = 1e-9
_MOST = 100

Slack = Callable[[str], float]
"""How far a field may be off besides: a difference errs on the scale of what was subtracted."""


def first(differences: Iterator[Difference], kind: str, record_id: str) -> list[Difference]:
    """A record that can no longer be computed differs as a whole."""
    try:
        return list(islice(differences, _MOST))
    except (CorruptRecordError, InvalidInputError) as error:
        return [Difference(field=kind, stored=record_id, replayed=error.detail)]


def of_figures(
    stored: Mapping[str, Any], replayed: Mapping[str, Any], slack: Slack
) -> Iterator[Difference]:
    for field, was, now in paired(stored, replayed):
        if isinstance(was, float) and isinstance(now, float):
            agree = math.isclose(was, now, rel_tol=TOLERANCE, abs_tol=slack(field))
        else:
            agree = was == now
        if not agree:
            yield Difference(field=field, stored=was, replayed=now)


def of_groups(stored: pl.DataFrame, replayed: pl.DataFrame, slack: Slack) -> Iterator[Difference]:
    both = stored.join(replayed, on="group", how="full", coalesce=True, suffix=" now").sort("group")
    for field, dtype in stored.drop("group").schema.items():
        was, now = pl.col(field), pl.col(f"{field} now")
        agree = was.eq_missing(now)
        if dtype.is_float():
            agree |= was.is_close(now, rel_tol=TOLERANCE, abs_tol=slack(field)).fill_null(False)
        differing = both.filter(~agree).select("group", stored=was, replayed=now)
        for row in differing.iter_rows(named=True):
            yield Difference(field=field, **row)
