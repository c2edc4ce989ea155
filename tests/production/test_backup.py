"""Backup and restore, by the commands that docs/operations.md gives."""

from tests import postgres
from tests.releases.databases import save_sqlite
from tests.servers import EXAMPLES, bearer, command, serving
from tests.service.scenes import CLAIMS


def copy_sqlite(source, target):
    save_sqlite(source, target.removeprefix("sqlite:///"))


def copy_postgresql(source, target):
    dump = postgres.run("pg_dump", "--format=custom", source)
    postgres.run(
        "pg_restore", "--no-owner", "--single-transaction", f"--dbname={target}", input=dump
    )


def test_a_backup_of_a_running_service_restores_all_that_it_held(own_api, engine, new_database):
    portfolio = own_api.example_portfolio()
    run = own_api.new_run(portfolio)
    own_api.publish(run)
    published = own_api.read(f"/v1/portfolios/{portfolio}/premiums")
    head = own_api.read("/v1/audit/verify")["head"]

    restored = new_database(engine)
    copy = {"sqlite": copy_sqlite, "postgresql": copy_postgresql}[engine]
    copy(own_api.database_url, restored)
    own_api.new_portfolio(CLAIMS)
    later_head = own_api.read("/v1/audit/verify")["head"]

    with serving(restored) as api:
        api.headers.update(bearer(own_api.key))
        assert api.read(f"/v1/portfolios/{portfolio}/premiums") == published
        assert api.answer("POST", f"/v1/runs/{run['id']}/replay")["matches"]
        assert api.upload(portfolio, EXAMPLES / "claims.csv")["version"] == 3
        queued = api.post(f"/v1/portfolios/{portfolio}/runs", headers={"Prefer": "respond-async"})
        assert queued.is_success
        problems = api.read("/v1/audit/verify", head=later_head)["problems"]
        assert [problem["code"] for problem in problems] == ["head_not_found"]
    result = command("verify", "--head", head, database_url=restored)
    assert (result.returncode, result.stdout.partition(":")[0]) == (0, "Valid")
