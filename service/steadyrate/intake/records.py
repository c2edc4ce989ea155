"""Turning cells of text into typed records."""

from dataclasses import replace

import polars as pl

from steadyrate.intake.currencies import Marks, marks_in_column, settle_currency
from steadyrate.intake.dates import read_dates
from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import Faults, printable
from steadyrate.intake.fields import CURRENCY, FACTOR_PREFIX, MONEY_FIELDS, field_of
from steadyrate.intake.headers import split_currency
from steadyrate.intake.labels import read_labels, trim
from steadyrate.intake.numbers import read_numbers
from steadyrate.intake.rules import check_filled
from steadyrate.intake.table import Column, evaluate

_IN_ONE_CURRENCY = (*MONEY_FIELDS, "weight")
YES = ("true", "t", "yes", "y", "1", "x", "void")
_NO = ("false", "f", "no", "n", "0")
# 2.000 may be two thousand, so three decimals are not let pass as zeros.
_WHOLE_NUMBER = r"^[+-]?[0-9]+(?:\.0{1,2}|(?:\.[0-9]+)?[eE][+]?[0-9]+)?$"


def read_records(draft: Draft, currency: str | None) -> None:
    """Read every column by its type, and note all the faults of the cells."""
    records, options, limits, faults = draft.records, draft.options, draft.limits, draft.faults
    columns, types = dict(draft.columns), {**records.schema, **draft.types}
    if records.kind == "claims":
        for field in set(records.required) - columns.keys():  # a file of voids needs only ids
            columns[field] = Column(
                field, field, columns["claim_id"].text.clear(draft.cells.height)
            )
    voids = _read_voids(columns["void"], faults) if "void" in columns else None
    if voids is not None:
        columns = {key: _blank_where(voids, column) for key, column in columns.items()}

    def of_type(dtype: type[pl.DataType]) -> list[Column]:
        return [column for key, column in columns.items() if types.get(key) == dtype]

    values, decimal, marks = read_numbers(of_type(pl.Float64), options.decimal, faults)
    for column in of_type(pl.Float64):
        _check_range(draft, column, values[column.field])
    for column in of_type(pl.String):
        values[column.field] = read_labels(column, limits.max_label_length, faults)
    for column in of_type(pl.Int32):
        values[column.field] = _read_whole_numbers(column, faults)
    dates, date_order = read_dates(of_type(pl.Date), options.date_order, faults)
    values |= dates
    if "loss_date" in dates:
        years = dates["loss_date"].dt.year()
        values["period"] = values.get("period", years).fill_null(years)

    money = [column for key, column in columns.items() if field_of(key) in _IN_ONE_CURRENCY]
    marks = [*_marks_in_headers(money), *marks]
    # Beside "Amount (USD)", a column of currencies tells what the amounts were converted from.
    measures = [column for column in money if column.field == records.measure]
    if CURRENCY in columns and (options.currency or not _marks_in_headers(measures)):
        marks.append(marks_in_column(columns[CURRENCY]))
    mark = settle_currency(marks, currency, faults)

    check_filled(draft, columns, values, voids)
    values = _combine(draft, values) | ({} if voids is None else {"void": voids})
    factors = [key for key in columns if key.startswith(FACTOR_PREFIX)]
    draft.frame = pl.DataFrame(
        values[field].alias(field)
        for field in (*records.schema, *factors)
        if field in values and (field in (*records.required, *factors) or values[field].count())
    )
    draft.found.update(decimal=decimal, date_order=date_order, currency=mark and printable(mark))


def _combine(draft: Draft, values: dict[str, pl.Series]) -> dict[str, pl.Series]:
    """Join the labels of a group that has several columns, and add up those of an amount."""
    combined = {key: each for key, each in values.items() if field_of(key) == key}
    for key in [key for key in values if key not in combined]:
        if (field := field_of(key)) == "group":
            combined[field] += " / " + values[key]
            joined = replace(draft.columns[key], text=combined[field], tidy=True)
            read_labels(joined, draft.limits.max_label_length, draft.faults)
        else:
            combined[field] += values[key]
            _check_range(draft, draft.columns[key], combined[field])
    return combined


def _read_voids(column: Column, faults: Faults) -> pl.Series | None:
    words = trim(column.text).str.to_lowercase()
    faults.add_cells(~words.is_in(YES + _NO), column, "is neither true nor false")
    voids = words.is_in(YES).fill_null(False)
    return voids if voids.any() else None


def _blank_where(voids: pl.Series, column: Column) -> Column:
    """A void keeps only its id, so that its old amount counts toward no total."""
    if column.field == "claim_id":
        return column
    return replace(column, text=column.text.set(voids, None))


def _read_whole_numbers(column: Column, faults: Faults) -> pl.Series:
    plain = evaluate(column.text, pl.first().cast(pl.UInt16, strict=False))
    if plain.null_count() == column.text.null_count():
        return plain.cast(pl.Int32)
    text = trim(column.text)
    number = pl.first().cast(pl.Float64, strict=False)
    whole = pl.first().str.contains(_WHOLE_NUMBER) & (number == number.floor())
    complaint = "is not a period: a whole number like 2024"
    if column.field == "claim_count":
        whole, complaint = whole & (number >= 0), "is not a count: a whole number from 0 up"
    values = evaluate(text, pl.when(whole).then(number).cast(pl.Int32, strict=False))
    if column.field == "period" and values.null_count() > text.null_count():
        values = values.fill_null(evaluate(text, _first_of_two_years()))
    faults.add_cells(text.is_not_null() & values.is_null(), column, complaint)
    return values


def _first_of_two_years() -> pl.Expr:
    """Read a policy year such as 2022/23 or 2022-2023 as the year in which it starts."""
    span = "^((?:19|20)[0-9]{2}) ?[-–/] ?([0-9]{2}|[0-9]{4})$"
    first, second = (pl.first().str.extract(span, at).cast(pl.Int32) for at in (1, 2))
    return pl.when((second == first + 1) | (second == (first + 1) % 100)).then(first)


def _check_range(draft: Draft, column: Column, values: pl.Series) -> None:
    faults, limit = draft.faults, draft.limits.max_amount
    if column.field == "expected":
        faults.add_cells(values == 0, column, "is not positive, as every expected must be")
    # Recoveries are negative.
    is_signed = column.field.startswith(("amount", "losses", FACTOR_PREFIX))
    lowest = -limit if is_signed else 0
    outside = evaluate(values, pl.first().is_finite() & ~pl.first().is_between(lowest, limit))
    faults.add_cells(outside, column, f"is out of range: it must be from {lowest:g} to {limit:g}")


def _marks_in_headers(columns: list[Column]) -> list[Marks]:
    """A currency in a header holds for the whole column; its first row stands for them all."""
    return [
        Marks(column.header, pl.Series([mark]))
        for column in columns
        if (mark := split_currency(column.header)[1])
    ]
