"""One small book of policies, stored in each of the ways that a portfolio can hold it."""

import polars as pl

from tests.core.books import made_up

BOOK = made_up(3, groups=40, frequency=2)
_ROWS = BOOK.rows.join(
    BOOK.claims.group_by("group", "period").agg(losses=pl.sum("amount"), claim_count=pl.len()),
    on=["group", "period"],
    how="left",
).with_columns(
    pl.col("losses", "claim_count").fill_null(0),
    factors=pl.struct(
        "zone", "age", pl.format("{} {}", "zone", pl.col("age") > 40).alias("age group")
    ),
    expected=pl.col("exposure") * (1000 + 20 * pl.col("age")),
    sector="zone",
)


def policies(api, *fields, per=1):
    """With claims, unless the rows are to have their `losses`. `per` scales the exposure."""
    claims = None if "losses" in fields else BOOK.claims.to_dicts()
    portfolio = api.new_portfolio(claims, currency="EUR")
    rows = _ROWS.select("group", "period", pl.col("exposure") * per, *fields).to_dicts()
    api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})
    return portfolio


RUNS = {
    "frequency": ((), {}),
    "faded frequency": ((), {"method": "capped", "decay": 0.6, "balance": "multiplicative"}),
    "by": (("factors",), {"by": "zone", "development": {"factors": {"2022": 1.2}}}),
    "row losses": (("losses", "claim_count"), {"method": "classical", "decay": 0.8}),
    "loss ratios": (("losses", "expected", "sector"), {"method": "capped", "hierarchical": True}),
    "regression": ((), {"method": "regression", "cap": {"quantile": 0.95}}),
    "square root": (("losses", "claim_count"), {"method": "limited_fluctuation"}),
    "deep": (("factors",), {"method": "capped", "hierarchical": ["zone", "age group"]}),
    "tariff": (("factors",), {"method": "tariff", "periods": {"to": 2021}}),
    "faded tariff": (("factors", "expected"), {"method": "tariff", "decay": 0.7}),
    "bare tariff": ((), {"method": "tariff", "own_experience": False}),
}


def run_of(api, kind):
    fields, spec = RUNS[kind]
    return api.new_run(policies(api, *fields), **spec)
