import random

import pytest

from steadyrate.errors import InvalidInputError
from steadyrate.usecases.data import snapshots
from steadyrate.usecases.runs import rating
from tests.service.data.books import Book, claim, void, warnings
from tests.service.scenes import CLAIMS, refusal
from tests.sizes import long

# The RAA triangle, 1981 to 1990, and its results in casact/chainladder-python.
RAA = [
    [5012, 8269, 10907, 11805, 13539, 16181, 18009, 18608, 18662, 18834],
    [106, 4285, 5396, 10666, 13782, 15599, 15496, 16169, 16704],
    [3410, 8992, 13873, 16141, 18735, 22214, 22863, 23466],
    [5655, 11555, 15766, 21266, 23425, 26083, 27067],
    [1092, 9565, 15836, 22169, 25955, 26180],
    [1513, 6445, 11702, 12935, 15852],
    [557, 4020, 10946, 12314],
    [1351, 6947, 13112],
    [3133, 5395],
    [2063],
]
FIRST_FACTOR, ULTIMATE_LESS_LATEST = 2.999359, 52135.228


def raa_rows(rows_are):
    for period, losses in enumerate(RAA, start=1981):
        for age, (before, now) in enumerate(zip([0, *losses], losses, strict=False)):
            amount = now if rows_are == "valuations" else now - before
            yield claim(str(period), amount, f"{period + age}-12-31", period=period)


def triangle(book, **params):
    return book.api.read(f"{book.path}/triangle", **params)


def losses(book):
    return {row["period"]: row["losses"] for row in triangle(book)["periods"]}


def factors(context, book, periods=None):
    snapshot = snapshots.for_rating(context.database, book.id, book.version)
    with rating.refusals():
        return snapshot.triangle.factors(periods or snapshot.claims["period"].unique())


@pytest.mark.parametrize("batches", [1, 4, *long([11])])
@pytest.mark.parametrize("rows_are", ["valuations", "payments"])
@pytest.mark.long_on_postgresql
def test_the_raa_triangle_gives_its_published_figures(book, context, rows_are, batches):
    rows = list(raa_rows(rows_are))
    random.Random(batches).shuffle(rows)
    for start in range(batches):
        book.store("claims", rows[start::batches], rows=rows_are)

    found = triangle(book)
    assert (found["valued_at"], found["warnings"]) == ("1990-12-31", [])
    assert found["ages"] == list(range(12, 121, 12))
    assert list(losses(book).values()) == [row + [None] * (10 - len(row)) for row in RAA]
    assert found["age_to_age"][0] == pytest.approx(FIRST_FACTOR, abs=5e-7)
    to_come = sum(row["ultimate"] - row["latest"] for row in found["periods"])
    assert to_come == pytest.approx(ULTIMATE_LESS_LATEST, abs=5e-4)

    by_period = factors(context, book)
    to_come = sum(c["amount"] * (by_period[c["period"]] - 1) for c in book.rows("claims"))
    assert to_come == pytest.approx(ULTIMATE_LESS_LATEST, abs=5e-4)


@pytest.mark.long_on_postgresql
def test_without_payments_or_valuations_there_is_no_triangle(book, context):
    assert "rows=payments" in refusal(book.api.get(f"{book.path}/triangle"))["detail"]
    book.store("claims", CLAIMS)
    with pytest.raises(InvalidInputError, match="no payments or valuations"):
        factors(context, book)
    book.store("claims", [claim("A0", 5)], rows="payments")
    assert "valued_at" in refusal(book.api.get(f"{book.path}/triangle"))["detail"]


@pytest.mark.long_on_postgresql
def test_one_valuation_date_shows_losses_but_gives_no_factor(book, context):
    rows = [claim(str(year), 5, "2024-12-31", period=year) for year in (2023, 2024)]
    book.store("claims", rows, rows="valuations")
    assert losses(book) == {2023: [None, 5], 2024: [5, None]}
    assert [row["ultimate"] for row in triangle(book)["periods"]] == [5, None]
    with pytest.raises(InvalidInputError, match=r"period 2024.*both 12 and 24 months"):
        factors(context, book)
    assert factors(context, book, [2023]) == {2023: 1}


def test_a_claim_develops_in_its_present_period_and_a_void_takes_its_history_away(book):
    rows = [claim(name, 10, "2023-12-31", period=2022) for name in "12"]
    book.store("claims", rows, rows="valuations")
    book.store("claims", [claim("1", 15, "2024-12-31", period=2023), void("2")], rows="valuations")
    assert losses(book) == {2023: [10, 15]}
    assert triangle(book, version=1)["periods"][0]["latest"] == 20


@pytest.mark.long_on_postgresql
def test_claims_that_cannot_be_placed_in_time_are_left_out_with_their_total(book):
    book.store("claims", [claim("1", 1000, period=2023)])
    paid = [claim(name, 10, "2023-05-01", period=2023) for name in "12"]
    book.store("claims", [*paid, claim("3", 7, "2023-05-01")], rows="payments")
    assert losses(book) == {2023: [10]}
    assert "2 claims with losses of 1,017.00" in warnings(triangle(book))["not_in_triangle"]


@pytest.mark.long_on_postgresql
def test_each_diagonal_is_the_book_as_it_would_have_stood_on_that_day(api):
    rng = random.Random(1)
    days = [f"{year}-{month:02}-28" for year in (2021, 2022, 2023) for month in range(1, 13)]
    feeds = {
        rows_are: [
            claim(f"C{n}", rng.randint(-20, 99), day, period=2021, weight=1 + n % 2)
            for n in range(8)
            for day in [days[0], *rng.sample(days[1:-1], 3), days[-1]][: 4 + n % 2]
        ]
        for rows_are in ("payments", "valuations")
    }

    def as_at(day):
        book = Book(api)
        for rows_are, rows in feeds.items():
            book.store("claims", [row for row in rows if row["valued_at"] <= day], rows=rows_are)
        return book

    books = [as_at(day) for day in days[11::12]]
    totals = [sum(c["amount"] * c["weight"] for c in book.rows("claims")) for book in books]
    assert losses(books[-1]) == {2021: totals}
