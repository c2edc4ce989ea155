"""An ordinary file gives the same claims as a clean one."""

import csv
import gzip
import io
import json
import unicodedata
from datetime import date
from zipfile import ZipFile

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from steadyrate.intake import CLAIM_SCHEMA
from tests.intake.samples import (
    CLEAN,
    HEADER,
    ROWS,
    TOTAL,
    TYPED,
    as_csv,
    as_parquet,
    as_xlsx,
    respelt,
)
from tests.shared_data import shared_file

TEXT = as_csv()
RECORDS = json.loads(TYPED.write_json())
TITLES = [["Claims, all lines"], ["Exported", "2025-01-05"], ["Group", "All"], []]
TOTALS = ["Total", None, TOTAL, None, None]


def amounts(spell):
    return as_csv(respelt("amount", spell))


def dates(pattern):
    return as_csv(respelt("loss_date", lambda day: day.strftime(pattern)))


def continental(amount, thousands):
    return f"{amount:,.2f}".translate(str.maketrans({",": thousands, ".": ","}))


def zipped(text):
    output = io.BytesIO()
    with ZipFile(output, "w") as archive:
        archive.writestr("export/claims.csv", text)
    return output.getvalue()


FORMS = {
    "csv": TEXT,
    "xlsx": as_xlsx({"Claims": [HEADER, *ROWS]}),
    "xlsx with text cells": as_xlsx({"Claims": respelt("amount", "{:,.2f}".format)}),
    "xlsx report": as_xlsx({"Notes": [["Hello"]], "Claims": [*TITLES, HEADER, *ROWS, [], TOTALS]}),
    "parquet": as_parquet(TYPED),
    "parquet of other types": as_parquet(
        TYPED.with_columns(
            pl.col("group").cast(pl.Categorical),
            pl.col("amount").cast(pl.Decimal(12, 2)),
            pl.col("loss_date").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"),
            pl.col("deductible").cast(pl.Int16),
            tags=[1, 2],
        )
    ),
    "parquet of bytes": as_parquet(TYPED.with_columns(pl.col(pl.String).cast(pl.Binary))),
    "json": json.dumps({"claims": RECORDS}),
    "json over several lines": json.dumps({"claims": RECORDS}, indent=2),
    "json list": json.dumps([record | {"notes": {"a": [1]}} for record in RECORDS]),
    "json export": json.dumps({"exported": "today", "data": RECORDS}),
    "json in utf-16": json.dumps(RECORDS).encode("utf-16"),
    "json lines": TYPED.write_ndjson(),
    "gzip of csv": gzip.compress(TEXT.encode()),
    "gzip of json lines": gzip.compress(TYPED.write_ndjson().encode()),
    "zip of csv": zipped(TEXT),
    "utf-8 with bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without bom": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "cp1252": TEXT.encode("cp1252"),
    "separate accents": unicodedata.normalize("NFD", TEXT),
    "crlf": as_csv(lineterminator="\r\n"),
    "cr": as_csv(lineterminator="\r"),
    "mixed line ends": TEXT.replace("\n", "\r\n", 2),
    "no last line end": TEXT.rstrip(),
    "ctrl-z": TEXT + "\x1a",
    "semicolons": as_csv(delimiter=";"),
    "tabs": as_csv(delimiter="\t"),
    "pipes": as_csv(delimiter="|"),
    "sep line": "sep=^\n" + as_csv(delimiter="^"),
    "all quoted": as_csv(quoting=csv.QUOTE_ALL),
    "spaces after separators": as_csv(delimiter="|").replace("|", ", "),
    "line breaks in quotes": as_csv([[*HEADER, "note"], *([*row, "a,\nb"] for row in ROWS)]),
    "inch marks": as_csv([[*HEADER, "note"], *([*r, "5^"] for r in ROWS)]).replace("^", '"'),
    "titles": as_csv([*TITLES, HEADER, *ROWS]),
    "titles above semicolons": "Claims, by region, net\n" + as_csv(delimiter=";"),
    "empty rows": as_csv([HEADER, [], *ROWS[:2], ["  "], [""] * 5, *ROWS[2:], [""] * 9, []]),
    "trailing separators": as_csv().replace("\n", ",,\n"),
    "trailing separators on rows": as_csv([HEADER]) + as_csv(ROWS).replace("\n", ",\n"),
    "trailing separator on header": as_csv([[*HEADER, ""], *ROWS]),
    "other order": as_csv([["note", *HEADER[::-1]], *(["x", *row[::-1]] for row in ROWS)]),
    "header case": as_csv([["Claim ID", " GROUP ", "Amount", "LossDate", "Deductible"], *ROWS]),
    "synonyms": as_csv([["Claim No.", "Risk Group", "Incurred", "Date of Loss", "Deduct"], *ROWS]),
    "currency in header": TEXT.replace("amount", "Loss Amount (USD)"),
    "totals row": as_csv([HEADER, *ROWS, TOTALS]),
    "totals under group": as_csv([HEADER, *ROWS, ["", "Grand Total:", TOTAL]]),
    "totals on top": as_csv([HEADER, TOTALS, *ROWS]),
    "padded labels": as_csv(respelt("group", " {}\xa0".format)),
    "1,234.50": amounts("{:,.2f}".format),
    "1.234,50": amounts(lambda amount: continental(amount, ".")),
    "1 234,50": amounts(lambda amount: continental(amount, "\u202f")),
    "1'234.50": amounts(lambda amount: f"{amount:,.2f}".replace(",", "'")),
    "$1,200": amounts(lambda amount: f"${amount:,}".removesuffix(".0")),
    "1.234,50 €": amounts(lambda amount: continental(amount, ".") + " €"),
    "(350.00)": amounts(lambda amount: f"({-amount:.2f})" if amount < 0 else amount),
    "350.00-": amounts(lambda amount: f"{-amount:.2f}-" if amount < 0 else amount),
    "−350": amounts(lambda amount: str(amount).replace("-", "−")),
    "1.2E+04": amounts("{:.8E}".format),
    "iso with time": dates("%Y-%m-%dT23:30:00-05:00"),
    "day first": dates("%d/%m/%Y"),
    "month first": dates("%m/%d/%Y 1:05 PM"),
    "dotted": dates("%d.%m.%Y"),
    "compact": dates("%Y%m%d"),
    "month names": dates("%B %d, %Y"),
    "short month names": dates("%d-%b-%y"),
    "serials": as_csv(respelt("loss_date", lambda day: (day - date(1899, 12, 30)).days)),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_the_clean_one(read, form):
    assert_frame_equal(read(FORMS[form]).frame, CLEAN, check_exact=True)


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet", "json", "json lines"])
def test_a_clean_file_has_no_warnings_and_the_declared_types(read, form):
    intake = read(FORMS[form], where="group!=NA")  # that label is asked about
    assert intake.warnings == ()
    assert intake.reading.format == form.replace(" lines", "l")
    assert intake.frame.schema.items() <= CLAIM_SCHEMA.items()


def test_the_receipt_says_what_was_read(read):
    text = (
        "Bericht\n\nGroup;Loss Amount;Date of loss;Notiz\n"
        "Köln;1.234,50 €;31.01.2024;\n\nBonn;10 €;01.02.2024;x\nSumme;1.244,50 €;;\n"
    )
    reading = read(gzip.compress(text.encode("cp1252")), portfolio_in="EUR").reading
    assert reading.model_dump(exclude_defaults=True) == {
        "format": "csv",
        "compression": "gzip",
        "encoding": "cp1252",
        "encoding_guessed": True,
        "delimiter": ";",
        "decimal": ",",
        "date_order": "dmy",
        "currency": "€",
        "header_row": 3,
        "columns": {"group": "Group", "amount": "Loss Amount", "loss_date": "Date of loss"},
        "ignored_columns": ["Notiz"],
        "rows": 2,
        "skipped": [
            {"reason": "above_header", "count": 2, "rows": [1, 2]},
            {"reason": "empty", "count": 1, "rows": [5]},
            {"reason": "totals", "count": 1, "rows": [7]},
        ],
    }


@pytest.mark.parametrize("group", ["EntityType", "county", "PolicyNum"])
def test_the_property_funds_claims_go_in_unchanged(read, group):
    path = shared_file("data/lgpif-claims.csv")
    with path.open(newline="") as file:
        expected = [
            (row[group], float(row["Claim"]), int(row["Year"]), float(row["Deduct"]))
            for row in csv.DictReader(file)
        ]
    options = {"group": group, "amount": "Claim", "deductible": "Deduct", "period": "Year"}
    assert len(expected) == 6_258
    assert read(path.read_bytes(), **options).frame.rows() == expected
