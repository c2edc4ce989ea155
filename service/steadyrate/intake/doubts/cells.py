"""Cells that are valid, but may not hold what their column says."""

from collections.abc import Iterator
from datetime import UTC, date, datetime

import polars as pl

from steadyrate import formulas
from steadyrate.errors import InvalidInputError
from steadyrate.intake.draft import Draft
from steadyrate.intake.faults import listed, printable, quoted
from steadyrate.intake.fields import CURRENCY, FACTOR_PREFIX, field_of
from steadyrate.intake.headers import name_key
from steadyrate.intake.labels import UNKNOWN, trim
from steadyrate.intake.table import Column

_REGIONS = ("EU", "EMEA", "APAC", "LATAM", "SA", "AP", "ROW")  # among which NA is North America
_YEARS_APART = 20
_FIRST_REAL_YEAR = 1902  # systems write 1900 or 1901 for no date
_YEARS_AHEAD = 10
_EPOCHS = (date(1960, 1, 1), date(1970, 1, 1))
_NINES = [10.0**digits - cents for digits in range(2, 16) for cents in (1, 0.01)]
_PLACEHOLDERS = [*_NINES, 2.0**31 - 1, 2.0**31]
_NO_PRICE = 99_999  # 999 and 9,999 are prices too, so one or two of them say nothing
_CELLS_COMPARED = 100
_SAMPLE = 1_000
_HIGH_RATIO = 1.5
_COMPACT_DATE = r"^(19|20)\d\d[01]\d[0-3]\d\.0$"

_Oddity = tuple[pl.Series, str, bool]
"""The rows in doubt, the doubt, and whether it is strong enough to refuse a guessed column."""


def empty_cells(draft: Draft) -> None:
    """Warn of the empty cells in optional columns."""
    frame = draft.frame
    for key, column in draft.columns.items():
        values = frame.get_column(field_of(key), default=None)
        if key in ("void", CURRENCY) or (values is not None and not values.has_nulls()):
            continue
        empty = pl.repeat(True, frame.height, eager=True) if values is None else values.is_null()
        if len(rows := (empty & ~frame["void"] if "void" in frame else empty).arg_true()):
            lack = "the level (missing)" if key.startswith(FACTOR_PREFIX) else f"no {key}"
            draft.warn(
                "empty_cells",
                f"The column {quoted(column.header)} is empty or marked as missing in "
                f"{len(rows):,} of {frame.height:,} rows, first in {draft.faults.place(rows[0])}. "
                f"Those rows have {lack}.",
            )


def missing_groups(draft: Draft) -> None:
    for key, column in draft.columns.items():
        if field_of(key) != "group" or column.tidy:
            continue
        labels = trim(column.text)
        marked = labels.str.contains(UNKNOWN) & ~((labels == "NA") & labels.is_in(_REGIONS).any())
        if len(places := marked.arg_true()):
            marks = labels.gather(places).unique(maintain_order=True)
            header = printable(column.header)
            draft.warn(
                "missing_group",
                f"The column {quoted(column.header)} has {listed(marks)} in "
                f"{draft.faults.count(places)}. Each was kept as a label, but may mean that the "
                f"group is not known. To leave such rows out, set where={header}!={marks[0]}.",
            )


def apostrophes(draft: Draft) -> None:
    """A CSV of ours that is sent back would else add claims and groups beside those it holds."""
    for key, column in draft.columns.items():
        if draft.types.get(key) != pl.String or column.tidy:
            continue
        if len(places := column.text.str.contains(formulas.DEFUSED).arg_true()):
            draft.warn(
                "apostrophe_kept",
                f"The column {quoted(column.header)} has text such as "
                f"{quoted(column.text[places[0]])} in {draft.faults.count(places)}. The apostrophe "
                "was kept, so it does not match the same text without one. A download as CSV adds "
                "it: to send claims back, download Parquet.",
            )


def cut_off(draft: Draft) -> None:
    """Warn if the cell in which the text stops lacks decimals that all those above it have."""
    for key, column in draft.columns.items():
        is_number = draft.frame.schema.get(field_of(key)) == pl.Float64
        if column.header != draft.table.open_end or not is_number:
            continue
        cells = column.text.tail(_CELLS_COMPARED)
        *above, last = cells.str.extract(r"[0-9][.,]([0-9]+)$").str.len_bytes().fill_null(0)
        if len(above) > 1 and len(set(above)) == 1 and last < above[0]:
            draft.warn(
                "maybe_cut_off",
                f"The file stops without a line end at {quoted(cells[-1] or '')}, which has fewer "
                f"decimals than the rest of {quoted(column.header)}. It may have been cut off.",
            )


def odd_values(draft: Draft) -> None:
    """Ask about values that can hardly be what their column says."""
    for key, column in draft.columns.items():
        if key not in draft.frame or not (values := draft.frame[key]).count():
            continue
        for odd, doubt, is_strong in _oddities(draft, column, values):
            if (places := odd.arg_true()).is_empty():
                continue
            header, cell = printable(column.header), printable(column.text[places[0]] or "").strip()
            finding = (
                f"{values[places[0]]} in {draft.faults.place(places[0])} of '{header}' "
                f"{doubt} ({len(places):,} such in all)."
            )
            advice = f"Mend it, or leave out such rows with where={header}!={cell}"
            if key in ("period", "loss_date", "valued_at", "deductible", "weight"):
                advice += f" or the column with an empty {key}="
            elif len(places) == values.count():
                advice = f"If another column holds the {key}, name it with {key}=NAME"
            if is_strong and key in ("amount", "deductible") and not getattr(draft.options, key):
                raise InvalidInputError(f"{finding} {advice}. If it is right, set {key}={header}.")
            draft.warn("odd_values", f"{finding} It was read as it stands. {advice}.")


def _oddities(draft: Draft, column: Column, values: pl.Series) -> Iterator[_Oddity]:
    if values.dtype == pl.Date or column.field == "period":
        yield from _stray_years(values)
    elif values.dtype == pl.Float64:
        yield from _placeholders(values)
    if column.field == "deductible":
        yield from _shares_or_flags(values, draft)
    elif column.field == "amount":
        yield from _no_money(draft, column, values)


def _no_money(draft: Draft, column: Column, amounts: pl.Series) -> Iterator[_Oddity]:
    """`Paid` may say whether or when a claim was paid, and `Loss` may be a loss ratio."""
    name, head = name_key(column.header), amounts.head(_SAMPLE).drop_nulls()
    is_guessed = name != "amount" and not draft.options.amount and "weight" not in draft.frame
    if len(head) > 2 and (is_guessed or name == "paid"):
        are_small = 10 * (head > _HIGH_RATIO).sum() <= len(head) and (amounts.abs() < 10).all()
        if are_small or head.cast(pl.String).str.contains(_COMPACT_DATE).all():
            yield amounts.is_not_null(), "may be a ratio, a flag or a date, not an amount", False


def _placeholders(values: pl.Series) -> Iterator[_Oddity]:
    """Nines, or a recurring negative loss, that outnumber the figures within a factor of three."""
    rare = values.filter((values < 0) | (values >= _NO_PRICE) | (values == 999) | (values == 9_999))
    is_nines = rare.abs().is_in(_PLACEHOLDERS)
    is_usual = (rare == (rare.filter(rare < 0).median() or 0)) & (rare % 5 != 0)  # -50 is a fee
    counts = rare.filter(is_nines | is_usual).value_counts().sort(values.name)
    for figure, count in counts.rows():
        is_strong = -figure in _PLACEHOLDERS
        recurs = count > 2 and not values.name.startswith(FACTOR_PREFIX)
        alike = values.is_between(*sorted((figure / 3, figure * 3)))
        if (is_strong or recurs or figure >= _NO_PRICE) and alike.sum() < 2 * count:
            yield values == figure, "may be a placeholder for no value", is_strong


def _shares_or_flags(deductibles: pl.Series, draft: Draft) -> Iterator[_Oddity]:
    """Beside claims of thousands, a deductible of 0.02, 1 or 5 is hardly money."""
    doubt = "may be a percentage, a flag or a code, not an amount"
    for basis in draft.witnesses("basis"):
        says_so = basis.text.str.contains(r"(?i)%|\b(?:per ?cent|pct)") & (deductibles > 0)
        if says_so.any():
            yield says_so, f"is a percentage, by {quoted(basis.header)}", True
            return
    small = deductibles.is_between(0, 20, closed="right")
    usual = draft.frame.select(pl.col("amount").filter(small).median()).item() or 0
    if usual > 100:
        yield small & (100 * deductibles < usual), doubt, (deductibles <= 1).all()


def _stray_years(values: pl.Series) -> Iterator[_Oddity]:
    """Mark the years that no claim has, or that a gap of decades parts from the middle one."""
    doubt = "is decades off, and may be a slip or a placeholder"
    ends = pl.Series([values.min(), values.max()])
    first, last = ends.dt.year() if values.dtype == pl.Date else ends
    real = (_FIRST_REAL_YEAR, datetime.now(UTC).year + _YEARS_AHEAD)
    if ends[-1] in _EPOCHS:  # a day number of 0 throughout
        yield values.is_not_null(), doubt, False
    elif not (last - first < _YEARS_APART and real[0] <= first <= last <= real[1]):
        years = values.dt.year() if values.dtype == pl.Date else values.cast(pl.Int64)
        middle = years.drop_nulls().sort()[years.count() // 2]
        if 1900 <= middle < 2200:  # periods need not be years
            distinct = years.drop_nulls().unique().sort()
            eras = (distinct.diff().fill_null(0) >= _YEARS_APART).cum_sum()
            usual = distinct.filter(eras == eras[distinct.index_of(middle) or 0])
            yield ~(years.is_in(usual.implode()) & years.is_between(*real)), doubt, False
