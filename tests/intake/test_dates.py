import random
from datetime import date, timedelta

import pytest

from tests.intake.samples import column_csv, places


@pytest.fixture
def dates(read):
    def dates(*cells, **options):
        return read(column_csv("loss_date", cells), **options).frame["loss_date"].to_list()

    return dates


def test_an_order_that_the_column_cannot_settle_is_asked_for(dates, refuse):
    cells = ["2024-05-20", "03/03/2024", "01/02/2024"]
    error = refuse(column_csv("loss_date", cells))
    assert "date_order=dmy or date_order=mdy" in error.detail
    assert places(error) == [(4, "loss_date")]
    assert dates(*cells, date_order="dmy")[2] == date(2024, 2, 1)
    assert dates(*cells, date_order="mdy")[2] == date(2024, 1, 2)


def test_a_short_year_that_could_come_first_is_asked_about(dates, refuse):
    assert "date_order=ymd" in refuse(column_csv("loss_date", ["19/01/21"])).detail
    assert dates("19/01/21", date_order="ymd") == [date(2019, 1, 21)]


def test_two_orders_in_one_column_are_refused(refuse):
    cells = ["31/01/2024", "01/30/2024", "28/02/2024"]
    assert places(refuse(column_csv("loss_date", cells))) == [(3, "loss_date")]
    assert len(refuse(column_csv("loss_date", cells), date_order="mdy").faults) == 2


@pytest.mark.parametrize(
    "cell",
    [
        "1. März 2024",
        "1er mars 2024",
        "March 1st, 2024",
        "1 de marzo de 2024",
        "01MAR2024",
        "2024年3月1日",
        "45352.75",
        "Friday, March 1, 2024",
        "Fr., 1. März 2024",
        "Mar 1 2024",
        "01MAR2024:00:00:00",
        "01-MAR-24 12.00.00.000000 AM",
        "2024-03-01-12.30.00.000000",
        "2024-03-01 23:59:59.999 UTC",
    ],
)
def test_a_date_that_shows_its_own_order_needs_no_help(dates, cell):
    assert dates(cell) == [date(2024, 3, 1)]


@pytest.mark.parametrize(
    "cell", ["2023-02-29", "2024", "2024-03", "soon", "0", "9999-12-31", "1 Foo 2024", "1709251200"]
)
def test_what_is_no_date_is_refused_by_row(refuse, cell):
    assert places(refuse(column_csv("loss_date", ["2024-01-01", cell]))) == [(3, "loss_date")]


def test_a_given_period_wins_over_the_year_of_the_loss(read):
    frame = read("group,amount,period,loss_date\nA,1,2023,2024-01-05\nB,1,,2024-01-05\n").frame
    assert frame["period"].to_list() == [2023, 2024]


@pytest.mark.parametrize(
    "pattern",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%m-%d-%Y"],
        *["%d/%m/%y", "%m/%d/%y", "%y-%m-%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%Y %b %d"],
    ],
)
def test_dates_survive_a_round_trip_through_any_pattern(dates, pattern):
    random_ = random.Random(pattern)
    days = [date(1970, 1, 1) + timedelta(random_.randrange(20_000)) for _ in range(500)]
    assert dates(*(day.strftime(pattern) for day in days)) == days
