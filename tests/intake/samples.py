"""One small batch of claims, and ways to write it."""

import csv
import io
from datetime import date

import polars as pl
from openpyxl import Workbook

HEADER = ["claim_id", "group", "amount", "loss_date", "deductible"]
ROWS = [
    ["C-1", "Zürich Café", 1234.5, date(2023, 1, 15), 500.0],
    ["C-2", "007", 98765.43, date(2023, 2, 3), 1000.0],
    ["C-3", "NA", -350.0, date(2024, 12, 25), 0.0],
    ["C-4", "1e5", 12000.0, date(2024, 3, 4), 250.0],
    ["C-5", 'Smith, "Jr"', 1200000.25, date(2022, 7, 30), 500.0],
]
TOTAL = sum(row[2] for row in ROWS)
TYPED = pl.DataFrame(ROWS, schema=HEADER, orient="row")
CLEAN = TYPED.clone().insert_column(3, pl.col("loss_date").dt.year().alias("period"))


def as_csv(rows=(HEADER, *ROWS), **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def respelt(field, spell):
    """Give the sample's header and rows, with one column written another way."""
    at = HEADER.index(field)
    return [HEADER, *([*row[:at], spell(row[at]), *row[at + 1 :]] for row in ROWS)]


def column_csv(field, cells):
    """Give a file in which only one column is of interest."""
    others = {name: 1 for name in ("group", "amount") if name != field}
    return as_csv([[*others, field], *([*others.values(), cell] for cell in cells)])


def as_xlsx(sheets, formats=None, hidden=()):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def as_parquet(frame):
    output = io.BytesIO()
    frame.write_parquet(output)
    return output.getvalue()


def places(error):
    return [fault.pointer or (fault.row, fault.column) for fault in error.faults]


def codes(intake):
    return [warning.code for warning in intake.warnings]
