"""Columns that were guessed, or passed over, and may not mean what they were taken to."""

import polars as pl

from steadyrate.errors import InvalidInputError
from steadyrate.intake import hints
from steadyrate.intake.currencies import currencies_of, marks_in_column
from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import listed, printable, quoted
from steadyrate.intake.fields import CURRENCY
from steadyrate.intake.headers import name_key, usual_field
from steadyrate.intake.table import DATE_LIKE, Column

_YEAR = r"(?:^|\D)((?:19|20)[0-9]{2})(?:\D|$|[0-9]{4}$)"
_SHORT_YEAR = r"^\s*[0-9]{1,2}[-/. ]\w{1,3}[-/. ]([0-9]{2})\s*$"


def period(draft: Draft) -> None:
    """A policy's or fiscal year is within one of the loss; a vehicle's or a building's is not."""
    column = draft.columns.get("period") if "period" in draft.frame else None
    if not column or draft.options.period or name_key(column.header) == "period":
        return
    doubt = f"The column {quoted(column.header)} may not be the period"
    advice = f"Set period={printable(column.header)} if it is, or an empty period="
    is_bare = name_key(column.header) == "year"
    periods = draft.frame["period"].cast(pl.Int64)

    def far(years: pl.Series) -> pl.Series:
        return (periods.head(len(years)) - years).abs() > 1

    def belies(dates: Column) -> bool:
        """It may be the date of a payment, years later, so it counts only if most rows are off."""
        years = _years(dates)
        return is_bare and years.n_unique() > 1 and 2 * far(years).sum() > years.count()

    if "loss_date" in draft.frame:
        years = draft.frame["loss_date"].dt.year()
        source = f"to take the year of {quoted(draft.columns['loss_date'].header)}"
    elif dates := draft.witnesses("loss_date") or list(filter(belies, draft.witnesses("date"))):
        years, source = _years(dates[0]), f"with loss_date={printable(dates[0].header)}"
    else:
        dates = [
            each for each in (*draft.witnesses("date"), *draft.samples()) if _holds_dates(each)
        ]
        names = [each.header for each in dates] if all(map(belies, dates)) else []
        names += [name for name in draft.table.headers if hints.suggests(name, "thing")]
        if is_bare and names:
            message = f"{doubt}, beside {listed(names)}. {advice}."
            draft.warn("column_in_doubt", message)
        return
    if 10 * (off := far(years)).sum() > off.count():
        at = off.arg_true()[0]
        raise InvalidInputError(
            f"{doubt}: {draft.faults.place(at)} has {periods[at]} for a loss of {years[at]}. "
            f"{advice} {source}."
        )


def _holds_dates(column: Column) -> bool:
    is_dated = column.text.count() > 0 and column.text.str.contains(DATE_LIKE).all()
    return is_dated and not hints.suggests(column.header, "birth")


def _years(dates: Column) -> pl.Series:
    """Give the years of dates that are not read, whose order of day and month does not matter."""
    short = dates.text.str.extract(_SHORT_YEAR).str.to_date("%y", strict=False).dt.year()
    return dates.text.str.extract(_YEAR).cast(pl.Int32).fill_null(short)


def weight(draft: Draft) -> None:
    """A weight is the volume behind an average or a ratio, which single claims are not."""
    if "weight" not in draft.frame or draft.options.weight:
        return
    amount, name = draft.columns["amount"].header, printable(draft.columns["weight"].header)
    is_money = usual_field(amount) == "amount" or hints.could_be_the_amount(amount)
    if (is_money and name_key(amount) != "amount") or {"claim_id", "loss_date"} & {*draft.columns}:
        draft.warn(
            "column_in_doubt",
            f"Each {quoted(amount)} was taken as an average, which counts {quoted(name)} times. "
            f"Set weight={name} if that is so, or an empty weight= if it is the weight of a thing.",
        )


def currencies(draft: Draft) -> None:
    """Warn of mixed currencies in a column that was not taken to be the amounts'."""
    if draft.options.currency is not None:
        return
    for column in (*draft.witnesses(CURRENCY), *filter(_holds_currencies, draft.samples())):
        marks = marks_in_column(column).values.drop_nulls().unique(maintain_order=True).head(20)
        if len(known := list(filter(currencies_of, marks))) > 1:
            draft.warn(
                "mixed_currencies",
                f"The column {quoted(column.header)} holds {listed(known, 5)}, but the amounts "
                "were taken to be in one currency. Name their column with currency=NAME, "
                "or set an empty currency= if there is none.",
            )


def _holds_currencies(column: Column) -> bool:
    """Whatever its header says."""
    cells = column.text.drop_nulls().str.to_uppercase()
    return cells.str.contains(r"^\D{1,3}$").all() and all(map(currencies_of, cells.unique()))
