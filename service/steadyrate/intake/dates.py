"""Dates as people write them. The whole column decides the order of day and month."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Literal, get_args

import polars as pl

from steadyrate.errors import MAX_FAULTS
from steadyrate.intake.faults import Faults
from steadyrate.intake.labels import trim
from steadyrate.intake.table import Column, evaluate
from steadyrate.schemas.files import DateOrder

_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_LANGUAGES = ("en", "en_GB", "de", "fr", "es", "it", "nl", "pt")
_YEARS = range(1900, 2200)
_CENTURY_PIVOT = 69  # as in POSIX: 68 is 2068 and 69 is 1969
_SERIAL_EPOCH = date(1899, 12, 30)
_OLDEST_SERIAL = date(1975, 1, 1)
_MAX_LENGTH = 60

# Oracle and Db2 write 12.00.00, which only a date before it tells from a date.
_TIME = (
    r"(?i)(?:(?:T|:|,? +)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r"|([0-9])[ -][0-9]{1,2}(?:\.[0-9]{2}){2}(?:[.,][0-9]+)?) ?(?:[AP]M)? ?"
    r"(?:Z|UTC|GMT|[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_SERIAL = re.compile(r"([0-9]{5})(?:[.,][0-9]+)?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
_ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|er)\b| de(?= )")
_LEADING_WORD = re.compile(r"([^., ]+)[., ]+(.*)")
_PART = r"([0-9]{4}(?![0-9])|[0-9]{1,2}(?![0-9])|[^\W\d_]+(?![^\W\d_]))"
_PARTS = re.compile(f"{_PART}[-/., 年]*{_PART}[-/., 月]*{_PART}[.日]?")

Readings = dict[DateOrder, date]
"""What a cell means under each order that it fits."""


def read_dates(
    columns: list[Column], order: DateOrder | None, faults: Faults
) -> tuple[dict[str, pl.Series], DateOrder | None]:
    """Read columns of dates, and give the order that they depended on. An empty cell is null.

    A column that could be read in several orders follows the file's other one.
    """
    texts = [evaluate(trim(each.text), pl.first().str.replace(_TIME, "${1}")) for each in columns]
    readings = [_read_distinct(text, order) for text in texts]
    dependent = [
        [each for each in column.values() if len(each) < len(_ORDERS) or _varies(each)]
        for column in readings
    ]
    own = [[order] if order else _best_orders(each) for each in dependent]
    shared = [each for each in _ORDERS if all(each in orders for orders in own)]
    dates = {
        column.field: _read_column(column, text, found, shared or orders, faults)
        for column, text, found, orders in zip(columns, texts, readings, own, strict=True)
    }
    return dates, shared[0] if any(dependent) and len(shared) == 1 else None


def _read_column(
    column: Column,
    text: pl.Series,
    readings: dict[str, Readings],
    orders: list[DateOrder],
    faults: Faults,
) -> pl.Series:
    def cells(spellings: list[str]) -> pl.Series:
        return text.is_in(pl.Series(spellings, dtype=pl.String).implode())

    if unread := [spelling for spelling, each in readings.items() if not each]:
        complaint = (
            "is not a date from 1900 to 2199; write it as 2024-01-31, or empty a placeholder"
        )
        faults.add_cells(cells(unread), column, complaint)
    if misfits := [key for key, each in readings.items() if each and orders[0] not in each]:
        faults.add_cells(
            cells(misfits),
            column,
            f"does not fit date_order={orders[0]} by which this column is read; "
            "write all its dates one way, or set date_order",
        )
    elif doubtful := [key for key, each in readings.items() if _varies(each, orders)]:
        choices = " or ".join(f"date_order={each}" for each in orders)
        faults.add_cells(cells(doubtful), column, f"could be more than one date; set {choices}")

    counts = [spelling for spelling in readings if _SERIAL.fullmatch(spelling)]
    if counts and max(readings[spelling]["ymd"] for spelling in counts) < _OLDEST_SERIAL:
        faults.add_cells(
            cells(counts),
            column,
            f"is before {_OLDEST_SERIAL.year} as a spreadsheet's day number, so it may count days "
            "from 1960 or 1970, as SAS, Stata and R do; write dates as 2024-01-31, "
            f"or leave them out with an empty {column.field}=",
        )

    dates = pl.Series([each.get(orders[0]) for each in readings.values()], dtype=pl.Date)
    spellings = pl.Series(list(readings), dtype=pl.String)
    values = text.replace_strict(spellings, dates, default=None, return_dtype=pl.Date)
    return values.cast(pl.Date)


def _read_distinct(text: pl.Series, order: DateOrder | None) -> dict[str, Readings]:
    readings: dict[str, Readings] = {}
    unread = 0
    for spelling in text.drop_nulls().unique(maintain_order=True):
        readings[spelling] = _readings(spelling, order) if len(spelling) <= _MAX_LENGTH else {}
        unread += not readings[spelling]
        if unread == MAX_FAULTS:
            break
    return readings


def _varies(readings: Readings, orders: list[DateOrder] | None = None) -> bool:
    return len({day for order, day in readings.items() if orders is None or order in orders}) > 1


def _best_orders(readings: list[Readings]) -> list[DateOrder]:
    """Give the orders that fit the most cells."""
    fits = {order: sum(order in each for each in readings) for order in _ORDERS}
    best = [order for order in _ORDERS if fits[order] == max(fits.values())]
    # 31/01/24 is not a loss of 2031. Only the rare year-first order is ruled out this way.
    next_year = datetime.now(UTC).year + 1
    if len(best) > 1 and any(each["ymd"].year > next_year for each in readings if "ymd" in each):
        return [order for order in best if order != "ymd"]
    return best


def _readings(spelling: str, given: DateOrder | None) -> Readings:
    if serial := _SERIAL.fullmatch(spelling):
        return dict.fromkeys(_ORDERS, _SERIAL_EPOCH + timedelta(days=int(serial[1])))
    plain = _ORDINAL.sub("", " ".join(spelling.casefold().split()))
    match = _COMPACT.fullmatch(plain) or _PARTS.fullmatch(plain)
    # Only now, since "mar" is a month as well as a Tuesday.
    if not match and (led := _LEADING_WORD.fullmatch(plain)) and led[1] in _names("day"):
        match = _PARTS.fullmatch(led[2])
    if not match:
        return {}
    parts = match.groups()
    if certain := _certain_order(parts, given):
        day = _date(parts, certain)
        return dict.fromkeys(_ORDERS, day) if day else {}
    return {order: day for order in _ORDERS if (day := _date(parts, order))}


def _certain_order(parts: tuple[str, ...], given: DateOrder | None) -> DateOrder | None:
    """Give the order of a date that shows its own, by a leading year or a month's name."""
    if not parts[0].isdigit():
        return "mdy"
    if len(parts[0]) == 4:
        return "ymd"
    if not parts[1].isdigit():
        return "ymd" if given == "ymd" and len(parts[2]) == 2 else "dmy"
    return None


def _date(parts: tuple[str, ...], order: DateOrder) -> date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0 if len(year) != 2 else 2000 if int(year) < _CENTURY_PIVOT else 1900
        month_number = int(month) if month.isdigit() else _names("month")[month]
        found = date(century + int(year), month_number, int(day))
    except (KeyError, ValueError):
        return None
    return found if found.year in _YEARS else None


@cache
def _names(kind: Literal["day", "month"]) -> dict[str, int]:
    """Give the number of each weekday or month, by its names in the commonest languages."""
    from babel import dates  # slow to import, and most dates are all digits

    names_in = dates.get_day_names if kind == "day" else dates.get_month_names
    return {
        name.casefold().rstrip("."): number
        for language in _LANGUAGES
        for names in (names_in("wide", locale=language), names_in("abbreviated", locale=language))
        for number, name in names.items()
    }
