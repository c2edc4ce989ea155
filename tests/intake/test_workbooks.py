import io
import re
import tracemalloc
from datetime import date
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from openpyxl.utils.datetime import MAC_EPOCH

from steadyrate.intake.formats import sheets
from tests.intake.samples import as_xlsx, codes, places
from tests.sizes import long

HEADER = ["group", "amount"]
YEARS = {"2023": [HEADER, ["A", 1]], "2024": [HEADER, ["B", 2]]}


def test_two_sheets_of_claims_are_asked_about(refuse):
    assert "'2023', '2024'. Choose one with sheet=" in refuse(as_xlsx(YEARS)).detail
    assert "names no sheet" in refuse(as_xlsx(YEARS), sheet="2025").detail


@pytest.mark.parametrize("sheet", ["2024", "2"])
def test_a_sheet_is_chosen_by_name_or_position(read, sheet):
    intake = read(as_xlsx(YEARS), sheet=sheet)
    assert intake.frame.rows() == [("B", 2)]
    assert (intake.reading.sheet, intake.reading.other_sheets) == ("2024", ["2023"])


def test_a_hidden_sheet_is_not_taken_unasked(read):
    assert read(as_xlsx(YEARS, hidden=["2024"])).reading.sheet == "2023"


@pytest.mark.parametrize("cell", ["#REF!", True, date(2024, 1, 2)])
def test_a_cell_that_is_no_number_is_refused_even_in_an_optional_column(refuse, cell):
    rows = [[], ["Title"], [None, *HEADER, "deductible"], [None, "A", 1, cell]]
    assert places(refuse(as_xlsx({"S": rows}))) == [(4, "deductible")]


def test_numeric_cells_are_exact_and_never_ambiguous(read):
    values = [1.234, 1234.567890123456, 1e-12]
    book = as_xlsx({"S": [HEADER, *(["A", value] for value in values)]}, {"B3": "0.00"})
    assert read(book).frame["amount"].to_list() == values


def test_a_number_as_a_label_reads_as_it_is_shown(read):
    book = as_xlsx({"S": [HEADER, [7, 1], [7.0, 1], ["007", 1]]}, {"A2": "000"})
    assert read(book).frame["group"].to_list() == ["007", "7", "007"]


def test_a_currency_in_a_cells_format_counts(read, refuse):
    book = as_xlsx({"S": [HEADER, ["A", 1.234]]}, {"B2": "#,##0.00\\ [$€-407]"})
    assert read(book, portfolio_in="EUR").frame.rows() == [("A", 1.234)]
    assert places(refuse(book, portfolio_in="USD")) == [(2, "amount")]


@pytest.mark.parametrize(
    "rows",
    [
        [["Group", "Cost"], ["B", 2]],
        [["B", 2], ["C", 3]],
        [["B", 2]],
        [["Detail"], ["Claim No", "Group", "Cost"], ["C1", "A", "$1,200.50"]],
    ],
)
def test_another_sheet_of_figures_is_asked_about(read, refuse, rows):
    book = as_xlsx({"2023": YEARS["2023"], "2024": rows})
    assert "'2023', '2024'. Choose one with sheet=" in refuse(book).detail
    assert read(book, sheet="2023").warnings == ()


def test_a_sheet_of_notes_is_named_in_a_warning(read):
    notes = [["Read me"], ["Author", "Kim"], ["Version", 2], ["Exported", date(2025, 1, 5)]]
    (warning,) = read(as_xlsx({"Notes": notes, "Empty": [], "2023": YEARS["2023"]})).warnings
    assert "'2023' was read, and not 'Notes'." in warning.message


def edited(rows, change):
    book = load_workbook(io.BytesIO(as_xlsx({"S": rows})))
    change(book)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def test_formatting_far_below_the_table_adds_no_rows(read):
    intake = read(as_xlsx({"S": YEARS["2023"]}, {"B1048576": "0.00"}))
    assert (intake.frame.height, intake.reading.skipped) == (1, [])


@pytest.mark.parametrize(
    ("value", "merged"),
    [("x", "XFC1048575:XFD1048576"), (None, "A3:XFD1048576"), *long([(None, None), ("x", None)])],
)
def test_a_sheet_s_far_corner_costs_no_more_than_any_cell(read, value, merged):
    def add(book):
        book["S"]["XFD1048576"] = value
        book["S"]["XFD1048576"].number_format = "0.00"
        if merged:
            book["S"].merged_cells.add(merged)

    book = edited([[*HEADER, *map(str, range(200))], ["A", 1]], add)
    tracemalloc.start()
    try:
        intake, (_, peak) = read(book), tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert intake.frame.rows() == [("A", 1)]
    assert codes(intake) == ["cells_outside_table"] * bool(value)
    assert peak < 50e6  # a pointer for each of the header's cells in every row would be 1.7 GB


@pytest.mark.parametrize("limit", ["_READ_CELLS", "_BLOCK_CELLS"])
def test_a_merged_label_holds_wherever_blocks_end(read, monkeypatch, limit):
    def merge(book):
        book["S"].merge_cells("A2:A5")
        book["S"].merge_cells("A7:A8")

    monkeypatch.setattr(sheets, limit, 4)
    rows = [
        [label or None, amount] for label, amount in zip("A   BC D", range(11, 99, 11), strict=True)
    ]
    assert "".join(read(edited([HEADER, *rows], merge)).frame["group"]) == "AAAABCCD"


def with_sheet_xml(change):
    rows = [[f"G{number % 7}", number**2 + 0.5, "=1+1"] for number in range(60)]
    source, output = ZipFile(io.BytesIO(as_xlsx({"S": [HEADER, *rows]}))), io.BytesIO()
    with ZipFile(output, "w") as archive:
        for name in source.namelist():
            xml = source.read(name).decode()
            if name.endswith("sheet1.xml"):
                xml = change(re.sub("<v ?/>|<v></v>", "<v>2</v>", xml).replace(" />", "/>"))
            archive.writestr(name, xml)
    return output.getvalue(), [tuple(row[:2]) for row in rows]


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda xml: xml.replace('<row r="40"', '<!-- <c r="A1"><v>1</v></c> --><row r="40"'),
        lambda xml: xml.replace("<v>2500.5", "<v>25&#48;0.5"),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub("<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace("</c>", "</c>\n"),
    ],
    ids=["usual", "comment", "entity", "no references", "prefix", "indented"],
)
def test_a_sheet_reads_the_same_however_its_xml_is_written(read, monkeypatch, change):
    monkeypatch.setattr(sheets, "_READ_CELLS", 30)
    book, expected = with_sheet_xml(change)
    assert read(book).frame.rows() == expected


def test_a_sheet_whose_xml_stops_between_rows_is_refused(refuse):
    book, _ = with_sheet_xml(lambda xml: xml.partition('<row r="40"')[0])
    assert "damaged or cut off" in refuse(book).detail


def test_a_merged_amount_is_not_counted_for_each_of_its_rows(refuse):
    book = edited([HEADER, ["A", 5], ["B", None]], lambda book: book["S"].merge_cells("B2:B3"))
    assert places(refuse(book)) == [(3, "amount")]


def test_dates_may_count_from_1904(read):
    rows = [[*HEADER, "loss_date"], ["A", 1, date(2024, 1, 31)]]
    book = edited(rows, lambda book: setattr(book, "epoch", MAC_EPOCH))
    assert read(book).frame["loss_date"].item() == date(2024, 1, 31)


def test_an_amount_is_a_percentage_only_as_a_ratio_with_its_weight(read, refuse):
    book = as_xlsx({"S": [[*HEADER, "weight"], ["A", 0.65, 100]]}, {"B2": "0.0%"})
    assert read(book).frame.rows() == [("A", 0.65, 100)]
    assert "'65%'" in refuse(book, weight="").detail


def test_rows_beside_the_table_are_not_called_empty(read):
    intake = read(as_xlsx({"S": [*YEARS["2023"], [None, None, None, "B", 2]]}))
    assert [each.reason for each in intake.reading.skipped] == ["outside_table"]
    assert "from row 3 on" in intake.warnings[0].message


def test_the_empty_rows_above_a_far_record_are_counted(read):
    def add(book):
        book["S"]["A900000"], book["S"]["B900000"] = "B", 2

    intake = read(edited(YEARS["2023"], add))
    assert intake.frame.rows() == [("A", 1), ("B", 2)]
    assert [(each.reason, each.count) for each in intake.reading.skipped] == [("empty", 899_997)]


def test_a_sheet_of_names_and_values_is_no_rival_to_the_table(read):
    about = [["Plan", "p"], ["Run", "r"], ["Unit", "claim"], *([name, 1.5] for name in "abcdef")]
    intake = read(as_xlsx({"Rates": [["group", "amount"], ["A", 5]], "Plan": about}))
    assert (intake.reading.sheet, codes(intake)) == ("Rates", ["sheet_passed_over"])


@pytest.mark.parametrize("clash", [r'( r="[A-C]?)3"', r'( r="[A-C])3"'], ids=["rows", "cells"])
def test_cells_at_one_address_are_refused_rather_than_dropped(refuse, clash):
    book, _ = with_sheet_xml(lambda xml: re.sub(clash, r'\g<1>2"', xml))
    assert "the same address" in refuse(book).detail
