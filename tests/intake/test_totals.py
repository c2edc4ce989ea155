import pytest

from tests.intake.samples import codes, places

CLAIMS = "group,amount\nA,100\nB,200\n"


@pytest.mark.parametrize(
    "row", ["Total,300", "TOTAL:,300.00", "Total (2 claims),300", "Gesamt,300", "Totals,", "Sum"]
)
def test_a_totals_row_is_skipped_and_reported(read, row):
    intake = read(f"{CLAIMS}{row}\n")
    assert intake.frame.rows() == [("A", 100), ("B", 200)]
    assert [(each.reason, each.rows) for each in intake.reading.skipped] == [("totals", [4])]


def test_subtotals_are_skipped_too(read):
    text = "group,amount\nA,1\nA,2\nA Total,3\nB,5\nTotal for B,5\nGrand Total,8\n"
    assert read(text).frame.rows() == [("A", 1), ("A", 2), ("B", 5)]


@pytest.mark.parametrize("group", ["Total Petroleum", "Consumer", "Summerville", "Somme"])
def test_a_group_with_such_a_word_in_its_name_is_a_group(read, group):
    assert read(f"{CLAIMS}{group},300\n").frame.row(-1) == (group, 300)


@pytest.mark.parametrize(
    "text",
    [
        "claim_id,group,amount\nx,A,100\ny,Total,70\n",
        "kind,group,amount\nPartial,A,100\nTotal,B,100\n",
    ],
)
def test_a_claim_that_says_total_is_a_claim(read, text):
    assert read(text).frame.height == 2


@pytest.mark.parametrize(
    "text",
    [
        CLAIMS + "Total,999\n",
        "claim_id,group,amount\nx,A,100\ny,B,200\nz,Total,300\n",
        "kind,group,amount\nx,A,100\ny,B,200\nTotal,All,300\n",
        CLAIMS + ",300\n",
    ],
)
def test_a_row_that_may_or_may_not_be_a_total_is_refused(refuse, text):
    assert [row for row, _ in places(refuse(text))] == [4]


def test_a_closing_total_that_does_not_add_up_gets_a_warning(read):
    intake = read("claim_id,group,amount\nx,A,100\nTotal,,999\n")
    assert intake.frame.height == 1
    assert codes(intake) == ["total_differs"]


def test_rows_below_the_last_total_get_a_warning(read):
    assert codes(read(CLAIMS + "Total,300\nPer claim,150\n")) == ["rows_below_total"]


def test_exposures_have_totals_too(read):
    text = "period,group,exposure\n2023,A,1\n2024,A,2\nTotal,,3\n"
    assert read(text, "exposures").frame.rows() == [("A", 2023, 1), ("A", 2024, 2)]


@pytest.mark.parametrize("amount", [300, 70])
def test_the_caller_can_say_that_every_row_is_a_record(read, amount):
    intake = read(f"{CLAIMS}Total,{amount}\n", totals="none")
    assert intake.frame.rows() == [("A", 100), ("B", 200), ("Total", amount)]
    assert not intake.warnings
