"""Factors and row experience: kept whole, and alike across batches."""

import pytest

from steadyrate.schemas.files import FileOptions
from steadyrate.usecases.data import batches, portfolios, snapshots
from tests.service.data.books import claim, exposure, receipt, warnings
from tests.service.scenes import refusal


def snapshot(context, book, **options):
    return snapshots.for_rating(context.database, book.id, book.version, **options)


@pytest.mark.parametrize("count", [3, 600], ids=["lines", "parquet"])
def test_every_field_of_an_exposure_comes_back_for_rating(book, context, count):
    sent = [
        exposure(f"P{n}", expected=n + 0.1, losses=n / 4, claim_count=n % 2, sector="S")
        | {"factors": {"zone": f"00{n % 3}", "age": n / 7} if n else {}}
        for n in range(count)
    ]
    assert book.store("exposures", sent)["total_losses"] == sum(row["losses"] for row in sent)
    assert book.rows("exposures") == [row | {"version": 1} for row in sent]
    rated = snapshot(context, book)
    assert rated.claims.is_empty()
    assert rated.exposures.to_dicts() == [
        {f"factor:{name}": factors.get(name) for name in ("zone", "age")} | row
        for row in sent
        for factors in [row.pop("factors")]
    ]


@pytest.mark.parametrize("count", [3, 600], ids=["lines", "parquet"])
@pytest.mark.long_on_postgresql
def test_claims_keep_their_factors_beside_batches_that_have_none(book, context, count):
    book.store("claims", [claim("first", 1, loss_date="2024-05-01")])
    book.store("claims", [claim(f"C{n}", n, factors={"age": n}) for n in range(count)])
    claims = snapshot(context, book).claims
    assert claims["factor:age"].to_list() == [None, *range(count)]
    assert not {"claim_id", "loss_date"} & set(claims.columns)
    first = snapshot(context, book, identified=True).claims.row(0, named=True)
    assert (first["claim_id"], str(first["loss_date"])) == ("first", "2024-05-01")


@pytest.mark.long_on_postgresql
def test_exposures_with_no_period_replace_each_other_by_group(book, context):
    book.store("exposures", "group,exposure / A,1 / B,2", period="")
    book.store("exposures", "group,exposure / A,5", period="")
    rows = snapshot(context, book).exposures.select("group", "period", "exposure").rows()
    assert rows == [("B", None, 2), ("A", None, 5)]


def test_the_profile_tells_what_a_portfolio_held_at_each_version(book, context):
    empty = portfolios.profile(context, book.id)
    book.store("exposures", [exposure("A", expected=3, factors={"zone": "N", "age": 41})])
    first = portfolios.profile(context, book.id)
    book.store("claims", [claim("1", 5, factors={"zone": "N", "cause": "fire"})])
    now = portfolios.profile(context, book.id)
    assert [(p.has_claims, p.has_exposures) for p in (empty, first, now)] == [
        (False, False),
        (False, True),
        (True, True),
    ]
    assert "expected" in now.exposure_fields
    assert (now.has_row_losses, now.has_development) == (False, False)
    assert [(f.name, f.type, f.on_claims, f.on_exposures) for f in now.factors] == [
        ("age", "number", False, True),
        ("cause", "category", True, False),
        ("zone", "category", True, True),
    ]


def factors(first, last):
    return {f"f{number}": "x" for number in range(first, last)}


CLASHES = {
    "a factor's type": (
        ("exposures", exposure("A", factors={"zone": "1"})),
        ("exposures", exposure("B", factors={"zone": 1})),
        "'zone' is a",
    ),
    "its type on claims": (
        ("exposures", exposure("A", factors={"age": 41})),
        ("claims", claim("1", 5, factors={"age": "old"})),
        "'age' is a",
    ),
    "51 factors": (
        ("exposures", exposure("A", factors=factors(0, 30))),
        ("claims", claim("1", 5, factors=factors(25, 51))),
        "51 factors",
    ),
    "expected": (
        ("exposures", exposure("A", expected=5)),
        ("exposures", exposure("B")),
        "expected would be on some",
    ),
    "losses": (
        ("exposures", exposure("A", losses=5)),
        ("exposures", exposure("B")),
        "losses would be on some",
    ),
    "claim counts": (
        ("exposures", exposure("A", losses=5, claim_count=1)),
        ("exposures", exposure("B", losses=5)),
        "claim_count would be on some",
    ),
    "periods": (
        ("exposures", exposure("A")),
        ("exposures", {"group": "A", "exposure": 1}),
        "period would be on some",
    ),
    "claims and losses": (
        ("exposures", exposure("A", losses=5)),
        ("claims", claim("1", 5)),
        "either claims or losses",
    ),
}


@pytest.mark.parametrize("order", [1, -1], ids=["forwards", "backwards"])
@pytest.mark.parametrize("clash", CLASHES)
@pytest.mark.long_on_postgresql
def test_a_batch_that_clashes_with_another_is_refused_until_that_is_reversed(book, clash, order):
    *both, cause = CLASHES[clash]
    (first_kind, first), (kind, second) = both[::order]
    book.store(first_kind, [first])
    for dry_run in (True, False):
        assert cause in refusal(book.send(kind, [second], dry_run=dry_run))["detail"]
    assert receipt(book.reverse(1))["version"] == 2
    book.store(kind, [second])
    assert [row["factors"] for row in book.rows(kind)] == [second.get("factors", {})]


@pytest.mark.long_on_postgresql
def test_restating_every_row_can_add_a_field_or_take_it_away(book, context):
    for fields in ({}, {"expected": 4}, {}):
        book.store("exposures", [exposure(group, **fields) for group in "AB"])
        assert ("expected" in portfolios.profile(context, book.id).exposure_fields) == bool(fields)
        assert ("expected" in snapshot(context, book).exposures) == bool(fields)


@pytest.mark.long_on_postgresql
def test_exposures_that_lack_an_earlier_factor_get_a_warning(book):
    book.store("exposures", [exposure("A", factors={"zone": "N", "age": 41})])
    told = warnings(book.store("exposures", [exposure("B", factors={"age": 30})]))
    assert "lack: 'zone'." in told["factors_dropped"]


@pytest.mark.long_on_postgresql
def test_an_empty_column_does_not_settle_a_factors_type(book, context):
    rows = "".join(f" / P{n},2024,1," for n in range(600))
    book.store("exposures", f"group,period,exposure,age{rows}", factor="age")
    book.store("exposures", [exposure("B", factors={"age": 30})])
    assert snapshot(context, book).exposures["factor:age"].to_list() == [None] * 600 + [30]


def test_parts_that_replace_stored_exposures_say_so(book):
    parts = "group,period,exposure / A,2024,1 / A,2024,2"
    assert not warnings(book.store("exposures", parts, rows="parts"))
    told = warnings(book.store("exposures", f"{parts} / B,2024,4", rows="parts"))
    assert "not added to: 1." in told["exposures_replaced"]


@pytest.mark.long_on_postgresql
def test_row_losses_are_in_one_currency(book):
    book.store("exposures", "group,period,exposure,cost / A,2024,1,$100", losses="cost")
    other = book.send("exposures", "group,period,exposure,cost / B,2024,1,€90", losses="cost")
    assert "batch 1" in refusal(other)["detail"]


@pytest.mark.long_on_postgresql
def test_claims_sent_again_with_one_more_factor_are_still_duplicates(book):
    file = "group,amount,age / A,5,41 / B,6,30"
    book.store("claims", file)
    refusal(book.send("claims", file, numeric_factor="age"), 409)


@pytest.mark.long_on_postgresql
def test_claims_that_differ_only_in_a_factor_are_no_duplicates(book):
    for zone in "NS":
        batch = book.store("claims", [{"group": "A", "amount": 5, "factors": {"zone": zone}}])
        assert not warnings(batch)


def test_the_options_of_the_last_upload_outlive_json_posts_but_not_its_reversal(book, context):
    def last(kind="claims"):
        return batches.last_options(context, book.id, kind)

    book.store("claims", "Class;Net;Zone / A;1,5;N", amount="Net", factor="Zone", claim_id="")
    book.store("claims", "group,Gross / A,7", amount="Gross")
    book.store("claims", [claim("1", 5)], rows="payments")
    assert (last(), last("exposures")) == (FileOptions(amount="Gross"), FileOptions())
    receipt(book.reverse(2))
    assert last() == FileOptions(amount="Net", factor="Zone", claim_id="")


def test_a_row_s_losses_may_be_a_net_recovery(api, book):
    paid = [("A", 2023, 90), ("A", 2024, -20), ("B", 2023, 10), ("B", 2024, 30)]
    rows = [exposure(group, period=period, losses=losses) for group, period, losses in paid]
    assert book.store("exposures", rows)["total_losses"] == 110
    assert api.new_run(book.id, method="classical")["totals"]["losses"] == pytest.approx(110)


@pytest.mark.long_on_postgresql
def test_an_option_may_be_repeated_in_the_query(book):
    text = "S,Z,X,Y,Open / TX,A,1,2,n / TX,B,3,4,y / CA,A,5,6,n / NY,A,7,8,n"
    book.store("claims", text, group=["S", "Z"], amount=["X", "Y"], where=["Open=n", "S!=NY"])
    found = [(row["group"], row["amount"]) for row in book.rows("claims")]
    assert found == [("TX / A", 3), ("CA / A", 11)]
