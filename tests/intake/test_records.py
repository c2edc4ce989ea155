"""The rules that claims and exposures keep, whatever the format."""

import polars as pl
import pytest

from steadyrate.intake import EXPOSURE_SCHEMA, repeated
from tests.intake.samples import codes, column_csv, places


@pytest.mark.parametrize(
    ("field", "cell"),
    [
        ("group", " "),
        ("group", "A\0"),
        ("group", "#N/A"),
        ("group", "x" * 201),
        ("sector", "é" * 201),
        ("weight", "-1"),
        ("deductible", "-0.01"),
        ("deductible", "some"),
        ("period", "2023.5"),
        ("period", "2.000"),
        ("period", "2023/25"),
        ("period", "99999999999"),
        ("void", "maybe"),
        ("void", "true"),
    ],
)
def test_a_cell_that_breaks_a_rule_is_refused(refuse, field, cell):
    assert places(refuse(column_csv(field, [cell]))) == [(2, field)]


def test_a_label_is_measured_in_characters(read):
    assert read(column_csv("group", ["é" * 200])).frame["group"].item() == "é" * 200


def test_faults_are_counted_and_the_first_hundred_listed_in_order(refuse):
    error = refuse("group,amount\n" + "A,x\n,1\n" * 150)
    assert error.detail.startswith("Found 300 faults, the first at row 2, column 'amount'")
    assert [fault.row for fault in error.faults] == list(range(2, 102))


def test_a_repeated_claim_id_names_both_rows(refuse):
    error = refuse("claim_id,group,amount\nx,A,1\ny,A,1\n x,B,2\n")
    assert "'x' is in both row 2 and row 4" in error.detail


def test_identical_claims_without_ids_all_count(read):
    assert read("claim_id,group,amount\n,A,1\n,A,1\nx,A,1\n").frame.height == 3


def test_an_empty_optional_cell_is_null_with_a_warning(read):
    intake = read("group,amount,deductible,weight\nA,1,5,\nB,2,,\n")
    assert intake.frame.rows() == [("A", 1, 5), ("B", 2, None)]
    assert codes(intake) == ["empty_cells", "empty_cells"]
    assert "1 of 2 rows, first in row 3" in intake.warnings[0].message


def test_a_void_keeps_only_its_id(read):
    intake = read("claim_id,group,amount,void\nx,A,1,\ny,B,2,Yes\nz,,,TRUE\n")
    assert intake.frame.rows() == [
        ("x", "A", 1, False),
        ("y", None, None, True),
        ("z", None, None, True),
    ]
    assert intake.warnings == ()


def test_a_file_of_voids_needs_only_ids(read):
    assert read("claim_id,void\nx,1\n").frame.rows() == [("x", None, None, True)]


def test_the_void_column_is_dropped_when_nothing_is_voided(read):
    assert read("group,amount,void\nA,1,no\n").frame.columns == ["group", "amount"]


@pytest.mark.parametrize("text", ["", " \n", "group,amount\n", "group,amount\n,\n", "[]"])
def test_an_empty_batch_is_refused(refuse, text):
    assert any(words in refuse(text).detail for words in ("is empty", "at least one"))


def test_exposures_take_the_same_path(read):
    frame = read('Sector;Year;Group;Exposure\nS;2024;007;"1.234,5"\n', "exposures").frame
    assert list(frame.schema.items()) == list(EXPOSURE_SCHEMA.items())[:4]
    assert frame.rows() == [("007", 2024, 1234.5, "S")]


@pytest.mark.parametrize(
    ("row", "message"),
    [("A,2024.0,3", "both row 2 and row 3"), ("B,2024,-1", "range"), ("B,,1", "period is empty")],
)
def test_bad_exposures_are_refused(refuse, row, message):
    assert message in refuse(f"group,period,exposure\nA,2024,1\n{row}\n", "exposures").detail


@pytest.mark.parametrize("count", [10, 400_000])  # enough for hashes to collide
def test_repeated_marks_exactly_the_values_that_recur(count):
    ids = pl.int_range(count, eager=True).cast(pl.String)
    marks = repeated(pl.concat([ids, pl.Series([None, "7", None])]))
    assert marks.arg_true().to_list() == [7, count + 1]
    assert not repeated(ids).any()
