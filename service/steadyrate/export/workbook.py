"""A table as an Excel workbook."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_col_to_name

from steadyrate import scratch

SHEET_ROWS = 2**20 - 1
"""How many groups fit on a sheet, under its header."""

_SHOWN_DIGITS = 3
_NOISE = 1e-9  # such as the load of a rating that clips nothing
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
_RATIO_COLUMNS = {"credibility", "frequency", "mod", "relativity"}

_XML_ROWS = 10_000
_BYTES_A_CELL = 80  # at most, apart from its text
_BLANK_ROW = re.compile(rb'<row [^>]*>((?:<c r="\w+" s="\d+"/>)+)</row>')
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {
    chr(code): f"_x{code:04X}_" for code in (*range(9), *range(11, 32), 0xFFFE, 0xFFFF)
}


class _Exact(float):
    """A float that XlsxWriter writes in full; left alone, it drops the 17th digit."""

    def __format__(self, _spec: str) -> str:
        return float.__repr__(self)


def premiums_xlsx(
    frame: pl.DataFrame,
    about: Sequence[tuple[str, str | float | int | None]],
    currency: str,
    sheets: tuple[str, str] = ("Premiums", "Run"),
) -> bytes:
    """Write the table on as many sheets as it needs, and then a sheet about its run or plan.

    XlsxWriter lays it out. The rows, which it would write a cell at a time, are then set in.
    """
    layout, output = io.BytesIO(), io.BytesIO()
    tables = {}
    with _workbook(layout) as book:
        for number, start in enumerate(range(0, max(frame.height, 1), SHEET_ROWS), start=1):
            table = tables[f"xl/worksheets/sheet{number}.xml"] = frame.slice(start, SHEET_ROWS)
            _lay_out(book, sheets[0] if number == 1 else f"{sheets[0]} {number}", table, currency)
        _write_about(book, sheets[1], about)
    with ZipFile(layout) as parts, ZipFile(output, "w", ZIP_DEFLATED, compresslevel=2) as archive:
        for name in parts.namelist():
            table = tables.get(name, frame.clear())
            most = _BYTES_A_CELL * table.height * table.width + 7 * table.estimated_size()
            with archive.open(name, "w", force_zip64=most > ZIP64_LIMIT) as part:
                _set_in_rows(parts.read(name), table, part)
    return output.getvalue()


@contextmanager
def _workbook(output: io.BytesIO) -> Iterator[Workbook]:
    with scratch.folder() as folder:
        try:
            with Workbook(output, {"tmpdir": folder}) as book:
                yield book
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps


def _lay_out(book: Workbook, name: str, frame: pl.DataFrame, currency: str) -> None:
    """Add a sheet with the table's header, and a last row that is blank but has its styles."""
    sheet = book.add_worksheet(name)
    heading = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
    for at, (column, dtype) in enumerate(frame.schema.items()):
        values = frame[column]
        style = {
            "num_format": _number_format(values, currency),
            "bold": column in {"premium", "rate"},
        }
        cell_format = book.add_format(style)
        sheet.set_column(at, at, _width(values), cell_format)
        sheet.write_blank(frame.height, at, None, cell_format)
        align = {"align": "right" if dtype.is_numeric() else "left"}
        sheet.write_string(0, at, column, book.add_format(heading | align))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _set_in_rows(xml: bytes, table: pl.DataFrame, part: IO[bytes]) -> None:
    """Write a part of the workbook, with the table's rows in place of its blank one."""
    if table.is_empty():
        part.write(xml)
        return
    head, blanks, tail = _BLANK_ROW.split(xml)
    styles = re.findall(r's="(\d+)"', blanks.decode())
    number = pl.col("#row")
    cells = [
        pl.format(f'<c r="{xl_col_to_name(at)}{{}}" s="{style}"{{}}</c>', number, _value(values))
        for at, (values, style) in enumerate(zip(table, styles, strict=True))
    ]
    row = pl.concat_str(
        pl.format('<row r="{}">', number), *cells, pl.lit("</row>"), ignore_nulls=True
    )
    part.write(head)
    for rows in table.with_row_index("#row", offset=2).iter_slices(_XML_ROWS):
        written = rows.with_columns(number.cast(pl.String)).select(row.str.join())
        part.write(written.item().encode())
    part.write(tail)


def _value(values: pl.Series) -> pl.Expr:
    """Give each cell's XML from its type on. Text is marked as text, whatever it looks like."""
    value = pl.col(values.name)
    if values.dtype == pl.Boolean:
        return pl.format(' t="b"><v>{}</v>', value.cast(pl.UInt8))
    if values.dtype.is_numeric():
        error = pl.lit(' t="e"><v>#NUM!</v>')
        return pl.when(~value.is_finite()).then(error).otherwise(pl.format("><v>{}</v>", value))
    text = value.cast(pl.String).str.replace_all("_x[0-9a-fA-F]{4}", "_x005F${0}")
    return pl.format(
        ' t="inlineStr"><is><t xml:space="preserve">{}</t></is>', text.str.replace_many(_ESCAPES)
    )


def _write_about(
    book: Workbook, title: str, about: Sequence[tuple[str, str | float | int | None]]
) -> None:
    sheet = book.add_worksheet(title)
    sheet.set_column(0, 0, 30, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 80, book.add_format({"align": "left", "text_wrap": True}))
    for row, (name, value) in enumerate(about):
        sheet.write_string(row, 0, name)
        if not isinstance(value, str):
            sheet.write(row, 1, _Exact(value) if isinstance(value, float) else value)
        elif value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would take this for its own markup; in pieces, it is escaped.
            sheet.write_rich_string(row, 1, value[:1], value[1:2], value[2:])
        else:
            sheet.write_string(row, 1, value)


def _number_format(values: pl.Series, currency: str) -> str:
    if not values.dtype.is_numeric():
        return "@"
    if values.name == "change":
        return "+0.0%;-0.0%;0.0%"
    digits = "#,##0" if values.dtype.is_integer() else f"#,##0.{'0' * _places(values)}"
    return f'{digits} "{currency}"' if values.name in _MONEY_COLUMNS else digits


def _places(values: pl.Series) -> int:
    """Enough for a typical figure, as a rate on payroll or cover would else show as 0.00."""
    least = 4 if values.name in _RATIO_COLUMNS else 2
    sizes = values.abs().cast(pl.Float64).to_frame("size").filter(pl.col("size") > _NOISE)
    typical = sizes.select(pl.median("size").clip(upper_bound=1)).item() or 1
    return max(least, _SHOWN_DIGITS - 1 - math.floor(math.log10(typical)))


def _width(values: pl.Series) -> int:
    """Fit the header with its filter button, and the longest value, which else shows as ####."""
    if values.dtype.is_numeric():
        largest = max(values.abs().drop_nulls().top_k(1), default=0)
        longest = len(f"-{largest:,.{_places(values)}f} USD")
    else:
        longest = max(values.cast(pl.String).str.len_chars().drop_nulls().top_k(1), default=0)
    return min(max(len(values.name) + 4, longest + 2), 50)
