"""Rows that are payments or valuations, and fields that have several columns."""

from datetime import date

import pytest

from tests.intake.samples import codes, places

HEADER = "Claim No,Class,Year,Valuation Date,Incurred\n"
FEED = HEADER + "C1,A,2023,2023-12-31,700\nC1,A,2023,2024-12-31,500\n"


@pytest.mark.parametrize("rows", ["payments", "valuations"])
def test_every_row_of_a_feed_is_kept(read, rows):
    intake = read(FEED, rows=rows)
    assert intake.frame["claim_id", "amount", "valued_at"].rows() == [
        ("C1", 700, date(2023, 12, 31)),
        ("C1", 500, date(2024, 12, 31)),
    ]
    assert (intake.reading.rows_are, intake.warnings, intake.possible_id_column) == (rows, (), None)


@pytest.mark.parametrize(
    ("row", "column", "message"),
    [
        ("C1,A,2023,2024-12-31,1", "Claim No", "once on each date"),
        ("C1,B,2023,2025-12-31,1", "Class", "the same group"),
        ("C1,A,2024,2025-12-31,1", "Year", "the same period"),
        (",A,2023,2025-12-31,1", "Claim No", "empty"),
        ("C1,A,2023,,1", "Valuation Date", "empty"),
    ],
)
def test_a_valuation_that_does_not_fit_its_claim_is_refused(refuse, row, column, message):
    error = refuse(f"{FEED}{row}\n", rows="valuations")
    assert places(error) == [(4, column)]
    assert message in error.detail


def test_a_feed_needs_its_columns_and_its_kind(refuse):
    assert "claim_id=NAME" in refuse("group,amount\nA,1\n", rows="payments").detail
    assert "valued_at=NAME" in refuse("claim_id,group,amount\nx,A,1\n", rows="valuations").detail
    assert "rows=parts does not apply" in refuse(FEED, rows="parts").detail


def test_a_claim_is_not_paid_and_voided_in_one_batch(refuse):
    text = "claim_id,group,amount,void\nx,A,1,\nx,,,yes\n"
    assert "apart from its claim" in refuse(text, rows="payments").detail


def test_dates_of_whole_claims_are_said_not_to_count(read):
    sent = '{"claims": [{"group": "A", "amount": 1, "valued_at": "2024-01-31"}]}'
    assert codes(read(sent)) == ["valued_at_not_used"]


def test_one_column_of_dates_settles_the_order_of_the_other(read):
    text = "claim_id,group,amount,loss_date,valued_at\nx,A,1,01/02/2024,31/12/2024\n"
    assert read(text, rows="valuations").frame["loss_date"][0] == date(2024, 2, 1)


def test_groups_are_joined_and_amounts_added(read, refuse):
    text = "State,Zone,Building,Contents\nTX,A ,100,20.5\nFL,V,7,0\n"
    options = {"group": ["State", "Zone"], "amount": ["Building", "Contents"]}
    intake = read(text, **options)
    assert intake.frame.rows() == [("TX / A", 120.5), ("FL / V", 7)]
    assert intake.reading.columns == {"group": "State / Zone", "amount": "Building + Contents"}
    assert places(refuse(text + "TX,,1,\n", **options)) == [(4, "Zone"), (4, "Contents")]
    assert "both name" in refuse(text, group="State", amount=["Building"] * 2).detail
