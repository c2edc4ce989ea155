import csv
import io

import polars as pl
from openpyxl import load_workbook

from steadyrate.export import premiums_csv, premiums_xlsx, workbook

LABELS = ["=SUM(A1)", "@x", "+1", "-1", "007", "https://example.com", "<r>&</r>", "'=x", "Zürich"]
PREMIUMS = pl.DataFrame(
    {"group": LABELS, "claims": 3, "excess_load": -1e-7, "premium": 0.1 + 0.2}
).with_columns(sector=pl.lit(None, pl.String), frequency=pl.lit(None, pl.Float64))


def sheets(frame, about=()):
    return load_workbook(io.BytesIO(premiums_xlsx(frame, about, "EUR")))


def test_csv_disarms_formulas_and_leaves_numbers_alone():
    rows = list(csv.DictReader(io.StringIO(premiums_csv(PREMIUMS).decode())))
    assert [row["group"] for row in rows] == [
        *["'=SUM(A1)", "'@x", "'+1", "'-1", "007"],
        *["https://example.com", "<r>&</r>", "''=x", "Zürich"],
    ]
    assert {(float(row["excess_load"]), float(row["premium"]), row["sector"]) for row in rows} == {
        (-1e-7, 0.1 + 0.2, "")
    }


def test_csv_disarms_categories_too():
    frame = pl.DataFrame({"method": ["=x"]}, schema={"method": pl.Enum(["=x"])})
    assert premiums_csv(frame) == b"method\n'=x\n"


def test_xlsx_keeps_labels_as_text_and_numbers_exact():
    sheet = sheets(PREMIUMS)["Premiums"]
    assert list(sheet.values) == [tuple(PREMIUMS.columns), *PREMIUMS.rows()]
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}
    assert sheet["D2"].number_format == '#,##0.000 "EUR"'


def test_xlsx_shows_the_digits_of_small_rates():
    frame = pl.DataFrame(
        {"cost": [1200.5, 0.0], "rate": [0.00031, 0.00052], "excess_load": 1e-13, "mod": 1.0}
    )
    assert [cell.number_format for cell in sheets(frame)["Premiums"][2]] == [
        *('#,##0.00 "EUR"', '#,##0.000000 "EUR"', '#,##0.00 "EUR"', "#,##0.0000")
    ]


def test_xlsx_escapes_what_xml_cannot_hold_and_keeps_every_type():
    frame = pl.DataFrame(
        {
            "group": [" a\n", "\x01\uffff", "_x0041_x0042_", "{}</t>"],
            "capped": [True, False, None, True],
            "rate": [1e300, float("inf"), None, -0.0],
        }
    )
    assert list(sheets(frame)["Premiums"].values)[1:] == [
        (" a\n", True, 1e300),
        ("_x0001__xFFFF_", False, "#NUM!"),  # as stored; a spreadsheet decodes these
        ("_x005F_x0041_x005F_x0042_", None, None),
        ("{}</t>", True, 0),
    ]


def test_xlsx_of_no_groups_has_its_header():
    assert list(sheets(PREMIUMS.clear())["Premiums"].values) == [tuple(PREMIUMS.columns)]


def test_xlsx_has_a_sheet_on_the_run():
    about = [("Note", "=1+1"), ("q", 0.05), ("Claims", 12), ("k", None)]
    sheet = sheets(PREMIUMS, about)["Run"]
    assert list(sheet.values) == about
    assert sheet["B1"].data_type == "s"


def test_groups_that_overflow_a_sheet_go_on_to_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    book = sheets(PREMIUMS)
    assert book.sheetnames == ["Premiums", "Premiums 2", "Premiums 3", "Run"]
    assert [cell.value for sheet in book.worksheets[:3] for cell in sheet["A"][1:]] == LABELS
