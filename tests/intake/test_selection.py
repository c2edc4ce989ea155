"""The options with which a sender says what a file means."""

import json

import polars as pl
import pytest

from tests.intake.samples import as_parquet, as_xlsx, codes, places

TABLE = pl.DataFrame(
    {
        "group": ["A", "A", "B", "B"],
        "amount": [100, None, 300, 500],
        "Status": ["Closed", "Open", " CLOSED", None],
        "Fraud": [False, False, True, False],
    }
)
TEXT = TABLE.write_csv()
FORMS = [
    TEXT,
    as_parquet(TABLE),
    TABLE.write_ndjson(),
    as_xlsx({"S": [TABLE.columns, *TABLE.rows()]}),
    f'{{"claims": {TABLE.write_json()}}}',
]


def left_out(intake):
    return {each.reason: each.count for each in intake.reading.skipped}


@pytest.mark.parametrize("content", FORMS, ids=["csv", "parquet", "jsonl", "xlsx", "json"])
def test_rows_must_meet_every_condition(read, content):
    intake = read(content, where=["status=closed", "Fraud!=true"])
    assert (intake.frame.rows(), left_out(intake)) == ([("A", 100)], {"where": 3})


def test_a_condition_may_be_on_an_empty_cell_or_on_a_field(read):
    assert read(TEXT, where="Status=").frame.rows() == [("B", 500)]
    assert read(TEXT, where=["amount!=", "group=A"]).frame.rows() == [("A", 100)]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("Status=Paid", "holds 'Closed', 'Open'"),
        ("Status", "no condition"),
        ("State=x", "no column"),
    ],
)
def test_a_condition_that_cannot_be_meant_is_refused(refuse, where, message):
    assert message in refuse(TEXT, where=where).detail


def test_totals_are_checked_before_rows_are_left_out(read):
    intake = read(TEXT + "Total,900,,\n", where="group!=B", missing="skip")
    assert left_out(intake) == {"totals": 1, "where": 2, "missing_amount": 1}


@pytest.mark.parametrize("mark", ["", "NA", "NULL", "\\N", ".", " - "])
def test_a_missing_amount_is_refused_skipped_or_nil(read, refuse, mark):
    text = f"group,a,b\nA,1,2\nB,4,{mark}\n"
    assert "missing=skip" in refuse(text, amount=["a", "b"]).detail
    assert read(text, amount=["a", "b"], missing="skip").frame.rows() == [("A", 3)]
    assert read(text, amount=["a", "b"], missing="zero").frame.rows() == [("A", 3), ("B", 4)]


def test_skipping_spares_voids_and_hides_no_other_fault(read, refuse):
    assert read("claim_id,group,amount,void\nx,,,yes\ny,A,,\n", missing="skip").frame.height == 1
    assert places(refuse("group,amount\nA,#REF!\nA,\n", missing="skip")) == [(2, "amount")]
    assert "leaves none" in refuse("group,amount\nA,NA\n", missing="skip").detail


@pytest.mark.parametrize("mark", ["NA", "NULL", "\\N", ".", "-"])
def test_a_missing_mark_is_empty_in_an_optional_column(read, mark):
    header = "group,amount,claim_id,period,loss_date,deductible,sector,age,zone,currency,void\n"
    text = (
        header
        + "A,1,x1,2024,2024-01-31,5,Shops,41,n,USD,no\n"
        + ("B,7" + f",{mark}" * 9 + "\n") * 2
    )
    intake = read(text, numeric_factor="age", factor="zone")
    assert intake.frame.row(2) == (None, "B", 7, *[None] * 6)
    assert set(codes(intake)) == {"empty_cells"}


def test_na_among_codes_is_a_code(read):
    intake = read("group,amount,sector\nEU,1,EMEA\nNA,5,NA\n")
    assert (intake.frame.row(1), intake.warnings) == (("NA", 5, "NA"), ())


@pytest.mark.parametrize(
    "content",
    [
        "group,amount\nA,0.1\nB,0.2\n",
        json.dumps({"claims": [{"group": "A", "amount": x} for x in (0.1, 0.2)]}),
    ],
)
def test_control_totals_must_hold(read, refuse, content):
    assert read(content, expect_rows=2, expect_total=0.3).frame.height == 2
    assert "2 rows were read, but expect_rows is 0" in refuse(content, expect_rows=0).detail
    assert "0.30, but expect_total is 0.31" in refuse(content, expect_total=0.31).detail


def test_control_totals_count_the_rows_that_are_read(read, refuse):
    assert "1 missing_amount" in refuse(TEXT, missing="skip", expect_rows=4).detail
    parts = "group,period,exposure\nA,1,1\nA,1,2\n"
    assert read(parts, "exposures", rows="parts", expect_rows=2, expect_total=3).frame.height == 1


def test_a_condition_sees_through_the_spelling_of_a_value(read):
    cells = ["Closed.", "ＣＬＯＳＥＤ", "2024.0", "2024-12-31 00:00:00", "Open", "."]
    text = "group,amount,x\n" + "".join(f"A,1,{cell}\n" for cell in cells)
    where = ["x!=closed", "x!=2024", "x!=2024-12-31", "x!="]
    assert left_out(read(text, where=where)) == {"where": 4}
