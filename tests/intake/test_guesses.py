"""A column that may not mean what it was taken to is asked about."""

import pytest

from tests.intake.samples import codes, column_csv


@pytest.mark.parametrize(
    ("text", "code", "settled_by"),
    [
        ("File Ref,group,amount\nx,A,1\nx,A,5\n", "claims_may_repeat", {"claim_id": ""}),
        ("As At,group,amount\n2023,A,1\n2024,A,5\n", "claims_may_repeat", {"where": "As At=2024"}),
        ("group,Loss\nA,0.55\nA,1.2\nB,0.61\n", "odd_values", {"amount": "Loss"}),
        ("Make,Year,group,amount\nFord,2004,A,1\n", "column_in_doubt", {"period": ""}),
        ("group,Paid,Weight\nA,1,80\n", "column_in_doubt", {"weight": "Weight"}),
        (
            "group,Paid,Ccy,Policy Ccy\nA,1,USD,EUR\nA,5,USD,JPY\n",
            "mixed_currencies",
            {"currency": "Ccy"},
        ),
        ("group,amount,deductible\nA,900,250\nA,700,0.02\n", "odd_values", {"deductible": ""}),
    ],
)
def test_a_doubt_is_raised_until_an_option_settles_it(read, text, code, settled_by):
    assert codes(read(text)) == [code]
    assert codes(read(text, **settled_by)) == []


@pytest.mark.parametrize(
    "text",
    [
        "File Ref,Valuation Date,group,amount\nx,2023-12-31,A,1\ny,2024-12-31,A,5\n",
        "Policy No,Valuation Date,group,amount\nx,2024-12-31,A,1\nx,2024-12-31,A,5\n",
        "Year,Paid Date,DOL,group,amount\n2010,2024-01-31,03/02/2011,A,1\n",
        "group,amount,weight,period\nA,1738,7861,1\nA,1642,9251,40\n",
        "group,amount,period\nA,1,202312\nA,5,202401\n",
    ],
)
def test_an_ordinary_file_raises_none(read, text):
    assert codes(read(text)) == []


@pytest.mark.parametrize(
    ("field", "cells"),
    [
        ("loss_date", ["2024-03-01", "1970-01-01", "2023-05-01"]),
        ("loss_date", ["2024-03-01", "2099-12-31", "2023-05-01"]),
        ("loss_date", ["2024-03-01", "1900-01-01"]),
        ("period", [2024, 9999, 2023]),
        ("period", [2024, 0, 2023]),
    ],
)
def test_a_date_decades_from_the_rest_is_pointed_out(read, field, cells):
    (warning,) = read(column_csv(field, cells)).warnings
    assert f"{cells[1]} in row 3" in warning.message


def test_an_id_of_the_row_does_not_hide_that_claims_repeat(refuse):
    text = "Id,CLM_NO,Eval Date,group,amount\n1,x,2023-12-31,A,1\n2,x,2024-12-31,A,5\n"
    assert "rows=valuations" in refuse(text).detail


DATED = [f"A,2024-03-1{day},{amount}" for day, amount in enumerate([120, 83, 151, 420])]


def test_an_id_is_recognised_by_its_cells_under_any_header(read):
    rows = [f"x{at},{row}{zero}" for zero in ("", "0") for at, row in enumerate(DATED)]
    text = "\n".join(["Aktenzeichen,group,loss_date,amount", *rows, ""])
    (warning,) = read(text).warnings
    assert "share 'Aktenzeichen'" in warning.message
    assert read(text, claim_id="").warnings == ()


@pytest.mark.parametrize(("second", "warned"), [(2025, ["claims_may_repeat"]), (2024, [])])
def test_beside_a_period_an_id_is_recognised_by_its_valuations(read, second, warned):
    cells = enumerate((key, year) for year in (2024, second) for key in "wxyz")
    rows = "".join(f"{key},A,2022,{year},{100 + 7 * at**3}\n" for at, (key, year) in cells)
    assert codes(read("Vorgang,group,period,Stand,amount\n" + rows)) == warned


def test_a_policy_with_several_claims_is_no_id(read):
    rows = [f"p{at % 3},{row}" for at, row in enumerate(DATED)]
    assert read("\n".join(["Policy,group,loss_date,amount", *rows, ""])).warnings == ()


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        (["group,loss_date,amount", *DATED, *DATED], "claims_may_repeat"),
        (["group,amount,WAERS", "A,10,EUR", "A,25,JPY"], "mixed_currencies"),
        (["group,Paid,Value", "A,1,120", "A,0,83", "B,1,151"], "odd_values"),
        (["group,Paid", "A,20240131", "A,20240301", "B,20231107"], "odd_values"),
        (["group,loss_date,amount", "A,1970-01-01,5", "B,1970-01-01,7"], "odd_values"),
        (["group,amount", "A,5", "(blank),7"], "missing_group"),
    ],
)
def test_cells_that_belie_how_the_file_was_taken_get_a_warning(read, lines, code):
    assert [warning.code for warning in read("\n".join([*lines, ""])).warnings] == [code]
