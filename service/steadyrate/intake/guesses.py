"""Checking that the columns which were guessed, or passed over, mean what they were taken to."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake import hints
from steadyrate.intake.currencies import currencies_of, marks_in_column
from steadyrate.intake.faults import Faults, listed, printable, quoted
from steadyrate.intake.headers import name_key, usual_field
from steadyrate.intake.table import Column
from steadyrate.schemas.base import Notice

_STRAY_PERIODS = 0.1
_YEARS_APART = 20
_FIRST_REAL_YEAR = 1902  # systems write 1900 or 1901 for no date
_YEARS_AHEAD = 10
_SAMPLE = 1_000
_EPOCHS = (date(1960, 1, 1), date(1970, 1, 1))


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


def holds_currencies(column: Column) -> bool:
    """Whatever its header says."""
    cells = column.text.drop_nulls()
    return cells.str.contains("^[A-Z]{3}$").all() and all(map(currencies_of, cells.unique()))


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
    for field in ("period", "loss_date", "valued_at", "deductible", "amount"):
        if field not in headers or field not in frame or not (values := frame[field]).count():
            continue
        if field == "amount":
            odd, doubt = _flags_or_dates(values, headers), "may be a flag or a date, not an amount"
        elif field == "deductible":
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


def _flags_or_dates(amounts: pl.Series, headers: dict[str, str]) -> pl.Series | None:
    """A column called "Paid" may say whether a claim was paid, or when."""
    if name_key(headers["amount"]) != "paid" or (head := amounts.head(_SAMPLE)).count() < 3:
        return None
    is_like = head.cast(pl.String).str.contains(r"^(?:[01]|(?:19|20)\d\d[01]\d[0-3]\d)\.0$")
    return amounts.is_not_null() if is_like.all() else None


def _fractions(deductibles: pl.Series, amounts: pl.Series) -> pl.Series | None:
    small = deductibles.is_between(0, 1, closed="none")
    return small if small.any() and (amounts.filter(small) > 100).any() else None


def _stray_years(values: pl.Series) -> pl.Series | None:
    """Mark the years that no claim has, or that a gap of decades parts from the middle one."""
    ends = pl.Series([values.min(), values.max()])
    if ends[-1] in _EPOCHS:  # a day number of 0 throughout
        return values.is_not_null()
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
