"""Tables as files, in which a label is never taken for a formula."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from steadyrate import scratch

SHEET_ROWS = 2**20 - 1
"""How many groups fit on a sheet, under its header."""

_CHUNK_ROWS = 100_000

# A label that already starts with apostrophes gets one more, so no two labels come out alike.
_FORMULA_START = r"^('*[=+\-@\t\r＝＋－＠])"

_MONEY = "#,##0.00"
_MONEY_COLUMNS = {
    "mean",
    "robust_mean",
    "complement",
    "credibility_premium",
    "excess_load",
    "premium",
    "standard_error",
    "pure_premium",
    *("cost", "indicated", "current", "rate"),
}
_RATIO_COLUMNS = {"credibility", "frequency"}


class _Exact(float):
    """A float that XlsxWriter writes in full; left alone, it drops the 17th digit."""

    def __format__(self, _spec: str) -> str:
        return float.__repr__(self)


def premiums_csv(frame: pl.DataFrame) -> bytes:
    return b"".join(csv_chunks(frame))


def csv_chunks(frame: pl.DataFrame) -> Iterator[bytes]:
    """Write a table as UTF-8 CSV, with an apostrophe before text that would run as a formula."""
    text = pl.col(pl.String, pl.Categorical, pl.Enum).cast(pl.String)
    yield frame.clear().write_csv().encode()
    for rows in frame.iter_slices(_CHUNK_ROWS):
        defused = rows.with_columns(text.str.replace(_FORMULA_START, "'${1}"))
        yield defused.write_csv(include_header=False).encode()


def parquet_chunks(frame: pl.DataFrame) -> Iterator[bytes]:
    """Write a table a row group at a time, with every value as it is."""
    import pyarrow.parquet as pq  # slow to load, and the command never needs it

    def written() -> bytes:
        chunk = output.getvalue()
        output.seek(0)
        output.truncate()
        return chunk

    output = io.BytesIO()
    with pq.ParquetWriter(output, frame.clear().to_arrow().schema, compression="zstd") as writer:
        for rows in frame.iter_slices(_CHUNK_ROWS):
            writer.write_table(rows.to_arrow())
            yield written()
    yield written()


def premiums_xlsx(
    frame: pl.DataFrame,
    about: Sequence[tuple[str, str | float | int | None]],
    currency: str,
    sheets: tuple[str, str] = ("Premiums", "Run"),
) -> bytes:
    """Write a workbook of the premiums, on as many sheets as they need, and a sheet on the run."""
    output = io.BytesIO()
    with _workbook(output) as book:
        for number, start in enumerate(range(0, max(frame.height, 1), SHEET_ROWS), start=1):
            name = sheets[0] if number == 1 else f"{sheets[0]} {number}"
            _write_premiums(book, name, frame.slice(start, SHEET_ROWS), currency)
        _write_about(book, sheets[1], about)
    return output.getvalue()


@contextmanager
def _workbook(output: io.BytesIO) -> Iterator[Workbook]:
    """Its rows wait in temporary files, so that they take no memory."""
    with scratch.folder() as folder:
        options = {"constant_memory": True, "use_zip64": True, "tmpdir": folder}
        try:
            with Workbook(output, options) as book:
                yield book
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps


def _write_premiums(book: Workbook, name: str, frame: pl.DataFrame, currency: str) -> None:
    sheet = book.add_worksheet(name)
    heading = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
    for at, (column, dtype) in enumerate(frame.schema.items()):
        style = {
            "num_format": _number_format(column, dtype, currency),
            "bold": column in {"premium", "rate"},
        }
        sheet.set_column(at, at, _width(frame[column]), book.add_format(style))
        align = {"align": "right" if dtype.is_numeric() else "left"}
        sheet.write_string(0, at, column, book.add_format(heading | align))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for row, values in enumerate(frame.iter_rows(), start=1):
        for at, value in enumerate(values):
            _write_cell(sheet, row, at, value)


def _write_about(
    book: Workbook, title: str, about: Sequence[tuple[str, str | float | int | None]]
) -> None:
    sheet = book.add_worksheet(title)
    sheet.set_column(0, 0, 30, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 80, book.add_format({"align": "left", "text_wrap": True}))
    for row, (name, value) in enumerate(about):
        _write_cell(sheet, row, 0, name)
        _write_cell(sheet, row, 1, value)


def _number_format(column: str, dtype: pl.DataType, currency: str) -> str:
    if not dtype.is_numeric():
        return "@"
    if column in _MONEY_COLUMNS:
        return f'{_MONEY} "{currency}"'
    if column == "change":
        return "+0.0%;-0.0%;0.0%"
    if column in _RATIO_COLUMNS:
        return "0.0000"
    return "#,##0" if dtype.is_integer() else _MONEY


def _width(values: pl.Series) -> int:
    """Fit the header with its filter button, and the longest value, which else shows as ####."""
    if values.dtype.is_numeric():
        longest = len(f"-{max(values.abs().drop_nulls().top_k(1), default=0):,.2f} USD")
    else:
        longest = max(values.cast(pl.String).str.len_chars().drop_nulls().top_k(1), default=0)
    return min(max(len(values.name) + 4, longest + 2), 50)


def _write_cell(sheet: Any, row: int, column: int, value: str | float | None) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float):
        sheet.write_number(row, column, _Exact(value) if isinstance(value, float) else value)
    elif value and value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would take this for its own markup; in pieces, it is escaped.
        sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:])
    elif value is not None:
        sheet.write_string(row, column, value)
