"""Nothing is rated, charged, filed or exported from a record that differs from its event."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

from steadyrate.usecases.common.cache import BriefCache
from tests.servers import bearer, serving
from tests.service.scenes import CLAIMS, refusal

BOOK = "/v1/portfolios/book"
EXPOSURES = [
    {"group": group, "period": period, "exposure": 10, "factors": {"zone": zone}}
    for group, zone in zip("ABC", "NNS", strict=True)
    for period in (2020, 2021, 2022)
]
USES = {
    "post": ("POST", f"{BOOK}/claims", {"claims": [{"group": "A", "amount": 1}]}),
    "run": ("POST", f"{BOOK}/runs", {}),
    "claims": ("GET", f"{BOOK}/claims?format=csv", None),
    "report": ("GET", "/v1/runs/{run}/report", None),
    "premiums": ("GET", "/v1/runs/{run}/premiums?format=xlsx", None),
    "factors": ("GET", "/v1/runs/{run}/factors?format=csv", None),
    "plan": ("POST", "/v1/runs/{run}/plans", {}),
    "rates": ("GET", "/v1/plans/{plan}/rates?format=xlsx", None),
    "filing": ("GET", "/v1/plans/{plan}/report", None),
    "publish": ("POST", "/v1/plans/{plan}/publish", {}),
    "lookup": ("GET", f"{BOOK}/premiums/A", None),
    "quote": ("POST", f"{BOOK}/quotes", {"risks": [{"factors": {"zone": "N"}}]}),
    "schedule": ("GET", f"{BOOK}/schedule", None),
}
LAST_PUBLICATION = "Publication 2 of portfolio book"
# What is done, how the refusal begins, and what must be refused.
DAMAGE = [
    ("UPDATE runs SET created_by = 'x'", "Run {run} was altered: created_by", "report lookup"),
    ("UPDATE runs SET spec = '{}'", "Run {run} was altered: spec", "report premiums plan publish"),
    ("UPDATE runs SET totals = '[]'", "Run {run} was altered: totals", "report quote"),
    ("UPDATE runs SET levels = '[]'", "Run {run} was altered: levels", "factors quote"),
    ("UPDATE runs SET premiums_hash = ''", "Run {run} was altered: premiums_hash", "premiums"),
    ("UPDATE plans SET rebalance = 2", "Plan {plan} was altered", "rates filing publish quote"),
    ("UPDATE portfolios SET currency = 'EUR'", "Portfolio book was", "report rates lookup post"),
    ("UPDATE batches SET kind = 'x' WHERE version = 1", "Batch 1 of", "run claims report"),
    ("UPDATE batches SET rows = 1 WHERE version = 1", "Batch 1 of", "run"),
    ("UPDATE batches SET total_amount = 1", "Batch 1 of", "report"),
    ("UPDATE batches SET profile = NULL", "Batch 2 of", "run post"),
    ("DELETE FROM batches WHERE version = 1", "Batch 1 of portfolio book is gone", "run report"),
    ("DELETE FROM batches WHERE version = 2", "Batch 2 of portfolio book is gone", "run post"),
    ("UPDATE publications SET note = 'x' WHERE number = 1", "Publication 1 of", "report"),
    (
        "UPDATE publications SET effective_from = '2999-01-01' WHERE number = 2",
        f"{LAST_PUBLICATION} was altered: effective_from",
        "lookup quote schedule",
    ),
    ("DELETE FROM publications WHERE number = 2", f"{LAST_PUBLICATION} is gone", "lookup report"),
    ("DELETE FROM publications", "Publication 1 of portfolio book is gone", "quote schedule"),
    ("DELETE FROM events WHERE kind = 'plan.created'", "Plan {plan} has no sound", "rates lookup"),
    ("UPDATE events SET actor = 'x' WHERE kind = 'run.created'", "Run {run} has no", "report"),
]
ONLY_ON_SQLITE = [
    ("UPDATE runs SET spec = 'not json'", "A stored", "report plan"),
    ("UPDATE publications SET created_at = 'noon'", "A stored", "lookup report"),
    ("UPDATE batches SET rows = 'many'", "Batch 1 of", "run report"),
    ("UPDATE premiums SET premium = 'much'", "A stored", "premiums plan"),
]


def make_chain(api):
    api.create("/v1/portfolios", {"id": "book", "currency": "USD"})
    api.submit("book", CLAIMS)
    api.create(f"{BOOK}/exposures", {"exposures": EXPOSURES})
    run = api.new_run("book", method="tariff")
    api.publish(run)
    plan = api.create(f"/v1/runs/{run['id']}/plans")
    api.create(f"/v1/plans/{plan['id']}/publish")
    return {"run": run["id"], "plan": plan["id"]}


def alter(api, *statements):
    """As the database's owner, with neither triggers nor foreign keys in the way."""
    if api.database_url.startswith("sqlite"):
        connection = sqlite3.connect(api.database_url.removeprefix("sqlite:///"))
        triggers = connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        first = [f"DROP TRIGGER {name}" for (name,) in triggers]
    else:
        connection = psycopg.connect(api.database_url)
        first = ["SET session_replication_role = replica"]
    with closing(connection):
        for statement in (*first, *statements):
            connection.execute(statement)
        connection.commit()


def use(api, name, ids):
    method, path, body = USES[name]
    return api.request(method, path.format(**ids), json=body)


@pytest.mark.long_on_postgresql
def test_damage_is_named_in_the_refusal_of_whatever_would_rest_on_it(
    engine, database_url, monkeypatch
):
    monkeypatch.setattr(BriefCache, "get", lambda _, __, load: load())  # as in a new process
    with serving(database_url) as api:
        ids = make_chain(api)
        for statement, beginning, uses in DAMAGE + ONLY_ON_SQLITE * (engine == "sqlite"):
            table = statement.replace("DELETE FROM", "DELETE").split()[1]
            alter(api, f"CREATE TABLE kept AS SELECT * FROM {table}", statement)
            for name in uses.split():
                detail = refusal(use(api, name, ids), 409)["detail"]
                assert detail.startswith(beginning.format(**ids)), (statement, name, detail)
            restore = f"INSERT INTO {table} SELECT * FROM kept"
            alter(api, f"DELETE FROM {table}", restore, "DROP TABLE kept")
        assert [name for name in ("run", "rates", "quote") if use(api, name, ids).is_error] == []


def test_a_key_is_not_told_of_damage_to_runs_and_plans_that_it_cannot_see(own_api):
    ids = make_chain(own_api)
    outsider = bearer(own_api.new_key("auditor", portfolios=["another"]))
    alter(own_api, "UPDATE runs SET note = 'x'", "UPDATE plans SET note = 'x'")
    for kind, record in ids.items():
        refusal(own_api.get(f"/v1/{kind}s/{record}"), 409)
        refusal(own_api.get(f"/v1/{kind}s/{record}", headers=outsider), 404)
