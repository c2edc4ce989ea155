import doctest

import numpy as np
import polars as pl
import pytest

from steadyrate_core import fit_tariff, frames
from tests.core.books import made_up, relativities
from tests.core.support import by_group, refused

COLUMNS = {"group": "group", "period": "period", "exposure": "exposure", "factors": ["zone", "age"]}


@pytest.fixture(scope="module")
def book():
    return made_up(0)


@pytest.fixture(scope="module")
def tariff(book):
    return fit_tariff(book.rows, claims=book.claims, **COLUMNS)


def test_the_example_in_its_docstring_holds():
    assert doctest.testmod(frames) == (0, 3)


def test_one_call_gives_the_rating_and_prices_known_groups_at_their_rates(book, tariff):
    expected = by_group(book.rate(), "pure_premium")
    assert tariff.rates(book.rows) == pytest.approx(
        [expected[group] for group in book.rows["group"]]
    )
    assert pl.DataFrame(tariff.relativities)["factor"].unique().sort().to_list() == ["age", "zone"]


def test_a_new_row_is_the_product_of_its_levels(tariff):
    rating, table = tariff.rating, relativities(tariff.rating)
    first, second, *_, last = (level for level in rating.levels if level.factor == "age")
    ages = [-5, second.lowest - 0.5, second.lowest, 200, None]
    with pytest.warns(UserWarning, match="never seen counts as 1: 1 row"):
        rates = tariff.rates({"zone": ["N", "N", "N", "unseen", "S"], "age": ages})
    north = table["zone", "N"]
    products = [north * first.relativity] * 2 + [north * second.relativity, last.relativity]
    level = rating.tariff.base * rating.totals.off_balance
    assert rates == pytest.approx(level * np.array([*products, table["zone", "S"]]))


def test_numbers_can_be_categories():
    policies = {"postcode": [1000, 1000, 9000, 9000, None], "paid": [900, 700, 0, 300, 0]}
    tariff = fit_tariff(policies, losses="paid", categories=["postcode"], k={"postcode": 500})
    assert [level["level"] for level in tariff.relativities] == ["(missing)", "1000", "9000"]
    high, low = tariff.rates({"postcode": [1000, 9000]})
    assert high > low


def test_with_no_groups_the_rates_of_the_rows_fitted_collect_their_losses():
    policies = pl.DataFrame({"alarm": [True, True, False, None], "paid": [0, 50, 9000, 300]})
    tariff = fit_tariff(policies, losses="paid", factors=["alarm"])
    assert [level["level"] for level in tariff.relativities] == ["(missing)", "False", "True"]
    assert tariff.rates(policies).sum() == pytest.approx(9350)


def test_on_a_manual_premium_a_new_row_needs_its_own(book):
    rows = book.rows.with_columns(manual=pl.col("age") * pl.col("exposure"))
    tariff = fit_tariff(rows, claims=book.claims, expected="manual", **COLUMNS | {"factors": []})
    single, double, half = tariff.rates({"manual": [10, 20, 10], "exposure": [1, 1, 2]})
    assert (double, half) == pytest.approx((2 * single, single / 2))
    with refused("manual", "no column 'manual'"):
        tariff.rates({"exposure": [1]})


def test_mistakes_are_named(book, tariff):
    with refused("losses", "Give either"):
        fit_tariff(book.rows)
    with refused("method", "fits a tariff"):
        fit_tariff(book.rows, claims=book.claims, **COLUMNS, method="regression")
    with refused("zone", "no column 'zone'"):
        tariff.rates({"age": [30]})
    with refused("factors", "'age' takes numbers"):
        tariff.rates({"zone": ["N"], "age": ["young"]})
    with refused("factors", "'zone' takes text"):
        tariff.rates({"zone": [1], "age": [30]})


def as_pandas(dtype):
    return lambda values: pytest.importorskip("pandas").Series(values, dtype=dtype)


@pytest.mark.parametrize(
    "column",
    [
        pl.Series,
        lambda values: pl.Series(values, dtype=pl.Object),
        lambda values: pl.Series(values).cast(pl.String).cast(pl.Categorical),
        lambda values: np.array(values, dtype=object),
        *map(as_pandas, ["category", "string", object]),
    ],
)
@pytest.mark.parametrize(
    "values", [["b", None, "a", " ", "b"], [7, 10, None, 7, 7], [None] * 5], ids=str
)
def test_every_kind_of_column_gives_the_same_categories(column, values):
    def table(zones):
        policies = {"zone": zones, "paid": [900, 700, 0, 300, 0]}
        return fit_tariff(
            policies, losses="paid", categories=["zone"], k={"zone": 500}
        ).relativities

    assert table(column(values)) == table(values)
    named = {str(value) for value in values if value not in (None, " ")}
    assert {level["level"] for level in table(values)} == named | {"(missing)"}


@pytest.mark.parametrize("types", [("float32", "float64"), ("float64", "float32")])
def test_a_number_falls_in_one_band_whatever_its_width(types):
    litres, paid = np.repeat([1.2, 1.4, 1.6, 2.0], 50), np.repeat([100, 200, 400, 800], 50)
    fitted, priced = (litres.astype(each) for each in types)
    tariff = fit_tariff({"litres": fitted, "paid": paid}, losses="paid", factors=["litres"])
    assert [level["level"] for level in tariff.relativities] == ["1.2", "1.4", "1.6", "2"]
    assert (tariff.rates({"litres": priced}) == tariff.rates({"litres": fitted})).all()


def test_groups_in_the_index_do_not_lose_their_mods_in_silence(book, tariff):
    with refused("group", "reset_index"):
        tariff.rates(book.rows.to_pandas().set_index("group"))
