"""The compose file, as far as it can be tried without a container engine."""

import os
import re
import shlex
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from tests import postgres
from tests.forks import Fork
from tests.production.cluster import PASSWORD
from tests.production.processes import address, ask_later, ended, wait_until_serving
from tests.servers import STEADYRATE, Api, admin_key, background, free_port
from tests.service.scenes import CLAIMS
from tests.sizes import long

ROOT = Path(__file__).resolve().parents[2]
COMPOSE_FILE = ROOT / "docker-compose.yml"

needs_compose = pytest.mark.skipif(
    not shutil.which("docker-compose"), reason="docker-compose is not installed"
)


def compose_config(password):
    return subprocess.run(
        ["docker-compose", "--file", COMPOSE_FILE, "config"],
        env=os.environ | {"POSTGRES_PASSWORD": password},
        capture_output=True,
        text=True,
        timeout=120,
    )


@needs_compose
def test_compose_accepts_the_file_and_keeps_the_records_on_a_volume():
    result = compose_config(PASSWORD)
    assert result.returncode == 0, result.stderr
    config = yaml.safe_load(result.stdout.replace("$$", "$"))
    services = config["services"]
    assert services["database"]["environment"]["POSTGRES_PASSWORD"] == PASSWORD
    assert services["api"]["environment"]["PGPASSWORD"] == PASSWORD
    assert "records" in config["volumes"]
    assert re.search("records.*/var/lib/postgresql/data", str(services["database"]["volumes"]))


@needs_compose
def test_compose_refuses_to_go_on_without_a_password():
    result = compose_config("")
    assert result.returncode != 0
    assert "Set POSTGRES_PASSWORD" in result.stderr


def services_on_loopback(api_port):
    """The file's services, with nothing changed but addresses and the password."""
    text = COMPOSE_FILE.read_text()
    for pattern, local in {
        r"\$\{POSTGRES_PASSWORD.*\}": f"'{PASSWORD}'",
        r"0\.0\.0\.0": "127.0.0.1",
        r"@database\b": "@127.0.0.1",
        r"\b8000\b": str(api_port),
    }.items():
        text = re.sub(pattern, local, text)
    return yaml.safe_load(text)["services"]


def as_installed(command, env, log):
    return background(command, env=env, log=log)


def as_one_fork(command, env, log):
    """With no `--workers`, since uvicorn's do not start from a fork."""
    program, *arguments = shlex.split(re.sub(r"--workers \d+", "", shlex.join(command)))
    assert program == "steadyrate"
    return Fork(arguments, env, log, log)


@pytest.mark.parametrize("launch", [as_one_fork, *long([as_installed])])
def test_its_commands_and_health_checks_work_as_plain_processes(cluster, launch, log, monkeypatch):
    services = services_on_loopback(port := free_port())
    database = services["database"]["environment"]
    assert database["POSTGRES_USER"] == database["POSTGRES_DB"]
    url = cluster.new_database(database["POSTGRES_DB"])
    monkeypatch.setenv("PGPORT", str(cluster.port))
    for folder in (postgres.programs(), Path(STEADYRATE).parent):
        monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)

    def start(name):
        env = os.environ | services[name]["environment"]
        return stack.enter_context(launch(services[name]["command"], env, log))

    def is_healthy(name):
        form, *check = services[name]["healthcheck"]["test"]
        assert form == "CMD"
        env = os.environ | services[name]["environment"]
        return subprocess.run(check, env=env, capture_output=True, timeout=120).returncode == 0

    with ExitStack() as stack:
        assert is_healthy("database")
        assert start("migrate").wait(120) == 0
        processes = [start("api"), start("worker")]
        wait_until_serving(processes[0], port)
        with Api(address(port), admin_key(url), url) as api:
            assert ended(api, ask_later(api, api.new_portfolio(CLAIMS)))["status"] == "succeeded"

        checked = ("database", "api", "worker")
        assert list(map(is_healthy, checked)) == [True] * 3
        with cluster.away("fast"):
            assert list(map(is_healthy, checked)) == [False] * 3
        for process in processes:
            process.terminate()
        assert [process.wait(120) for process in processes] == [0, 0]
