"""On a real cluster, which these tests share. Workers are slow to start, so most use just one."""

import os
import signal
import socket
import subprocess
import sys
from dataclasses import replace

import dask
import numpy as np
import polars as pl
import psutil
import pytest

from steadyrate.cluster import folder, groups, local_cluster, rate_folder, shuffle
from steadyrate.cluster.workers import Workers
from steadyrate.errors import InvalidInputError, TooLargeError, UnavailableError
from tests.cluster.books import claims, in_files, in_one_process, write
from tests.cluster.comparison import assert_same
from tests.servers import command, wait_until
from tests.sizes import long

BOOK, ROW = claims(), pl.int_range(pl.len())


@pytest.fixture(scope="module")
def client():
    with pytest.MonkeyPatch.context() as patch:
        for name in dask.config.get("distributed.nanny.pre-spawn-environ") | {"PYTHONHASHSEED": 0}:
            patch.setenv(name, os.environ.get(name, "1"))  # so that Dask's own do not outlast it
        with local_cluster(1, "2GB") as started:
            yield started


def whole_file(tmp_path, rows):
    return write(tmp_path, whole=rows) / "whole.parquet"


def test_a_folder_is_rated_as_one_file_of_its_rows(client, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(folder, "SLICE_ROWS", 900)
    rows = BOOK.with_columns(
        deductible=pl.when(ROW > 1600).then("deductible"), sector=pl.when(ROW > 900).then("sector")
    ).filter(pl.col("sector").count().over("group") > 0)
    spec = {"method": "capped", "basis": "ground_up", "hierarchical": True, "decay": 0.8}
    spec |= {"periods": {"from": 2022}, "development": {"factors": {"2023": 1.2}}}
    result = rate_folder(in_files(tmp_path / "parts", rows, 2), client, progress=False, **spec)
    expected, files = in_one_process(whole_file(tmp_path, rows), **spec)

    of_reading, own = np.split(result.rating.warnings, [-len(expected.warnings)])
    assert_same(replace(result.rating, warnings=tuple(own)), expected)
    assert {each.code for each in of_reading} == {each.code for each in files.warnings}
    assert result.reading == files.readings["claims"]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "flags",
    [
        "--format json",
        *long(["--format csv --method trimmed --p 0.1", "--method classical --where sector!=s1"]),
    ],
)
def test_the_command_prints_what_it_prints_for_one_file(client, steadyrate, tmp_path, flags):
    rows = BOOK.with_columns(pl.col("group").replace("employer number 3", "Employer Number 2"))
    parts, address = in_files(tmp_path / "parts", rows), client.scheduler.address
    ours = steadyrate("rate", parts, "--cluster", address, *flags.split())
    theirs = steadyrate("rate", whole_file(tmp_path, rows), *flags.split())
    assert ours.out == theirs.out
    assert "similar_labels" in theirs.err
    progress = ours.err.removesuffix(theirs.err).splitlines()
    assert [line.split()[0] for line in progress[:: len(progress) - 1]] == [
        "Reading",
        "Summarising",
    ]
    assert all("100%" in line for line in progress)


def test_a_bad_row_is_named_by_its_file_and_its_row_there(client, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "SLICE_ROWS", 600)
    rows = BOOK[:2000].with_columns(amount=pl.when(ROW != 1700).then("amount"))
    with pytest.raises(InvalidInputError) as refused:
        rate_folder(in_files(tmp_path, rows, 2), client)
    lead = "In part-1.parquet (rows 601 to 1,000): Found a fault at row 701, column 'amount'"
    assert refused.value.detail.startswith(lead)
    assert [fault.row for fault in refused.value.faults] == [701]
    wait_until(lambda: not client.cluster.scheduler.tasks, "the rest of the work to be dropped")


def test_a_claim_id_in_two_files_is_refused(client, tmp_path, monkeypatch):
    monkeypatch.setattr("steadyrate.cluster.rating._CROSS_SECTION_ROWS", 10)
    rows = BOOK.with_columns(pl.col("claim_id").replace({"C2500": "C70", "C2600": "C1070"}))
    words = r"'C70' is in both row 71 of part-0.parquet and row 501 of part-2.parquet \(2 such"
    with pytest.raises(InvalidInputError, match=words):
        rate_folder(in_files(tmp_path, rows), client)


def test_a_group_that_no_worker_could_hold_is_refused(client, tmp_path, monkeypatch):
    monkeypatch.setattr(groups, "_RESERVED", 2e9 - 50_000)
    size = BOOK["group"].value_counts()["count"].max()
    with pytest.raises(TooLargeError, match=f"'employer number 0' has {size} claims"):
        rate_folder(in_files(tmp_path, BOOK["group", "amount"], 2), client)


def test_a_large_group_gets_a_share_to_itself():
    routes = shuffle.routes_for(np.array([0, 3, 3, 3, 50, 0, 3, 3.0]), most=7, threads=1)
    assert routes.tolist() == [0, 0, 0, 1, 2, 2, 3, 3]


def test_a_local_cluster_listens_on_loopback_only(client):
    ours = [os.getpid(), *client.run(os.getpid).values()]  # the scheduler and nannies are here
    for sockets in (psutil.Process(pid).net_connections() for pid in ours):
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "is a folder. Name a file, or add --cluster local"),
        ("--cluster local --method tariff", "Method tariff does not run on a cluster"),
        ("--cluster local --rows payments", "The option rows is not available"),
        (f"--cluster local --exposures {__file__}", "no exposures"),
        ("--cluster local --exposures-group x", "no exposures"),
        ("--cluster local --worker-memory 2", "from 1GB up"),
        ("--cluster local --workers 0", "at least one worker"),
        ("--cluster tcp://", "'local' or a scheduler's address"),
        ("--workers 2", "go with --cluster local"),
    ],
    ids=range(9),
)
def test_the_command_refuses_before_it_starts_a_cluster(steadyrate, tmp_path, flags, words):
    assert words in steadyrate("rate", in_files(tmp_path, BOOK), *flags.split(), status=2).err


def test_without_the_extra_the_command_says_how_to_install_it(steadyrate, tmp_path, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("steadyrate.cluster")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "distributed", None)
    printed = steadyrate("rate", tmp_path, "--cluster", "local", status=2)
    assert printed.err.endswith("pip install 'steadyrate[cluster]'\n")


def test_a_scheduler_that_does_not_answer_is_reported(tmp_path):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.1s"}):
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(UnavailableError, match="No Dask scheduler answers"):
            rate_folder(in_files(tmp_path, BOOK), f"127.0.0.1:{deaf.getsockname()[1]}")


@pytest.mark.long
def test_help_loads_no_dask():
    script = "import sys, steadyrate.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"dask", "pandas", "polars", "steadyrate.cluster"} & set(loaded)


@pytest.mark.long
def test_the_command_starts_a_cluster_of_its_own(steadyrate, tmp_path):
    flags = ("--cluster", "local", "--workers", "1", "--worker-memory", "1GB")
    ended = command("rate", str(in_files(tmp_path / "parts", BOOK)), *flags)
    assert ended.stdout == steadyrate("rate", whole_file(tmp_path, BOOK)).out
    assert "Traceback" not in ended.stderr


@pytest.mark.long
@pytest.mark.parametrize(
    "step",
    [
        "Reading",
        "Shuffling claim ids",
        "Narrowing down the cap",
        "Shuffling by group",
        "Summarising",
    ],
)
def test_a_killed_worker_changes_nothing(client, tmp_path, monkeypatch, step):
    client.cluster.scale(2)
    client.wait_for_workers(2, 120)
    victim, shown = min(client.run(os.getpid).values()), Workers.shown
    alive = [victim]

    def killing(workers, name, items):
        for at, item in enumerate(shown(workers, name, items)):
            if name == step and at == 1 and alive:
                os.kill(alive.pop(), signal.SIGKILL)
            yield item

    monkeypatch.setattr(Workers, "shown", killing)
    rows = claims(60_000)
    rating = rate_folder(in_files(tmp_path / "parts", rows, 6), client, method="capped").rating
    assert_same(rating, in_one_process(whole_file(tmp_path, rows), method="capped")[0])
    assert victim not in client.run(os.getpid).values()


def test_a_misspelt_reading_option_is_refused(tmp_path):
    with pytest.raises(InvalidInputError, match="/grup"):
        rate_folder(tmp_path, options={"grup": "employer"})
