import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import update

from steadyrate.schemas.profiles import Profile
from steadyrate.store.tables import batch_parts
from steadyrate.usecases.data import portfolios
from tests.releases import databases
from tests.servers import bearer, operator, serving
from tests.service.audit.test_audit import findings, unguarded
from tests.service.data.books import Book, claim, exposure, receipt, void, warnings
from tests.service.scenes import CLAIMS, every_item, refusal
from tests.sizes import long


def test_what_a_batch_replaced_or_voided_comes_back_and_earlier_versions_stay(book):
    book.store("claims", [claim("1", 10), claim("2", 20)])
    book.store("claims", [claim("1", 11), void("2"), claim("3", 30)])
    book.store("claims", [claim("4", 40)])
    receipt(book.reverse(2))
    assert book.amounts() == {"1": 10, "2": 20, "4": 40}
    assert book.amounts(version=3) == {"1": 11, "3": 30, "4": 40}


def test_a_reversal_is_a_sealed_batch_with_its_author_and_reason(own_api):
    book = Book(own_api)
    book.store("claims", CLAIMS)
    headers = bearer(own_api.new_key("submitter", "feed")) | {"Idempotency-Key": "once"}
    reversal, again = (receipt(book.reverse(1, headers=headers)) for _ in range(2))
    first, second = every_item(own_api, f"{book.path}/batches")
    assert reversal == again == second
    assert (second["kind"], second["reverses"], first["reversed_by"]) == ("reversal", 1, 2)
    event = own_api.read("/v1/audit/events", newest_first=True)["items"][0]
    assert (event["kind"], event["actor"]) == ("batch.stored", "feed")
    assert (event["details"]["reverses"], event["details"]["reason"]) == (1, "Sent by mistake")
    assert own_api.read("/v1/audit/verify")["valid"]


def test_nothing_is_rated_from_a_reversal_that_was_aimed_at_another_batch(own_api):
    book = Book(own_api)
    for rows in (CLAIMS, [claim("1", 5)]):
        book.store("claims", rows)
    receipt(book.reverse(2))
    with unguarded(own_api) as connection:
        connection.execute(
            update(batch_parts).filter_by(version=3).values(content=b'{"reverses":1}')
        )
    assert "Batch 3" in refusal(own_api.post(f"{book.path}/runs"), 409)["detail"]
    assert findings(own_api) == [f"Batch 3 of portfolio {book.id} was altered: its reversal."]


def test_a_released_portfolio_has_a_profile_and_takes_reversals(new_database):
    release = databases.RELEASES[0]
    databases.restore(release, "sqlite", url := new_database("sqlite"))
    with operator(url) as context, serving(url) as api:
        profile, path = portfolios.profile(context, "book"), "/v1/portfolios/book"
        assert (profile.has_claims, profile.exposure_fields) == (True, ["period"])
        assert "claims_replaced" in warnings(api.submit("book", [claim("C2", 1)]))
        for batch in reversed(every_item(api, f"{path}/batches")):
            api.create(f"{path}/batches/{batch['version']}/reverse", {"reason": "Starting again"})
        assert portfolios.profile(context, "book") == Profile()
        last = api.read("/v1/audit/events", newest_first=True)["items"][0]["details"]
        assert (last["claims_held"], last["groups_held"], findings(api)) == (0, 0, [])
        for run in every_item(api, "/v1/runs", portfolio="book"):
            assert api.answer("POST", f"/v1/runs/{run['id']}/replay")["matches"]


@pytest.mark.long_on_postgresql
def test_only_a_batch_that_still_counts_is_reversed_and_only_with_a_reason(book):
    book.store("claims", CLAIMS)
    for body in ({}, {"reason": " "}):
        refusal(book.api.post(f"{book.path}/batches/1/reverse", json=body))
    receipt(book.reverse(1))
    assert "by version 2" in refusal(book.reverse(1), 409)["detail"]
    assert "itself a reversal" in refusal(book.reverse(2), 409)["detail"]
    for version in (-1, 0, 3, 10**30):
        refusal(book.reverse(version), 404)
    assert book.version == 2


def test_of_reversals_sent_at_once_each_batch_takes_one(book):
    for number in range(3):
        book.store("claims", [claim(str(number), 1, group=f"G{number}")])
    with ThreadPoolExecutor(6) as pool:
        statuses = [answer.status_code for answer in pool.map(book.reverse, [1, 2, 3] * 2)]
    assert sorted(statuses) == [201] * 3 + [409] * 3
    last = book.api.read("/v1/audit/events", portfolio=book.id, newest_first=True)["items"][0]
    assert (last["details"]["claims_held"], last["details"]["groups_held"]) == (0, 0)


@pytest.mark.long_on_postgresql
def test_a_later_void_depends_on_the_only_batch_that_stated_its_claim(book):
    for row in (claim("1", 10), claim("1", 11), void("1")):
        book.store("claims", [row])
    receipt(book.reverse(1))
    assert "Reverse batch 3 first" in refusal(book.reverse(2), 409)["detail"]
    for version in (3, 2):
        receipt(book.reverse(version))
    refusal(book.send("claims", [void("1")]))


@pytest.mark.long_on_postgresql
def test_later_exposures_depend_on_the_batch_that_gave_every_row_their_field(book):
    for row in (exposure("A"), exposure("A", expected=4), exposure("B", expected=5)):
        book.store("exposures", [row])
    assert "Reverse batch 3 first" in refusal(book.reverse(2), 409)["detail"]
    receipt(book.reverse(1))


@pytest.mark.long_on_postgresql
def test_claims_depend_on_the_batch_that_took_the_losses_off_the_exposures(book):
    book.store("exposures", [exposure("A", losses=4)])
    book.store("exposures", [exposure("A")])
    book.store("claims", [claim("1", 4)])
    assert "Reverse batch 3 first" in refusal(book.reverse(2), 409)["detail"]


def test_a_reversed_batch_leaves_no_trace_in_the_checks_of_later_ones(book):
    wrong = "Group,Amount,Currency / Acme Ltd.,100,USD"
    for version in (1, 3):
        assert not warnings(book.store("claims", wrong))
        receipt(book.reverse(version))
    assert not warnings(book.store("claims", "Group,Amount,Currency / ACME LTD,9000,JPY"))
    told = warnings(book.store("claims", [claim("1", 1, group="Acme Ltd.")]))
    assert "similar_labels" in told


def test_a_reversal_frees_its_claims_and_its_own_groups_from_the_limits(database_url):
    def claims(groups):
        return [claim(group, 1, group=group) for group in groups]

    with serving(database_url, max_claims=4, max_groups=3) as api:
        book = Book(api)
        book.store("claims", claims("ABC"))
        book.store("exposures", [exposure("A")])
        receipt(book.reverse(1))
        book.store("claims", claims("BD"))
        assert "4 groups" in refusal(book.send("claims", claims("C")), 413)["detail"]
        book.store("claims", claims("AB"))
        assert "5 claims" in refusal(book.send("claims", claims("A")), 413)["detail"]


def random_batch(rng):
    """Few ids and groups, so that batches often meet, and now and then enough for Parquet."""
    factors = rng.choice([{}, {}, {"factors": {"zone": "N"}}, {"factors": {"zone": 2}}])
    if rng.random() < 0.25:
        fields = factors | rng.choice([{}, {}, {"expected": 3}])
        groups = rng.choice(["ABC", "ABC", "A"])
        rows = [exposure(group, exposure=rng.randint(1, 9), **fields) for group in groups]
        return "exposures", rows, {}
    rows_are = rng.choice([None, "payments", "valuations"])
    day = f"202{rng.randint(4, 6)}-12-31" if rows_are else None
    numbers = rng.sample(range(12), rng.randint(1, 8)) if rng.random() < 0.9 else range(501)
    rows = [
        claim(f"C{n}", rng.randint(1, 10**6) / 100, day, group="ABC"[n % 3], period=2024, **factors)
        for n in numbers
    ]
    if rng.random() < 0.3:
        rows[0] = void(rows[0]["claim_id"])
    return "claims", rows, {"rows": rows_are} if rows_are else {}


def sent_alone(api, batches):
    """A new portfolio of these batches, or None if it refuses one."""
    book = Book(api)
    taken = all(book.send(kind, rows, **options).is_success for kind, rows, options in batches)
    return book if taken else None


def reading(book, context):
    """All that can be told of a portfolio, but for the numbers of its versions."""
    run = book.api.post(f"{book.path}/runs", json={"method": "classical"}).json()
    triangle = book.api.get(f"{book.path}/triangle").json()
    return {
        "rating": [run.get(name) for name in ("groups", "totals", "warnings", "detail")],
        "triangle": [triangle.get(name) for name in ("periods", "detail")],
        "rows": [
            row | {"version": 0} for kind in ("claims", "exposures") for row in book.rows(kind)
        ],
        "profile": portfolios.profile(context, book.id),
    }


@pytest.mark.parametrize(("seed", "steps"), [(0, 10), *long((seed, 20) for seed in range(40))])
@pytest.mark.long_on_postgresql
def test_batches_and_reversals_rate_as_the_survivors_alone_and_runs_replay(
    api, context, seed, steps
):
    rng, book, survivors = random.Random(seed), Book(api), {}
    for _ in range(steps):
        api.post(f"{book.path}/runs", json={"method": "flat"})
        if len(survivors) < 3 or rng.random() < 0.7:
            kind, rows, options = batch = random_batch(rng)
            if (answer := book.send(kind, rows, **options)).is_success:
                survivors[answer.json()["version"]] = batch
            else:
                assert sent_alone(api, [*survivors.values(), batch]) is None
            continue
        version = rng.choice(list(survivors))
        rest = {other: batch for other, batch in survivors.items() if other != version}
        if alone := sent_alone(api, rest.values()):
            receipt(book.reverse(version))
            survivors = rest
            assert reading(book, context) == reading(alone, context)
        else:
            assert "depends on" in refusal(book.reverse(version), 409)["detail"]

    assert reading(book, context) == reading(sent_alone(api, survivors.values()), context)
    runs = every_item(api, "/v1/runs", portfolio=book.id)
    assert runs
    for run in runs:
        assert api.answer("POST", f"/v1/runs/{run['id']}/replay")["matches"]
