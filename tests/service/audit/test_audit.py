import hashlib
import json
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import delete, exc, func, insert, select, text, update

from steadyrate.store import ledger, tables
from steadyrate.store.tables import batch_parts, events, premiums, publications, runs
from tests.servers import bearer, command, operator, serving
from tests.service.scenes import CLAIMS, every_item, refusal

HASHED = ["sequence", "at", "actor", "key_id", "kind", "portfolio", "details", "previous_hash"]
WORKING_STATE = {"answers", "jobs", "queue_migrations", "extracts", "withdrawn_labels"}
RECORDS = [table for table in tables.metadata.sorted_tables if table.name not in WORKING_STATE]


@pytest.fixture(scope="module")
def scene(engine, new_database):
    """Eight events, one of each kind at least."""
    with serving(new_database(engine)) as api:
        api.create("/v1/portfolios", {"id": "book"})
        api.submit("book", CLAIMS)
        made = api.new_run("book", q=0.2), api.new_run("book", method="classical")
        api.publish(made[0])
        key = api.create("/v1/keys", {"name": "engine", "role": "rater"})
        api.delete(f"/v1/keys/{key['id']}")
    return api, made


@pytest.fixture(scope="module")
def original(scene):
    api, _ = scene
    return api.database_url, api.key


@pytest.fixture
def history(scene):
    """The two runs that `own_api` holds."""
    _, made = scene
    return made


@contextmanager
def unguarded(api):
    """What the database's owner can do: take the triggers away."""
    with operator(api.database_url) as context, context.database.write() as connection:
        if context.database.embedded:
            triggers = text("SELECT name FROM sqlite_master WHERE type = 'trigger'")
            for name in connection.scalars(triggers).all():
                connection.exec_driver_sql(f"DROP TRIGGER {name}")
        else:
            connection.exec_driver_sql("SET LOCAL session_replication_role = replica")
        yield connection


def findings(api, **params):
    result = api.read("/v1/audit/verify", **params)
    assert result["valid"] == (not result["problems"])
    return [problem["message"] for problem in result["problems"]]


def test_every_change_is_an_event_that_anyone_can_check_by_hash(own_api, history):
    trail = every_item(own_api, "/v1/audit/events", limit=3)
    assert [event["kind"] for event in trail] == [
        *("key.created", "portfolio.created", "batch.stored", "run.created", "run.created"),
        *("run.published", "key.created", "key.revoked"),
    ]
    previous = "0" * 64
    for event in trail:
        assert event["previous_hash"] == previous
        previous = event["hash"]
        spelt = json.dumps(
            {name: event[name] for name in HASHED}, sort_keys=True, separators=(",", ":")
        )
        assert hashlib.sha256(spelt.encode()).hexdigest() == previous
    assert own_api.read("/v1/audit/verify") == {
        "valid": True,
        "head": previous,
        "events": 8,
        "problems": [],
    }


def test_events_are_found_by_portfolio_actor_kind_and_time(own_api, history):
    def found(**filters):
        items = every_item(own_api, "/v1/audit/events", limit=2, **filters)
        return [event["sequence"] for event in items]

    assert found(portfolio="book") == [2, 3, 4, 5, 6]
    assert found(actor="command line") == [1]
    assert found(kind="key.created", newest_first=True) == [7, 1]
    assert found(**{"from": history[0]["created_at"], "to": history[1]["created_at"]}) == [4, 5]


def test_the_database_refuses_to_change_or_remove_any_record(own_api, history):
    own_api.create(f"/v1/runs/{history[0]['id']}/plans")  # SQLite's triggers need a row
    with operator(own_api.database_url) as context:
        for table in RECORDS:
            column = next(iter(table.primary_key))
            statements = [update(table).values({column: column}), delete(table)]
            if not context.database.embedded:
                statements.append(text(f"TRUNCATE {table.name} CASCADE"))
            for statement in statements:
                with (
                    pytest.raises(exc.IntegrityError, match="cannot be changed or removed"),
                    context.database.write() as connection,
                ):
                    connection.execute(statement)


def test_an_altered_amount_is_found_and_nothing_is_rated_from_it(own_api, history):
    with unguarded(own_api) as connection:
        content = connection.scalar(select(batch_parts.c.content))
        assert b"5200.0" in content
        connection.execute(update(batch_parts).values(content=content.replace(b"5200.", b"5201.")))
    assert findings(own_api) == ["Batch 1 of portfolio book was altered: its claims."]
    assert "Batch 1" in refusal(own_api.post("/v1/portfolios/book/runs"), 409)["detail"]
    assert not own_api.answer("POST", f"/v1/runs/{history[0]['id']}/replay")["matches"]

    done = command("verify", database_url=own_api.database_url)
    assert done.returncode == 1
    assert "Batch 1 of portfolio book was altered" in done.stdout


def test_an_altered_premium_is_found_and_a_replay_names_its_group(own_api, history):
    run = history[0]["id"]
    with unguarded(own_api) as connection:
        one = update(premiums).filter_by(run_id=run, group="B")
        connection.execute(one.values(premium=premiums.c.premium + 0.01))
    [finding] = findings(own_api)
    assert finding.startswith(f"Run {run} was altered: its premiums")
    [difference] = own_api.answer("POST", f"/v1/runs/{run}/replay")["differences"]
    assert (difference["group"], difference["field"]) == ("B", "premium")
    assert difference["stored"] - difference["replayed"] == pytest.approx(0.01)
    refusal(own_api.get(f"/v1/runs/{run}/premiums?format=csv"), 409)


# Each is what is done to the two runs' database, and what must then be found.
TAMPERINGS = {
    "spec": (
        lambda a, b: update(runs).filter_by(id=a["id"]).values(spec={**a["spec"], "q": 0.1}),
        ["Run {a} was altered: spec."],
    ),
    "author": (
        lambda a, b: update(runs).filter_by(id=b["id"]).values(created_by="someone else"),
        ["Run {b} was altered: created_by."],
    ),
    "publication": (
        lambda a, b: update(publications).values(run_id=b["id"]),
        ["Publication 1 of portfolio book was altered: run_id."],
    ),
    "forged publication": (
        lambda a, b: insert(publications).values(
            portfolio="book", number=2, run_id=b["id"], created_at=func.now(), created_by="admin"
        ),
        ["Publication 2 of portfolio book has no sound event."],
    ),
    "removed group": (
        lambda a, b: delete(premiums).filter_by(run_id=b["id"], group="C"),
        ["Run {b} was altered: its premiums (a replay names the groups)."],
    ),
    "role": (
        lambda a, b: update(tables.api_keys).filter_by(name="engine").values(role="admin"),
        ["was altered: role."],
    ),
    "removed revocation": (lambda a, b: delete(tables.key_revocations), ["is gone."]),
    "event": (
        lambda a, b: update(events).filter_by(sequence=6).values(actor="someone else"),
        ["Event 6 does not match its hash.", "Publication 1 of portfolio book has no sound event."],
    ),
    "removed event": (
        lambda a, b: delete(events).filter_by(sequence=5),
        ["Event 5 is gone.", "Run {b} has no sound event."],
    ),
    "removed last event": (
        lambda a, b: delete(events).filter_by(sequence=8),
        ["has no sound event."],
    ),
}


@pytest.mark.parametrize(("statement", "expected"), TAMPERINGS.values(), ids=TAMPERINGS)
def test_tampering_is_named(own_api, history, statement, expected):
    with unguarded(own_api) as connection:
        assert connection.execute(statement(*history)).rowcount
    for finding, ending in zip(findings(own_api), expected, strict=True):
        assert finding.endswith(ending.format(a=history[0]["id"], b=history[1]["id"]))


@pytest.mark.parametrize("engine", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE events SET details = '{' WHERE sequence = 3",
        "UPDATE events SET at = 'noon' WHERE sequence = 3",
        "UPDATE runs SET spec = 'not json'",
        "UPDATE runs SET created_by = CAST(x'ff' AS TEXT)",
        "UPDATE publications SET created_at = replace(created_at, ' ', 'T')",
        "UPDATE premiums SET premium = 'much'",
        "UPDATE premiums SET claims = claims + 0.5",
        "UPDATE batch_parts SET content = 'text'",
    ],
)
def test_values_that_cannot_even_be_read_are_findings_too(own_api, history, damage):
    with unguarded(own_api) as connection:
        connection.exec_driver_sql(damage)
    assert findings(own_api)


def test_an_event_given_a_new_hash_breaks_the_chain(own_api, history):
    with unguarded(own_api) as connection:
        event = connection.execute(select(events).filter_by(sequence=6)).one()._asdict()
        forged = {"actor": "someone else"}
        forged["hash"] = ledger.event_hash(event | forged)
        connection.execute(update(events).filter_by(sequence=6).values(forged))
    assert findings(own_api) == ["Event 7 does not follow from the event before."]


@pytest.mark.long_on_postgresql
def test_only_a_head_kept_elsewhere_exposes_a_chain_shortened_with_its_records(own_api, history):
    *_, earlier, last = (event["hash"] for event in own_api.read("/v1/audit/events")["items"])
    with unguarded(own_api) as connection:
        connection.execute(delete(events).filter_by(sequence=8))
        connection.execute(delete(tables.key_revocations))
    own_api.new_portfolio()
    assert findings(own_api) == findings(own_api, head=earlier) == []
    [finding] = findings(own_api, head=last)
    assert "rewritten or shortened" in finding
    for head, status in [(earlier, 0), (last, 1)]:
        done = command("verify", "--head", head, database_url=own_api.database_url)
        assert done.returncode == status


def test_a_limited_auditor_is_not_told_of_damage_to_another_portfolio(own_api, history):
    key = own_api.new_key("auditor", portfolios=[own_api.new_portfolio(CLAIMS)])
    with unguarded(own_api) as connection:
        connection.execute(update(publications).values(note="altered"))
        connection.execute(delete(events).filter_by(sequence=5))
    result = own_api.answer("GET", "/v1/audit/verify", headers=bearer(key))
    assert [problem["message"] for problem in result["problems"]] == ["Event 5 is gone."]


@pytest.mark.parametrize(
    ("ahead", "follows"), [(timedelta(minutes=1), True), (timedelta(9), False)]
)
def test_time_follows_a_clock_that_is_a_little_ahead_but_not_one_gone_wrong(
    own_api, monkeypatch, ahead, follows
):
    with monkeypatch.context() as patch:
        patch.setattr(ledger, "_time_after", lambda last: datetime.now(UTC) + ahead)
        first = own_api.create("/v1/portfolios", {"id": "first"})
    second = own_api.create("/v1/portfolios", {"id": "second"})
    assert (second["created_at"] > first["created_at"]) == follows
    assert findings(own_api) == []


def test_a_check_that_cannot_be_made_is_not_reported_as_an_alteration(tmp_path):
    (tmp_path / "a.db").write_text("This is no database, though it is long enough to be one." * 9)
    assert command("verify", database_url=f"sqlite:///{tmp_path}/a.db").returncode == 2


@pytest.mark.usefixtures("quick_auto")
@pytest.mark.long_on_postgresql
def test_a_replay_does_not_depend_on_the_order_of_autos_candidates(own_api, history):
    run = own_api.new_run("book", method="auto")
    selection = {**run["selection"], "candidates": run["selection"]["candidates"][::-1]}
    with unguarded(own_api) as connection:
        connection.execute(update(runs).filter_by(id=run["id"]).values(selection=selection))
    assert own_api.answer("POST", f"/v1/runs/{run['id']}/replay")["matches"]
    assert findings(own_api) == [f"Run {run['id']} was altered: selection."]
