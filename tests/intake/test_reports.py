"""Reports, with their totals, subtotals and closing rows, give the claims of the clean file."""

import pytest

from tests.intake.samples import codes, places
from tests.sizes import long

FOUR = "Group,Amount / A,100 / A,200 / B,300 / B,500"
CLEAN = [("A", 100), ("A", 200), ("B", 300), ("B", 500)]
DESCRIBED = (
    "Group,Description,Amount / A,fire,100 / A,wind,200 / A,Subtotal,300 / "
    "B,fire,300 / B,x,500 / B,Subtotal,800"
)
TWO_LEVELS = (
    "Sector,Group,Amount / S,A,100 / S,A,200 / ,A Total,300 / S,B,300 / S,B,500 / ,B Total,800 / "
    "S Total,,1100 / T,C,5 / T,C,6 / ,C Total,11 / T,D,5 / T,D,7 / ,D Total,12 / T Total,,23 / "
    "Grand Total,,1123"
)
CAPTIONS = [
    "Total (USD)",
    "Total USD",
    "Total YTD",
    "Total to date",
    "Total Q1",
    "Total FY24",
    "Total Property",
    "Total all classes",
    "Total cost",
    "Totals for period",
    "Company Total",
    "Net total",
    "Page total",
    "Final totals",
    "Total Result",
    "Overall",
    "All groups",
    "All",
    "Total geral",
    "Totale complessivo",
    "Eindtotaal",
    "Totalt",
    "Ergebnis",
    "Suma",
    "Общий итог",
    "総計",
    "NULL",
    "TOTAL_CHF",
]


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize("caption", CAPTIONS)
def test_a_total_in_other_words_is_skipped(read, caption):
    assert read(lines(f"{FOUR} / {caption},1100")).frame.rows() == CLEAN


@pytest.mark.parametrize("caption", [*CAPTIONS[:3], *long(CAPTIONS[3:])])
def test_such_a_total_is_skipped_above_the_records_too(read, caption):
    assert read(lines(FOUR.replace("/", f"/ {caption},1100 /", 1))).frame.rows() == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "Group,Amount / A Total,300 / A,100 / A,200 / B Total,800 / B,300 / B,500",
        "Group,Amount / Total,1100 / Subtotal,300 / A,100 / A,200 / Subtotal,800 / B,300 / B,500",
        "Group,Amount / A,100 / A,200 / A Ergebnis,300 / B,300 / B,500 / B Ergebnis,800 / "
        "Gesamtergebnis,1100",
        f"{FOUR} / A Total,300 / B Total,800 / Total,1100",
        DESCRIBED,
        f"{DESCRIBED} / ,Grand Total,1100",
        f"{FOUR} / Average,275 / Count,4",
        f"{FOUR} / Record count,4",
        f"{FOUR} / Record count: 4",
        f"{FOUR} / Count,4 / Total Property,1100 / Max,500",
        f"{FOUR} / Total,1100 / Average,275",
    ],
)
def test_subtotals_and_closing_rows_are_skipped(read, text):
    intake = read(lines(text))
    assert intake.frame.rows() == CLEAN
    assert set(codes(intake)) <= {"taken_as_total"}


@pytest.mark.parametrize("word", ["Total", "Ergebnis"])
def test_a_report_of_two_levels_is_read(read, word):
    clean = " / ".join(row for row in TWO_LEVELS.split(" / ") if "Total" not in row)
    text = TWO_LEVELS.replace("Grand Total", "Gesamtergebnis") if word != "Total" else TWO_LEVELS
    intake = read(lines(text.replace("Total", word)))
    assert intake.frame.rows() == read(lines(clean)).frame.rows()
    assert intake.warnings == ()


@pytest.mark.parametrize("word", ["Subtotal", "Total"])
def test_a_subtotal_may_be_of_one_row(read, word):
    text = f"{DESCRIBED} / C,x,7 / C,Subtotal,7 / ,Grand Total,1107".replace("Subtotal", word)
    assert read(lines(text)).frame.rows() == [*CLEAN, ("C", 7)]


def test_a_rollup_row_is_skipped_with_a_warning(read):
    intake = read(lines("Group,Amount / A,100 / B,200 / NULL,300"))
    assert (intake.frame.height, codes(intake)) == (2, ["taken_as_total"])


def test_exposures_are_totalled_by_period(read):
    text = "Group,Year,Exposure / A,2023,8 / A,2024,1 / B,2023,12 / B,2024,2"
    totals = " / Total exposure units,2023,20 / Total exposure units,2024,3"
    assert read(lines(text + totals), "exposures").frame.equals(
        read(lines(text), "exposures").frame
    )


@pytest.mark.parametrize(
    "text",
    [
        f"{FOUR} / Yhteensä,1100",
        f"{FOUR} / All Saints,1100",
        f"{FOUR} / Sum Ltd,1100",
        f"{FOUR} / Total Property,1000",
        f"{FOUR} / Average,90",
        "Group,Amount / Whole book,300 / A,100 / B,200",
        "Group,Amount / A,1 / A,2 / B,3",
        "Group,Amount / A,1 / A,2 / Total Petroleum,3",
    ],
)
def test_a_row_that_only_may_be_a_total_is_kept_with_a_warning(read, text):
    intake = read(lines(text))
    assert (intake.frame.height, codes(intake)) == (text.count("/"), ["maybe_total"])


@pytest.mark.parametrize(
    "text",
    [
        f"{FOUR} / Total Petroleum,70 / All Saints,5 / Sum Ltd,9 / Average Joe's,275",
        "Group,Amount / All,100 / All,200 / All,300",
        "Group,Amount / Good,100 / Average,200 / Poor,300 / Average,200",
        "Group,Description,Amount / A,fire,100 / A,wind,200 / A,total loss,300",
        "Group,Extent,Amount / A,Part,1 / A,Part,2 / A,Total,3 / B,Total,9 / B,Total,4",
    ],
)
def test_records_with_such_words_go_in_without_a_word(read, text):
    intake = read(lines(text))
    assert (intake.frame.height, codes(intake)) == (text.count("/"), [])


def test_a_group_named_total_counts_toward_the_totals(read):
    text = f"{FOUR} / Total Petroleum,7 / Total Petroleum,9 / Total Petroleum Total,16"
    intake = read(lines(f"{text} / Company Total,1116"))
    assert intake.frame.rows() == [*CLEAN, ("Total Petroleum", 7), ("Total Petroleum", 9)]


def test_a_total_that_differs_is_given_with_both_figures(read, refuse):
    text = "Group,Note,Amount / A,x,100 / A,y,200 / A,both,300 / ,Grand Total,"
    assert "says '300', but the records add up to 600.00" in refuse(lines(text + "300")).detail
    (warning,) = read(lines(text + "900")).warnings
    assert "says '900', but the records add up to 600.00" in warning.message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{FOUR} / Record count,5", "not of the 4 rows"),
        (f"{FOUR} / A Total,300 / B Total,790", "'B Total' looks like a totals row"),
        (DESCRIBED.replace("200", "n/a"), "row 3, column 'Amount': 'n/a' is not a finite number"),
        (f"{FOUR} / Total USD,1000", "add up to 1,100.00"),
        (DESCRIBED.replace("800", "790"), "'Subtotal' looks like a totals row"),
    ],
)
def test_a_summary_that_does_not_fit_is_refused(refuse, text, message):
    assert message in refuse(lines(text)).detail


SIX = "Group,Amount / A,10 / A,20 / A,45 / {} / B,300 / B,500 / B,55 / {}"


@pytest.mark.parametrize(
    "text",
    [
        SIX.format(",75", ",855") + " / ,930",
        SIX.format("NA,75", "NA,855"),
        SIX.format("A Count,3", "B Count,3") + " / Grand Count,6",
        SIX.format("A Max,45", "B Max,500"),
        SIX.format("Average for A,25", "Average for B,285"),
        "Group,Year,Amount / A,2023,10 / A,2024,20 / A,2025,45 / A,NULL,75 / "
        "B,2023,300 / B,2024,500 / B,2025,55 / B,NULL,855 / NULL,NULL,930",
        "Group,Claim No,Amount / A,k,10 / A,l,20 / A,m,45 / B,n,300 / B,o,500 / B,p,55 / "
        "A,,75 / B,,855",
    ],
)
def test_a_gap_or_a_statistic_marks_a_subtotal_too(read, text):
    intake = read(lines(text))
    assert intake.frame["amount"].to_list() == [10, 20, 45, 300, 500, 55]
    assert set(codes(intake)) == {"taken_as_total"}


@pytest.mark.parametrize(
    "subtotals",
    [("A,75", "B,855"), ("A yhteensä,75", "B yhteensä,855"), ("Keskiarvo,25", "Keskiarvo,285")],
)
def test_subtotals_without_a_hint_are_asked_about(read, refuse, subtotals):
    text = lines(SIX.format(*subtotals))
    assert places(refuse(text)) == [(5, "Amount"), (9, "Amount")]
    assert read(text, totals="none").frame.height == 8


def test_a_recap_under_other_labels_is_asked_about(read):
    text = f"{FOUR} / Total,1100 / Fire,450 / Wind,650 / Total,1100"
    (warning,) = read(lines(text)).warnings
    assert (warning.code, warning.message[:15]) == ("maybe_total", "'Fire' in row 7")


def test_totals_are_found_by_the_losses_where_each_row_is_one_exposure(read):
    text = lines("Group,Loss / A,0 / B,70 / C,5 / Total,75")
    assert read(text, "exposures", period="", exposure="", losses="Loss").frame.height == 3


@pytest.mark.parametrize(
    "text",
    [
        " group | amount \n-------+--------\n A     |    100\n B     |    250\n(2 rows)\n",
        "+---+\n| group | amount |\n+---+\n| A | 100 |\n| B | 250 |\n+---+\n"
        "2 rows in set (0.00 sec)\n",
        "group,amount\n-----,------\nA,100\nB,250\n\n(2 rows affected)\n",
        "group;amount\n=====;======\nA;100\n\fgroup;amount\nB;250\n2 record(s) selected.\n",
        "| group | amount |\n|:---|---:|\n| A | 100 |\n| B | 250 |\n",
        "note,group,amount\n,A,100\n,B,250\n2 rows selected.\n",
    ],
)
def test_what_a_database_tool_prints_around_its_rows_is_skipped(read, text):
    assert read(text).frame.rows() == [("A", 100), ("B", 250)]


def test_a_footer_that_counts_other_rows_is_refused(refuse):
    assert "not of the 2 rows" in refuse("group|amount\nA|100\nB|250\n(3 rows)\n").detail


def test_a_footer_counts_the_rows_of_a_rollup_and_those_without_an_amount(read):
    text = "group|amount\nA|100\nA|\nB|250\nC|5\n|355\n(5 rows)\n"
    assert read(text, missing="skip").frame["amount"].to_list() == [100, 250, 5]


@pytest.mark.parametrize(
    "text",
    [
        f"{FOUR} / Keskiarvo,275",
        f"{FOUR} / Pohjoinen,1100 / C,7 / D,9 / E,11 / Etelä,27",
        "Group,Year,Amount / A,2023,100 / A,2023,200 / A,2024,300 / A,,600 / B,2023,5",
    ],
)
def test_one_row_that_adds_up_by_what_may_be_chance_is_kept_and_pointed_out(read, text):
    intake = read(lines(text))
    assert intake.frame.height == text.count("/")
    assert "maybe_total" in codes(intake)


def test_parts_of_a_year_that_happen_to_add_up_raise_no_doubt(read):
    shares = enumerate([0.25, 0.25, 0.5, 1], start=2021)
    rows = "".join(f"{policy},{year},{share}\n" for year, share in shares for policy in "PQ")
    assert read("group,period,exposure\n" + rows, "exposures").warnings == ()


def test_a_long_file_is_searched_if_its_gaps_hold_a_total(read):
    rows = "".join(f"G{number % 7},{number}\n" for number in range(12_000))
    assert read(f"group,amount\n{rows},{sum(range(12_000))}\n").frame.height == 12_000


@pytest.mark.parametrize(
    "text",
    [
        f"{FOUR} / Total records,4",
        f"{FOUR} / Total for A,300 / Total for B,800 / Total,1100",
        f"{FOUR} / Total: 1100.00,",
        f"{FOUR} / (4 Zeilen) / Time: 0.412 ms",
        f"{FOUR} / 4 rows selected. / SQL> spool off",
        f"{FOUR} / *****,----- / sum,1100 / *** END OF REPORT ***",
        "Group,Amount / --,------ / A,100 / A,200 / Page 1 of 2, / GROUP,AMOUNT / B,300 / B,500",
    ],
)
def test_a_report_s_other_lines_are_skipped(read, text):
    assert read(lines(text)).frame.rows() == CLEAN


def test_a_footer_is_not_split_where_spaces_part_the_columns(read):
    text = "group amount\n----- ------\nA        100\nB        250\n\n(2 rows affected)\n"
    assert read(text, delimiter="space").frame.rows() == [("A", 100), ("B", 250)]


def test_a_total_within_its_caption_must_add_up_too(refuse):
    assert "says '1200.00'" in refuse(lines(f'{FOUR} / "Total: 1,200.00",')).detail


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (f"{FOUR} / Fire,450 / Wind,650", "'Fire' in row 6"),
        ("Group,Amount / Fire,450 / Wind,650 / A,100 / A,200 / B,300 / B,500", "'Wind' in row 3"),
        (f"{FOUR} / C,1200.5 / C,830 / C,2030.5 / D,7 / D,9", "'C' in row 8"),
        ("Group,Amount / A,100 / All,100", "'All' in row 3"),
        (
            "Claim No,Group,Amount / k,A,10 / l,A,20 / m,A,45 / ST,A,75 / n,B,3",
            "'A' in row 5",
        ),
    ],
)
def test_a_recap_or_a_lone_subtotal_is_pointed_out(read, text, place):
    assert [each.message for each in read(lines(text)).warnings if place in each.message]


def test_means_under_the_group_s_own_label_are_asked_about(refuse):
    assert places(refuse(lines(SIX.format("A,25", "B,285")))) == [(5, "Amount"), (9, "Amount")]


def test_subtotals_of_long_groups_are_asked_about(refuse):
    groups = {"A": range(1, 2501), "B": range(7, 3001)}
    rows = (f"{name},{each}\n" for name, some in groups.items() for each in (*some, sum(some)))
    assert [row for row, _ in places(refuse("group,amount\n" + "".join(rows)))] == [2502, 5497]


def test_a_recap_is_found_below_a_file_too_long_to_search_whole(read):
    rows = "".join(f"G{number % 7},{number}\n" for number in range(120_000))
    text = f"group,amount\n{rows}Fire,{sum(range(120_000)) - 555}\nWind,555\n"
    assert codes(read(text)) == ["maybe_total"]


@pytest.mark.parametrize(
    "text",
    [
        "Group,Amount / A,1 / A,2 / Total A,3 / Max,7 / Total Max,7 / B,5 / Total B,5",
        "Group,Amount / A,1 / A,2 / Total A,3 / B,5 / Total B,5 / Max,5 / Total for Max,5",
    ],
)
def test_a_group_named_like_a_statistic_has_a_subtotal_like_any_other(read, text):
    assert sorted(read(lines(text)).frame["group"]) == ["A", "A", "B", "Max"]
