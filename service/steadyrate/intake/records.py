"""Turning cells of text into typed records, and checking the rules that records must keep."""

from dataclasses import dataclass, replace

import polars as pl

from steadyrate.intake.columns import split_currency
from steadyrate.intake.currencies import Marks, marks_in_column, settle_currency
from steadyrate.intake.dates import read_dates
from steadyrate.intake.faults import Faults, printable, quoted
from steadyrate.intake.fields import CURRENCY, RecordType
from steadyrate.intake.labels import read_labels, trim
from steadyrate.intake.numbers import read_numbers
from steadyrate.intake.repeats import repeated
from steadyrate.intake.table import Column, evaluate
from steadyrate.schemas.files import DateOrder, DecimalMark, FileOptions
from steadyrate.settings import Limits

_YES = ("true", "t", "yes", "y", "1", "x", "void")
_NO = ("false", "f", "no", "n", "0")
# 2.000 may be two thousand, so three decimals are not let pass as zeros.
_WHOLE_NUMBER = r"^[+-]?[0-9]+(?:\.0{1,2}|(?:\.[0-9]+)?[eE][+]?[0-9]+)?$"


@dataclass(frozen=True)
class Records:
    """A batch, and the conventions that its cells were found to follow."""

    frame: pl.DataFrame
    decimal: DecimalMark | None
    date_order: DateOrder | None
    currency: str | None


def read_records(
    columns: dict[str, Column],
    records: RecordType,
    options: FileOptions,
    limits: Limits,
    currency: str | None,
    faults: Faults,
) -> Records:
    """Read every column by its type, or refuse with all the faults of the cells."""
    voids = _read_voids(columns["void"], faults) if "void" in columns else None
    if voids is not None:
        columns = {field: _blank_where(voids, column) for field, column in columns.items()}

    def of_type(dtype: type[pl.DataType]) -> list[Column]:
        return [column for field, column in columns.items() if records.schema.get(field) == dtype]

    numbers = read_numbers(of_type(pl.Float64), options.decimal, faults)
    values = dict(numbers.values)
    for column in of_type(pl.Float64):
        _check_range(column, values[column.field], limits.max_amount, faults)
    for column in of_type(pl.String):
        values[column.field] = read_labels(column, limits.max_label_length, faults)
    if "period" in columns:
        values["period"] = _read_periods(columns["period"], faults)
    date_order = None
    if "loss_date" in columns:
        dates, date_order = read_dates(columns["loss_date"], options.date_order, faults)
        years = dates.dt.year()
        values |= {"loss_date": dates, "period": values.get("period", years).fill_null(years)}

    marks = [*_marks_in_headers(of_type(pl.Float64)), *numbers.marks]
    # Beside "Amount (USD)", a column of currencies tells what the amounts were converted from.
    if CURRENCY in columns and not _marks_in_headers([columns[records.measure]]):
        marks.append(marks_in_column(columns[CURRENCY]))
    mark = settle_currency(marks, currency, faults)
    _check_required(columns, values, voids, records, faults)
    _check_keys(columns, values, records, faults)
    faults.raise_any()

    values |= {} if voids is None else {"void": voids}
    frame = pl.DataFrame(
        values[field].alias(field)
        for field in records.schema
        if field in records.required or (field in values and values[field].count())
    )
    return Records(frame, numbers.decimal, date_order, mark and printable(mark))


def _read_voids(column: Column, faults: Faults) -> pl.Series | None:
    words = trim(column.text).str.to_lowercase()
    faults.add_cells(~words.is_in(_YES + _NO), column, "is neither true nor false")
    voids = words.is_in(_YES).fill_null(False)
    return voids if voids.any() else None


def _blank_where(voids: pl.Series, column: Column) -> Column:
    """A void keeps only its id, so that its old amount counts toward no total."""
    if column.field == "claim_id":
        return column
    return replace(column, text=column.text.set(voids, None))


def _read_periods(column: Column, faults: Faults) -> pl.Series:
    text = trim(column.text)
    number = pl.first().cast(pl.Float64, strict=False)
    whole = pl.first().str.contains(_WHOLE_NUMBER) & (number == number.floor())
    periods = evaluate(text, pl.when(whole).then(number).cast(pl.Int32, strict=False))
    faults.add_cells(
        text.is_not_null() & periods.is_null(), column, "is not a period: a whole number like 2024"
    )
    return periods


def _check_range(column: Column, values: pl.Series, limit: float, faults: Faults) -> None:
    lowest = -limit if column.field == "amount" else 0
    outside = evaluate(values, pl.first().is_finite() & ~pl.first().is_between(lowest, limit))
    faults.add_cells(outside, column, f"is out of range: it must be from {lowest:g} to {limit:g}")


def _marks_in_headers(columns: list[Column]) -> list[Marks]:
    """A currency in a header holds for the whole column; its first row stands for them all."""
    return [
        Marks(column.header, pl.Series([mark]))
        for column in columns
        if (mark := split_currency(column.header)[1])
    ]


def _check_required(
    columns: dict[str, Column],
    values: dict[str, pl.Series],
    voids: pl.Series | None,
    records: RecordType,
    faults: Faults,
) -> None:
    for field in records.required:
        if values[field].has_nulls():
            empty = trim(columns[field].text).is_null()
            where = empty if voids is None else empty & ~voids
            faults.add(where, columns[field].header, f"the {field} is empty; every row needs one")
    if voids is not None:
        nameless = voids & values["claim_id"].is_null() if "claim_id" in values else voids
        faults.add(nameless, columns["void"].header, "a void needs the claim_id that it withdraws")


def _check_keys(
    columns: dict[str, Column], values: dict[str, pl.Series], records: RecordType, faults: Faults
) -> None:
    if records.kind == "exposures":
        header, advice = columns["group"].header, "give each group and period once"
        keys = values["group"] + " in " + values["period"].cast(pl.String)
    elif "claim_id" in values:
        header, advice = columns["claim_id"].header, "a batch may hold a claim id once"
        keys = values["claim_id"]
    else:
        return
    if not (twice := repeated(keys)).any():
        return

    def explain(index: int) -> str:
        first = faults.place(keys.index_of(keys[index]) or 0)
        return f"{quoted(keys[index])} is in both {first} and {faults.place(index)}; {advice}"

    faults.add(twice & ~keys.set(~twice, None).is_first_distinct(), header, explain)
