"""Reports, with their totals, subtotals and closing rows, give the claims of the clean file."""

import pytest

from tests.intake.samples import codes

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
CAPTIONS = (
    "Total (USD),Total USD,Total YTD,Total to date,Total Q1,Total FY24,Total Property,"
    "Total all classes,Total cost,Totals for period,Company Total,Net total,Page total,"
    "Final totals,Total Result,Overall,All groups,All,Total geral,Totale complessivo,Eindtotaal,"
    "Totalt,Ergebnis,Suma,Общий итог,総計,NULL,TOTAL_CHF"
)


def lines(text):
    return text.replace(" / ", "\n") + "\n"


@pytest.mark.parametrize("caption", CAPTIONS.split(","))
def test_a_total_in_other_words_is_skipped(read, caption):
    assert read(lines(f"{FOUR} / {caption},1100")).frame.rows() == CLEAN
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
