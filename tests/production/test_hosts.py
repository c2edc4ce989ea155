"""PostgreSQL as hosts set it up: other defaults, a pooler before it, a standby beside it."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from pathlib import Path

import psycopg
import pytest
from procrastinate.schema import SchemaManager
from sqlalchemy import make_url

from steadyrate.errors import ConflictError, InvalidInputError, UnavailableError
from steadyrate.schemas.base import Paging
from steadyrate.schemas.portfolios import NewPortfolio
from steadyrate.schemas.rows import RowQuery
from steadyrate.settings import Settings
from steadyrate.store.opening import open_database
from steadyrate.store.queue import Upgrade
from steadyrate.usecases.access.callers import OPERATOR
from steadyrate.usecases.common.context import Context, Service
from steadyrate.usecases.data import claims, portfolios
from tests.production.cluster import started_cluster
from tests.production.neighbours import pgbouncer
from tests.production.processes import ask_later, ended, logged, wait_for_line, worker
from tests.production.traffic import run_ids
from tests.servers import command, operator, serving, wait_until
from tests.service.scenes import CLAIMS, refusal

ODD_SETTINGS = {
    "extra_float_digits": "0",
    "DateStyle": "'SQL, DMY'",
    "TimeZone": "'Asia/Kathmandu'",
    "client_encoding": "LATIN1",
    "bytea_output": "escape",
    "standard_conforming_strings": "off",
    "default_transaction_isolation": "serializable",
    "idle_in_transaction_session_timeout": "'200ms'",
}


def set_defaults(url, **settings):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("SET default_transaction_read_only = off")
        for name, value in settings.items():
            connection.execute(f"ALTER DATABASE {connection.info.dbname} SET {name} = {value}")


def assert_chain_is_exact(api):
    portfolio = api.new_portfolio([*CLAIMS, {"group": "Łódź\\", "amount": 0.1 + 0.2}])
    run = api.new_run(portfolio)
    plan = api.create(f"/v1/runs/{run['id']}/plans", headers={"Idempotency-Key": portfolio})
    api.create(f"/v1/plans/{plan['id']}/publish")
    assert api.read(f"/v1/runs/{run['id']}") == run
    for row in plan["groups"][:3]:
        assert (
            api.read(f"/v1/portfolios/{portfolio}/premiums/{row['group']}")["rate"] == row["rate"]
        )
    assert "Łódź\\" in api.get(f"/v1/plans/{plan['id']}/rates?format=csv").text
    return portfolio


def test_no_figure_depends_on_the_servers_settings(new_database):
    set_defaults(url := new_database("postgresql"), **ODD_SETTINGS)
    with serving(url) as api:
        assert_chain_is_exact(api)
        assert api.read("/v1/audit/verify")["problems"] == []


def test_a_lock_and_a_read_outlast_the_servers_patience_with_idle_transactions(new_database):
    url = new_database("postgresql")
    set_defaults(url, idle_in_transaction_session_timeout="'50ms'")
    database = open_database(url)
    with database.try_lock(b"job"), database.snapshot() as idle, database.read() as other:
        other.exec_driver_sql("SELECT pg_sleep(0.2)")
        with database.try_lock(b"job") as is_free:
            assert not is_free
        assert idle.exec_driver_sql("SELECT 1").scalar() == 1
    database.close()


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused_in_plain_words(postgres, encoding):
    name = f"in_{encoding.lower()}"
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute(
            f"CREATE DATABASE {name} ENCODING {encoding} LOCALE 'C' TEMPLATE template0"
        )
    refused = pytest.raises(UnavailableError, match=f"encoding is {encoding}.*UTF8")
    with refused, operator(postgres.url(name)):
        pass


def test_a_role_that_may_only_read_lists_claims_and_is_refused_writes(new_database):
    url = make_url(new_database("postgresql"))
    reader = url.set(username=f"reader_{url.database}", password="reader")
    with serving(url.render_as_string(hide_password=False)) as api:
        many = [{"claim_id": at, "group": "A", "amount": at} for at in range(5000)]
        portfolio = api.new_portfolio(many)
        with psycopg.connect(api.database_url, autocommit=True) as connection:
            connection.execute(f"CREATE ROLE {reader.username} LOGIN PASSWORD 'reader'")
            connection.execute(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {reader.username}")
    service = Service.open(Settings(database_url=reader.render_as_string(hide_password=False)))
    with closing(service.database):
        context = Context(service, OPERATOR)
        assert claims.list_claims(context, portfolio, RowQuery(limit=3)).items[2].amount == 2
        assert claims.history(context, portfolio, "7", Paging()).items[0].amount == 7
        with pytest.raises(UnavailableError, match="read-only"):
            portfolios.create(context, NewPortfolio(id="another"))


def test_a_read_only_server_gives_503_to_writes_and_to_readyz_until_it_takes_writes(new_database):
    with serving(url := new_database("postgresql")) as api:
        portfolio = api.new_portfolio(CLAIMS)
        set_defaults(url, default_transaction_read_only="on")
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                "WHERE datname = current_database() AND pid <> pg_backend_pid()"
            )
        for response in (api.post(f"/v1/portfolios/{portfolio}/runs"), api.get("/readyz")):
            assert "read-only" in refusal(response, 503)["detail"]
            assert "retry-after" in response.headers
        assert api.read("/v1/audit/verify")["valid"]
        set_defaults(url, default_transaction_read_only="off")
        wait_until(lambda: api.get("/readyz").is_success, "readiness")
        api.new_run(portfolio)


@pytest.mark.parametrize(
    ("hosts", "host", "port"),
    [("a:1,b:2", "a,b", "1,2"), ("a,b", "a,b", ","), ("[::1]:1,b", "::1,b", "1,")],
)
def test_a_url_may_name_several_hosts(hosts, host, port):
    given = open_database(
        f"postgresql://me:p%40ss,w@{hosts}/rates?sslmode=require"
    ).connect_arguments
    assert (given["host"], given["port"], given["password"]) == (host, port, "p@ss,w")
    assert (given["sslmode"], given["target_session_attrs"]) == ("require", "read-write")


def test_a_faulty_url_of_several_hosts_is_refused_without_its_password():
    with pytest.raises(InvalidInputError) as refused:
        open_database("postgresql://me:hush%zz@a,b/rates")
    assert "hush" not in refused.value.detail


def test_only_migrate_upgrades_the_queue_and_leaves_what_running_replicas_need(
    new_database, tmp_path, monkeypatch
):
    def tables_added():
        with psycopg.connect(url) as connection:
            query = "SELECT tablename FROM pg_tables WHERE tablename ~ '^queue_(pre|post)'"
            return {name for (name,) in connection.execute(query)}

    with operator(url := new_database("postgresql")) as context:
        newer = Path(shutil.copytree(SchemaManager.get_migrations_path(), tmp_path / "newer"))
        (newer / "99.00.00_01_pre_add.sql").write_text("CREATE TABLE queue_pre ()")
        (newer / "99.00.00_50_post_drop.sql").write_text("CREATE TABLE queue_post ()")
        monkeypatch.setattr(SchemaManager, "get_migrations_path", lambda: str(newer))
        with pytest.raises(ConflictError, match="Run steadyrate migrate"):
            context.service.migrate()
        assert tables_added() == set()
        for upgrade in (Upgrade.BESIDE_OLD, Upgrade.NONE):
            context.service.migrate(upgrade)
            assert tables_added() == {"queue_pre"}
        context.service.migrate(Upgrade.WHOLE)
        assert tables_added() == {"queue_pre", "queue_post"}


@pytest.mark.long
@pytest.mark.parametrize("is_pooled", [False, True], ids=["direct", "pgbouncer"])
def test_api_and_worker_serve_on_odd_settings_and_behind_a_transaction_pooler(
    cluster, log, is_pooled
):
    set_defaults(url := cluster.new_database(), **ODD_SETTINGS)
    with (
        pgbouncer(url) if is_pooled else nullcontext(url) as url,
        serving(url) as api,
        worker(url, log),
        ThreadPoolExecutor(4) as pool,
    ):
        portfolios = list(pool.map(assert_chain_is_exact, [api] * 12))
        jobs = [ask_later(api, portfolio) for portfolio in portfolios]
        outcomes = [ended(api, job) for job in jobs]
        assert {(job["status"], job["attempts"]) for job in outcomes} == {("succeeded", 1)}
        assert api.read("/v1/audit/verify")["problems"] == []
    assert not logged(log, "queue unavailable")


@pytest.mark.long
def test_api_and_worker_follow_a_failover_to_a_standby(log):
    with started_cluster() as primary:
        url = primary.new_database()
        with started_cluster(standby_of=primary) as standby:
            # The standby first: it must be passed over for as long as it is one.
            both = url.replace("@127.0.0.1", f"@127.0.0.1:{standby.port},127.0.0.1")
            standby_alone = make_url(url).set(port=standby.port).render_as_string(False)
            with serving(both) as api, worker(both, log):
                wait_for_line(log, "worker started")
                portfolio = assert_chain_is_exact(api)
                head = api.read("/v1/audit/verify")["head"]
                primary.stop("fast")  # which first sends the standby all that it has
                refusal(api.post(f"/v1/portfolios/{portfolio}/runs"), 503)
                refusal(api.get("/readyz"), 503)
                with serving(standby_alone, api.key) as reader:
                    refusal(reader.get("/readyz"), 503)
                    refusal(reader.post(f"/v1/portfolios/{portfolio}/runs"), 503)
                assert command("verify", database_url=standby_alone).returncode == 0

                standby.promote()
                wait_until(lambda: api.get("/readyz").is_success, "readiness")
                assert ended(api, ask_later(api, portfolio))["status"] == "succeeded"
                assert len(run_ids(api, portfolio)) == 2
                assert api.read("/v1/audit/verify", head=head)["problems"] == []
        primary.start()
