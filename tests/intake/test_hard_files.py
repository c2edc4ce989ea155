"""Made-up files with the traits of real ones. Each gives the six clean claims, or asks."""

from datetime import date
from pathlib import Path

import pytest

from tests.intake.samples import codes

FILES = Path(__file__).with_name("files")
CLEAN = [
    *(("Bakery", amount) for amount in (1200, 800, 1500)),
    *(("Garage", amount) for amount in (4200, 3900, 5100)),
]


def file(name):
    return (FILES / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "options", "skipped", "warned"),
    [
        ("clean.csv", {}, {}, set()),
        ("average-subtotals.csv", {}, {"totals": 3}, {"taken_as_total"}),
        ("autosum.csv", {}, {"totals": 1}, {"taken_as_total"}),
        ("page-headers.csv", {}, {"repeated_header": 1}, set()),
        ("summary-above-offset.xlsx", {"header_row": 7}, {"above_header": 6}, set()),
        ("valuations.csv", {"where": "Valuation Date=2025-12-31"}, {"where": 6}, set()),
        ("cargo-weight.csv", {"weight": ""}, {}, set()),
        ("bordereau-two-currencies.csv", {"currency": "Settlement Currency"}, {}, set()),
        ("open-claims-no-amount.csv", {"missing": "skip"}, {"missing_amount": 2}, set()),
        ("delta-strings.parquet", {}, {}, set()),
        ("strict-ooxml.xlsx", {}, {}, set()),
        ("empty-style-attribute.xlsx", {}, {}, set()),
        ("merged-group.xlsx", {}, {}, set()),
        ("old.xls", {}, {}, set()),
        ("claims-and-exposure.xlsx", {"sheet": "Claims"}, {}, set()),
        ("uncalculated-formula.xlsx", {"amount": ["Paid", "Reserve"]}, {}, set()),
        ("fixed-width.txt", {"delimiter": "space"}, {}, set()),
    ],
)
def test_a_file_gives_the_clean_claims(read, name, options, skipped, warned):
    intake = read(file(name), **options)
    assert intake.frame["group", "amount"].rows() == CLEAN
    assert {each.reason: each.count for each in intake.reading.skipped} == skipped
    assert set(codes(intake)) == warned


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("recap-below.csv", {}, "row 10, column 'Incurred': this row sums up others"),
        ("summary-above-offset.xlsx", {}, "header_row=7"),
        ("valuations.csv", {}, "'CLM_NBR' repeats in 12 rows"),
        ("payments.csv", {}, "rows=payments"),
        ("vehicle-year.csv", {}, "empty period= with loss_date=DOL"),
        ("sas-day-numbers.csv", {}, "days from 1960"),
        ("percent-deductible.xlsx", {}, "row 4, column 'Deductible': '2%'"),
        (
            "mixed-currency-unseen.csv",
            {"amount": "Incurred in Original Currency"},
            "column 'Original Currency'",
        ),
        ("bordereau-two-currencies.csv", {}, "currency=NAME"),
        ("open-claims-no-amount.csv", {}, "missing=skip"),
        (
            "uncalculated-formula.xlsx",
            {"amount": "Incurred"},
            "formula was saved without its value",
        ),
        ("html-table.xls", {}, "HTML"),
        ("fixed-width.txt", {}, "fixed width"),
    ],
)
def test_a_refusal_names_the_cause(refuse, name, options, cause):
    assert cause in refuse(file(name), **options).detail


@pytest.mark.parametrize(
    ("name", "words"),
    [("cargo-weight.csv", "empty weight="), ("missing-group-word.csv", "'NULL', 'NA', '\\N', '-'")],
)
def test_a_warning_names_the_cause(read, name, words):
    (warning,) = read(file(name)).warnings
    assert words in warning.message


def test_payments_add_up_to_the_claims(read):
    frame = read(file("payments.csv"), rows="payments").frame
    claims = frame.group_by("claim_id", "group", maintain_order=True).sum()
    assert claims["group", "amount"].rows() == CLEAN


def test_the_latest_valuations_are_the_claims(read):
    frame = read(file("valuations.csv"), rows="valuations").frame
    latest = frame.sort("valued_at").unique("claim_id", keep="last").sort("claim_id")
    assert (frame.height, latest["group", "amount"].rows()) == (12, CLEAN)


def test_exposures_come_in_parts_or_on_a_sheet_of_their_own(read):
    frame = read(file("exposure-by-policy.csv"), "exposures", rows="parts").frame
    totals = frame.group_by("group", maintain_order=True).sum()
    assert totals["group", "exposure"].rows() == [("Bakery", 2.5), ("Garage", 2.75)]
    frame = read(file("claims-and-exposure.xlsx"), "exposures", sheet="Exposure").frame
    assert frame["exposure"].sum() == 63


def test_periods_are_those_of_the_losses(read):
    spans = read(file("policy-year-span.csv")).frame["period"]
    assert spans.to_list() == [2022, 2022, 2024, 2022, 2024, 2024]
    frame = read(file("vehicle-year.csv"), period="", loss_date="DOL").frame
    assert frame.equals(read(file("clean.csv")).frame)


def test_an_old_workbook_keeps_its_dates_merges_errors_and_percentages(read, refuse):
    book = file("old-with-formats.xls")
    assert read(book).frame["group", "amount", "loss_date"].rows() == [
        ("Bakery", 1200.5, date(2024, 1, 3)),
        ("Bakery", 800, date(2024, 2, 3)),
    ]
    assert "'#REF!'" in refuse(book, deductible="Broken").detail
    assert "'2%'" in refuse(book, deductible="Share").detail
