"""Several processes on one database."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from steadyrate.client import Client
from tests.production import traffic
from tests.production.balancer import balancing
from tests.production.processes import address, logged, wait_until_serving
from tests.servers import Api, admin_key, forked, free_port, operator
from tests.sizes import long


@pytest.fixture
def replicas(database_url, tmp_path):
    """Two servers, started together on an empty database: the log of each, by its port."""
    with ExitStack() as stack:
        logs = {free_port(): tmp_path / name for name in ("first", "second")}
        processes = {
            port: stack.enter_context(
                forked("serve", "--port", port, database_url=database_url, log=log)
            )
            for port, log in logs.items()
        }
        for port, process in processes.items():
            wait_until_serving(process, port)
        yield logs


@pytest.mark.parametrize(("clients", "rounds"), [(6, 4), *long([(16, 100)])])
def test_retrying_clients_of_two_processes_leave_no_duplicate_gap_or_fork(
    replicas, database_url, clients, rounds, report
):
    key, ports = admin_key(database_url), list(replicas)
    together = threading.Barrier(clients, timeout=120)

    def write(number):
        """Batches of its own, and in each round one that another client sends at that moment."""
        shared = []
        with (
            Client(address(balancer.port), key, retries=12) as client,
            Client(address(ports[number % 2]), key, retries=12) as direct,
        ):
            names = [f"own {number} {turn}" for turn in range(rounds)]
            own = [client.submit_claims(portfolio, claims(name)) for name in names]
            run = client.create_run(rated)
            client.publish(run.id)
            for turn in range(rounds // 4):
                name = f"shared {number // 2} {turn}"
                together.wait()
                shared.append(direct.submit_claims(portfolio, claims(name), idempotency_key=name))
        return own, shared, run.id

    def claims(name):
        batch = traffic.made_up_claims(6, groups=3, seed=name)
        sent[name] = (batch.height, batch["amount"].sum())
        return batch.to_dicts()

    with Api(address(ports[0]), key, database_url) as api:
        portfolio, rated, sent = api.new_portfolio(), traffic.portfolio_to_rate(api, 20), {}
        with balancing(ports) as balancer, ThreadPoolExecutor(clients) as pool:
            own, shared, runs = zip(*pool.map(write, range(clients)), strict=True)

        assert shared[::2] == shared[1::2]
        receipts = [batch.model_dump(mode="json") for each in own + shared[::2] for batch in each]
        traffic.assert_batches_stored_once(api, portfolio, receipts, list(sent.values()))
        assert traffic.run_ids(api, rated) == sorted(runs)
        publications = api.read(f"/v1/portfolios/{rated}/publications")["items"]
        assert sorted(item["run_id"] for item in publications) == sorted(runs)
        traffic.assert_one_sound_chain(api)

    statuses = [[line["status"] for line in logged(log, "request")] for log in replicas.values()]
    assert balancer.lost
    assert all(each.count(201) >= clients and max(each) < 500 for each in statuses)
    report(
        batches=len(sent),
        sent_to_both_at_once=len(sent) - clients * rounds,
        answers_lost=len(balancer.lost),
        created_by_process=[each.count(201) for each in statuses],
        answered_in_flight=sum(each.count(409) for each in statuses),
    )


def test_migrations_that_start_at_the_same_moment_all_succeed(database_url):
    together = threading.Barrier(8, timeout=60)

    def migrate(_):
        together.wait()
        with operator(database_url) as context:
            context.service.require_ready()

    with ThreadPoolExecutor(together.parties) as pool:
        assert list(pool.map(migrate, range(together.parties))) == [None] * together.parties


@pytest.mark.long
def test_servers_and_migrations_started_together_on_an_empty_database_all_succeed(
    database_url, log
):
    def start(*arguments):
        return stack.enter_context(forked(*arguments, database_url=database_url, log=log))

    with ExitStack() as stack:
        servers = {(port := free_port()): start("serve", "--port", port) for _ in range(4)}
        migrations = [start("migrate") for _ in range(4)]
        assert [process.wait(120) for process in migrations] == [0] * 4
        for port, process in servers.items():
            wait_until_serving(process, port)
