"""Checking that the columns which were guessed, or passed over, mean what they were taken to."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake import hints
from steadyrate.intake.currencies import currencies_of, marks_in_column
from steadyrate.intake.faults import Faults, listed, printable, quoted
from steadyrate.intake.headers import name_key, usual_field
from steadyrate.intake.labels import trim
from steadyrate.intake.repeats import repeated
from steadyrate.intake.table import Column
from steadyrate.schemas.base import Notice

_STRAY_PERIODS = 0.1
_YEARS_APART = 20
_FIRST_REAL_YEAR = 1902  # systems write 1900 or 1901 for no date
_YEARS_AHEAD = 10
_FEEDS = "If they are payments or valuations of one claim, set rows=payments or rows=valuations"


def objection_to_ids(column: Column) -> Notice | None:
    """Say why a loosely named column cannot be trusted to let one claim replace another."""
    ids = trim(column.text)
    numbers = ids.cast(pl.Int64, strict=False)
    if repeated(ids).any():
        reason, advice = "its values repeat", f" {_FEEDS}."
    elif numbers[0] in (0, 1) and numbers.diff().slice(1).eq_missing(1).all():
        reason, advice = "it only counts the rows", ""
    else:
        return None
    return Notice(
        code="claim_id_not_used",
        message=f"The column {quoted(column.header)} was not taken as the claim id, because "
        f"{reason}. Every row counts as a claim, and none can be corrected or voided by id."
        + advice,
    )


def check_repeats(ids: list[Column], valuations: list[Column], faults: Faults) -> Iterator[Notice]:
    """Ask about claims without ids that seem to stand in more than one row."""
    dated = next((each for each in valuations if each.text.drop_nulls().n_unique() > 1), None)
    repeats = [(each, repeated(trim(each.text)).arg_true()) for each in ids if each.text.count()]
    if any(places.is_empty() and hints.names_a_claim(each.header) for each, places in repeats):
        return
    for column, places in [each for each in repeats if len(each[1])][:1]:
        finding = (
            f"The column {quoted(column.header)} repeats in {len(places):,} rows, first in "
            f"{faults.place(places[0])}"
        )
        if dated:
            raise InvalidInputError(
                f"{finding}, and {quoted(dated.header)} varies. {_FEEDS}; "
                "if every row is a claim of its own, set an empty claim_id=."
            )
        if not usual_field(column.header):  # which has its own warning
            message = f"{finding}. Each counts as a claim. {_FEEDS}; if not, an empty claim_id=."
            yield Notice(code="claims_may_repeat", message=message)
    if dated and not any(len(places) for _, places in repeats):
        message = (
            f"The column {quoted(dated.header)} varies, and every row counts as a claim. "
            f"{_FEEDS} with claim_id=NAME, or keep one date with where=; "
            "if not, an empty claim_id=."
        )
        yield Notice(code="claims_may_repeat", message=message)


def check_loose_period(
    frame: pl.DataFrame,
    headers: dict[str, str],
    dates: list[Column],
    all_headers: Sequence[str],
    faults: Faults,
) -> Iterator[Notice]:
    """A policy's or fiscal year is within one of the loss; a vehicle's or a building's is not."""
    header = headers["period"]
    doubt = f"The column {quoted(header)} may not be the period"
    advice = f"Set period={printable(header)} if it is, or an empty period="
    if "loss_date" in frame:
        years, source = (
            frame["loss_date"].dt.year(),
            f"to take the year of {quoted(headers['loss_date'])}",
        )
    elif dates:
        years = dates[0].text.str.extract(r"(?:^|\D)((?:19|20)[0-9]{2})(?:\D|$|[0-9]{4}$)")
        years, source = years.cast(pl.Int32), f"with loss_date={printable(dates[0].header)}"
    else:
        things = listed(filter(hints.describes_a_thing, all_headers))
        if things and name_key(header) == "year":
            yield Notice(code="column_in_doubt", message=f"{doubt}, beside {things}. {advice}.")
        return
    far = (frame["period"].cast(pl.Int64) - years).abs() > 1
    if far.sum() > _STRAY_PERIODS * far.count():
        at = far.arg_true()[0]
        raise InvalidInputError(
            f"{doubt}: {faults.place(at)} has {frame['period'][at]} for a loss of {years[at]}. "
            f"{advice} {source}."
        )


def weight_warnings(headers: dict[str, str]) -> Iterator[Notice]:
    """A weight is the volume behind an average or a ratio, which single claims are not."""
    amount = headers.get("amount", "")
    is_money = name_key(amount) != "amount" and (
        usual_field(amount) == "amount" or hints.could_be_the_amount(amount)
    )
    if is_money or {"claim_id", "loss_date"} & headers.keys():
        name = printable(headers["weight"])
        message = (
            f"Each {quoted(amount)} was taken as an average, which counts {quoted(name)} times. "
            f"Set weight={name} if that is so, or an empty weight= if it is the weight of a thing."
        )
        yield Notice(code="column_in_doubt", message=message)


def currency_warnings(others: list[Column]) -> Iterator[Notice]:
    """Warn of mixed currencies in a column that was not taken to be the amounts'."""
    for column in others:
        marks = marks_in_column(column).values.drop_nulls().unique(maintain_order=True).head(20)
        if len(known := list(filter(currencies_of, marks))) > 1:
            message = (
                f"The column {quoted(column.header)} holds {listed(known, 5)}, but the amounts "
                "were taken to be in one currency. Name their column with currency=NAME, "
                "or set an empty currency= if there is none."
            )
            yield Notice(code="mixed_currencies", message=message)


def odd_value_warnings(
    frame: pl.DataFrame, headers: dict[str, str], faults: Faults
) -> Iterator[Notice]:
    """Warn of values that can hardly be what their column says."""
    for field in ("period", "loss_date", "valued_at", "deductible"):
        if field not in headers or field not in frame or not (values := frame[field]).count():
            continue
        if field == "deductible":
            odd, doubt = _fractions(values, frame["amount"]), "may be a percentage, not an amount"
        else:
            odd, doubt = _stray_years(values), "is decades off, and may be a slip or a placeholder"
        if odd is not None and len(places := odd.arg_true()):
            message = (
                f"{values[places[0]]} in {faults.place(places[0])} of {quoted(headers[field])} "
                f"{doubt}. It was read as it stands ({len(places):,} such in all). Mend it, or "
                f"leave out the rows with where= or the column with an empty {field}=."
            )
            yield Notice(code="odd_values", message=message)


def _fractions(deductibles: pl.Series, amounts: pl.Series) -> pl.Series | None:
    small = deductibles.is_between(0, 1, closed="none")
    return small if small.any() and (amounts.filter(small) > 100).any() else None


def _stray_years(values: pl.Series) -> pl.Series | None:
    """Mark the years that no claim has, or that a gap of decades parts from the middle one."""
    ends = pl.Series([values.min(), values.max()])
    first, last = ends.dt.year() if values.dtype == pl.Date else ends
    real = (_FIRST_REAL_YEAR, datetime.now(UTC).year + _YEARS_AHEAD)
    if last - first < _YEARS_APART and real[0] <= first <= last <= real[1]:
        return None
    years = values.dt.year() if values.dtype == pl.Date else values.cast(pl.Int64)
    middle = years.drop_nulls().sort()[years.count() // 2]
    if not 1900 <= middle < 2200:  # periods that are no years
        return None
    distinct = years.drop_nulls().unique().sort()
    eras = (distinct.diff().fill_null(0) >= _YEARS_APART).cum_sum()
    usual = distinct.filter(eras == eras[distinct.index_of(middle) or 0])
    return ~(years.is_in(usual.implode()) & years.is_between(*real))
