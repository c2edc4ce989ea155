"""Payments, valuations and replacements, across batches."""

from itertools import permutations

import pytest

from tests.service.data.books import Book, claim, receipt, void, warnings
from tests.service.scenes import every_item, refusal

PAID, VALUED = {"rows": "payments"}, {"rows": "valuations"}


def test_payments_add_up_and_add_to_what_is_stored(book):
    book.store("claims", [claim("1", 10_000, period=2024, deductible=50), claim("2", 1)])
    batch = book.store("claims", [claim("1", 250), claim("3", 7), claim("1", -100)], **PAID)
    assert (batch["rows"], batch["total_losses"], batch["warnings"]) == (3, 157, [])
    assert book.amounts() == {"1": 10_150, "2": 1, "3": 7}
    paid_on = book.rows("claims")[-1]
    assert (paid_on["period"], paid_on["deductible"], paid_on["version"]) == (2024, 50, 2)
    totals = book.api.new_run(book.id, method="flat")["totals"]
    assert (totals["claims"], totals["losses"]) == (3, 10_158)


@pytest.mark.parametrize("count", [2, 300], ids=["lines", "parquet"])
@pytest.mark.long_on_postgresql
def test_one_batch_of_valuations_is_rated_at_the_latest(book, count):
    rows = [
        claim(f"C{n}", amount, day)
        for amount, day in [(30, "2024-12-31"), (10, "2023-12-31")]
        for n in range(count)
    ]
    batch = book.store("claims", rows, **VALUED)
    assert (batch["total_amount"], batch["total_losses"]) == (40 * count, 30 * count)
    assert book.api.new_run(book.id, method="flat")["totals"]["losses"] == 30 * count


@pytest.mark.long_on_postgresql
def test_dated_rows_settle_alike_in_any_order_of_arrival(api):
    feed = [
        ([claim("1", 900, "2023-12-31")], VALUED),
        ([claim("1", 700, "2024-06-30")], VALUED),
        ([claim("1", 40, "2024-06-30"), claim("1", 5, "2024-07-01")], PAID),
    ]
    for order in permutations(feed):
        book = Book(api)
        for rows, options in order:
            book.store("claims", rows, **options)
        [settled] = book.rows("claims")
        assert (settled["amount"], settled["valued_at"]) == (705, "2024-07-01")


@pytest.mark.long_on_postgresql
def test_a_valuation_sent_again_for_its_day_corrects_it(book):
    for amount in (900, 90):
        book.store("claims", [claim("1", amount, "2023-12-31")], **VALUED)
    assert book.amounts() == {"1": 90}


@pytest.mark.long_on_postgresql
def test_an_ordinary_row_or_a_void_replaces_all_before_it(book):
    steps = [
        (claim("1", 900, "2024-12-31"), VALUED, 900),
        (claim("1", 5), PAID, 905),
        (claim("1", 300), {}, 300),
        (claim("1", 20, "2020-01-01"), PAID, 320),
        (void("1"), PAID, None),
        (claim("1", 8), PAID, 8),
        (claim("1", 60, "2019-01-01"), VALUED, 60),
    ]
    for row, options, amount in steps:
        book.store("claims", [row], **options)
        assert book.amounts().get("1") == amount


@pytest.mark.long_on_postgresql
def test_other_claims_keep_their_amounts_and_order_beside_payments(book):
    book.store("claims", [claim("2", 1), *[{"group": "A", "amount": 1 / 3}] * 2])
    book.store("claims", [claim("1", 5)], **PAID)
    book.store("claims", [claim("2", 9)])
    assert [row["amount"] for row in book.rows("claims")] == [1 / 3, 1 / 3, 5, 9]


@pytest.mark.long_on_postgresql
def test_a_recovery_in_full_leaves_a_claim_of_exactly_nothing(book):
    amounts = {"1": [100.1, 200.2, -300.3], "2": [0.1, 0.2], "3": [0, 0]}
    book.store("claims", [claim(name, a) for name in amounts for a in amounts[name]], **PAID)
    assert book.amounts() == {"1": 0, "2": 0.3, "3": 0}


@pytest.mark.long_on_postgresql
def test_the_same_payments_are_refused_a_second_time(book):
    book.store("claims", [claim("1", 5), claim("2", 6)], **PAID)
    again = book.send("claims", "claim_id,group,amount / 2,A,6 / 1,A,5", **PAID)
    assert "Batch 1" in refusal(again, 409)["detail"]
    assert not warnings(book.store("claims", [claim("1", 6), claim("2", 5)], **PAID))


@pytest.mark.long_on_postgresql
def test_a_file_of_payments_that_overlaps_another_or_moves_a_claim_says_so(book):
    header = "claim_id,group,period,valued_at,amount"
    book.store("claims", f"{header} / 1,A,2024,2024-01-09,5 / 2,A,2024,2024-01-09,70", **PAID)
    later = f"{header} / 1,A,2024,2024-01-09,5 / 1,A,2024,2024-02-09,5 / 2,A,2025,2025-01-09,9"
    told = warnings(book.store("claims", later, **PAID))
    assert "stored row: 1, for 5.00" in told["payments_repeated"]
    assert "period: 1, such as '2'" in told["claims_moved"]


@pytest.mark.long_on_postgresql
def test_a_file_sent_as_claims_and_then_as_payments_says_that_both_count(book):
    file = "claim_id,group,Payment Date,amount / 1,A,2024-06-01,5 / 2,A,2024-06-02,7"
    book.store("claims", file, valued_at="")
    assert "2, for 12.00" in warnings(book.store("claims", file, **PAID))["payments_repeated"]


@pytest.mark.long_on_postgresql
def test_a_file_of_payments_that_a_valuation_includes_says_so(book):
    book.store("claims", [claim("1", 900, "2024-06-30")], **VALUED)
    batch = book.store("claims", "claim_id,group,valued_at,amount / 1,A,2024-06-01,5", **PAID)
    assert (list(warnings(batch)), book.amounts()) == (["payments_already_valued"], {"1": 900})


def test_a_claims_history_pages_through_a_batch_and_shows_what_was_reversed(book):
    book.store("claims", [claim("1", 1, factors={"age": "old"})])
    receipt(book.reverse(1))
    book.store("claims", [claim("1", n, factors={"age": 41}) for n in (2, 3, 4, 5)], **PAID)
    book.store("claims", [claim("2", 9), claim("1", 6)])
    history = every_item(book.api, f"{book.path}/claims/1", limit=2)
    assert [(e["amount"], e["rows_are"], e["reversed_by"], e["factors"]) for e in history] == [
        (1, None, 2, {"age": "old"}),
        *((n, "payments", None, {"age": 41}) for n in (2, 3, 4, 5)),
        (6, None, None, {}),
    ]


def replaced(book, *ids):
    """How many claims a JSON post of these ids says that it would replace."""
    dry = book.send("claims", [claim(name, 250) for name in ids], dry_run=True).json()
    told = warnings(dry).get("claims_replaced", ": 0.")
    return int(told.partition(": ")[2].partition(".")[0])


@pytest.mark.parametrize("count", [5, 2500], ids=["read", "indexed"])
@pytest.mark.long_on_postgresql
def test_json_that_replaces_claims_counts_those_in_force(book, count):
    book.store("claims", [claim(f"C{n}", 10_000) for n in range(count)])
    assert "replaced: 1." in warnings(book.store("claims", [claim("C0", 250)]))["claims_replaced"]
    assert not warnings(book.store("claims", [void("C1"), claim("new", 1)]))
    assert replaced(book, "C0", "C1", "C2", "new", "unknown") == 3

    book.store("claims", [void("C2"), *(claim(f"D{n}", 1) for n in range(count))])
    assert [replaced(book, "C1", "C2", "C3", "D0") for _ in range(2)] == [2, 2]
    receipt(book.reverse(4))
    assert [(replaced(book, "C2"), replaced(book, "D0")) for _ in range(2)] == [(1, 0)] * 2


def test_json_payments_are_held_against_the_latest_batches(book):
    book.store("claims", [claim("1", 900, "2024-06-30")], **VALUED)
    book.store("claims", [claim("2", 5, "2024-01-09")], **PAID)
    sent = [claim("1", 5, "2024-06-01"), claim("2", 5, "2024-01-09", group="B")]
    told = warnings(book.store("claims", sent, **PAID))
    assert told.keys() == {"payments_already_valued", "payments_repeated", "claims_moved"}
    for version in (2, 3):
        book.reverse(version)
    assert not warnings(book.store("claims", [claim("2", 5, "2024-01-09")], **PAID))
