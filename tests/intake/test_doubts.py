"""Look-alikes of totals, periods, deductibles, amounts and groups, beside honest files."""

import random

import pytest

from tests.intake.samples import as_xlsx, codes, places
from tests.sizes import long

AMOUNTS = [1200.5, 830, 1510, 4200, 3925.25, 5100, 760, 2340, 415]  # 20,280.75 in all
CLAIMS = [f"{'ABC'[at // 3]},{amount}" for at, amount in enumerate(AMOUNTS)]


def text(*rows, header="Group,Amount"):
    return "\n".join([header, *rows, ""])


def beside(header, cells):
    rows = (f"{claim},{cells[at % len(cells)]}" for at, claim in enumerate(CLAIMS))
    return text(*rows, header=f"Group,Amount,{header}")


@pytest.mark.parametrize("total", ["20280.75", "20281", "20282", "20280"])
def test_a_total_without_a_caption_is_refused_even_if_rounded(read, refuse, total):
    assert places(refuse(text(*CLAIMS, f"Book,{total}"))) == [(11, "Amount")]
    assert places(refuse(text(f"Book,{total}", *CLAIMS))) == [(2, "Amount")]
    assert read(text(*CLAIMS, f"Book,{total}"), totals="none").frame.height == 10


@pytest.mark.parametrize(
    ("total", "warned"), [(20_300, ["maybe_total"]), (20_000, []), (20_291, [])]
)
def test_a_round_figure_near_the_total_gets_a_warning_at_most(read, total, warned):
    assert codes(read(text(*CLAIMS, f"Book,{total}"))) == warned


def test_the_sum_of_any_run_is_pointed_out(read):
    rows = [f"{'ABC'[at % 3]},{amount}" for at, amount in enumerate(AMOUNTS)]
    (warning,) = read(text(*rows[:5], "B,9635.25", *rows[5:])).warnings
    assert "'B' in row 7" in warning.message


@pytest.mark.parametrize("header", ["Group,Amount,Note", "Group,Amount"])
def test_a_total_in_another_column_must_add_up(read, refuse, header):
    rows = [claim + ",x" * ("Note" in header) for claim in CLAIMS]
    assert read(text(*rows, "Total,,20280.75", header=header)).frame.height == 9
    assert "says '19000'" in refuse(text(*rows, "Total,,19000", header=header)).detail


def test_a_total_in_another_column_of_numbers_must_add_up(read, refuse):
    file = beside("Deductible", [100])
    assert read(file + "Total,,20280.75\n").frame.height == 9
    assert "says '20980.5'" in refuse(file + "Total,,20980.5\n").detail


def test_a_total_beside_a_sheet_s_table_must_add_up(refuse):
    rows = [["Group", "Amount"], ["A", 100], ["B", 250], ["Total", None, None, 450]]
    assert "says '450'" in refuse(as_xlsx({"S": rows})).detail


@pytest.mark.parametrize(("cell", "figure"), [("75", "675"), ("x", "9"), ("x", "2024")])
def test_another_column_s_total_a_count_or_a_year_is_not_the_total(read, cell, figure):
    assert read(beside("Other", [cell]) + f"Total,,{figure}\n").frame.height == 9


@pytest.mark.parametrize("row", ["Max,5100", "Median,1510", "Count,9"])
def test_a_statistic_above_the_records_is_skipped(read, row):
    assert read(text(row, *CLAIMS)).frame["amount"].to_list() == AMOUNTS


@pytest.mark.parametrize(
    "rows",
    [
        [*CLAIMS, "Gemiddelde,2253"],
        [*CLAIMS, "Balance,-20280.75"],
        [*CLAIMS, "Fire,8226", "Wind,7370", "Theft,4685"],
        [*CLAIMS[:3], "Max,1510", *CLAIMS[3:6], "Max,5100", *CLAIMS[6:], "Max,2340"],
    ],
)
def test_rounded_means_and_recaps_balances_and_extremes_are_pointed_out(read, rows):
    assert {*codes(read(text(*rows)))} == {"maybe_total"}


def test_a_closing_max_is_told_from_a_group_of_that_name_by_its_gaps(read):
    rows = [f"k{at},{claim.replace('A', 'Max')}" for at, claim in enumerate(CLAIMS)]
    assert read(text(*rows, ",Max,5100", header="claim_id,Group,Amount")).frame.height == 9


@pytest.mark.parametrize("header", ["Date", "Report Date"])
@pytest.mark.parametrize("day", ["202{}-03-14", "14/03/2{}"])
def test_a_year_far_from_a_plain_date_is_asked_about(read, refuse, header, day):
    def file(year):
        return beside(f"Year,{header}", [f"{year + at},{day.format(at)}" for at in range(3)])

    assert f"empty period= with loss_date={header}" in refuse(file(2008)).detail
    assert read(file(2008), period="Year").warnings == read(file(2019)).warnings == ()


@pytest.mark.parametrize(("header", "warned"), [("Opened", ["column_in_doubt"]), ("Born", [])])
def test_a_year_far_from_every_other_date_gets_a_warning(read, header, warned):
    assert codes(read(beside(f"Year,{header}", ["2018,1990-01-05", "2019,1991-03-05"]))) == warned


@pytest.mark.parametrize("rows", [CLAIMS * 3, sorted(CLAIMS * 2)])
def test_copies_of_every_row_get_a_warning(read, rows):
    assert codes(read(text(*rows))) == ["claims_may_repeat"]


def test_the_date_of_an_export_says_nothing_of_the_year(read):
    assert read(beside("Year,Date", ["2008,2025-01-05", "2009,2025-01-05"])).warnings == ()


@pytest.mark.parametrize(
    "file",
    [
        beside("Deductible", [0, 1]),
        beside("Deductible", [0.02, 0.05]),
        beside("Deductible,Deductible Type", ["500,Flat", "2,Percent"]),
    ],
)
def test_flags_and_percentages_are_no_deductibles_unless_named(read, refuse, file):
    assert "If it is right, set deductible=Deductible" in refuse(file).detail
    assert codes(read(file, deductible="Deductible")) == ["odd_values"]
    assert codes(read(file, deductible="")) == []


@pytest.mark.parametrize(("cells", "warned"), [([2, 5], ["odd_values"]), ([0], []), ([0, 50], [])])
def test_deductibles_that_are_tiny_beside_the_claims_get_a_warning(read, cells, warned):
    assert codes(read(beside("Deductible", cells))) == warned


@pytest.mark.parametrize("mark", ["-99", "-999", "-9999.00", "-999999.99"])
def test_a_negative_placeholder_is_refused_with_the_way_out(read, refuse, mark):
    file = text(*CLAIMS, f"B,{mark}")
    assert f"where=Amount!={mark}." in refuse(file).detail
    assert read(file, where=f"Amount!={mark}").frame.height == 9
    assert codes(read(file, amount="Amount")) == ["odd_values"]


@pytest.mark.parametrize(
    ("rows", "warned"),
    [
        (["B,99999999"], ["odd_values"]),
        (["A,-1", "B,-1", "C,-1"], ["odd_values"]),
        (["B,-999", "A,-1400"], []),
        (["B,999", "A,9999"], []),
        (["A,-50", "B,-50", "C,-50"], []),
    ],
)
def test_a_figure_counts_as_a_placeholder_only_if_it_stands_apart(read, rows, warned):
    assert codes(read(text(*CLAIMS, *rows))) == warned


@pytest.mark.parametrize("word", ["None", "NA", "unknown", "(empty)", "???"])
def test_a_word_for_no_value_is_asked_about_as_a_group(read, word):
    assert codes(read(text("AB,1", "CD,20", f"{word},300", "AB,7"))) == ["missing_group"]


def test_none_is_no_id_or_number_but_may_be_a_level(read):
    file = text("A,5,None,None,None", header="group,amount,claim_id,deductible,alarm")
    assert read(file, factor="alarm").frame.rows() == [("A", 5, "None")]


@pytest.mark.parametrize("seed", [*range(3), *long(range(3, 6))])
def test_an_honest_book_raises_no_doubt(read, seed):
    random_ = random.Random(seed)
    groups = sorted(f"G{random_.randrange(300)}" for _ in range(2_000))
    amounts = (round(random_.lognormvariate(7, 1.5), (2, 0, -2)[seed % 3]) for _ in groups)
    assert read(text(*map("{},{}".format, groups, amounts))).warnings == ()
