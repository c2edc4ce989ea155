"""The distribution works on its own, away from the checkout."""

import csv
import re
import shutil
import subprocess
import sys

import httpx
import pytest

from tests.production.processes import address, wait_until_serving
from tests.servers import EXAMPLES, background, bearer, environment, free_port

ROOT = EXAMPLES.parent


def run(*arguments, **options):
    result = subprocess.run(arguments, capture_output=True, text=True, timeout=900, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def built_wheel(pip, folder):
    run(pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    [wheel] = folder.glob("*.whl")
    return wheel


def git_url(pip, folder):
    return f"git+{ROOT.as_uri()}"


def files_that_the_image_is_built_from(pip, folder):
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    for name in (line.removeprefix("!") for line in lines if line.startswith("!")):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    return folder


@pytest.mark.long
@pytest.mark.parametrize("source", [built_wheel, git_url, files_that_the_image_is_built_from])
def test_a_fresh_install_serves_the_demo_and_rates_a_file(source, tmp_path, log, monkeypatch):
    programs, build = tmp_path / "venv" / "bin", tmp_path / "build"
    build.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    run(sys.executable, "-m", "venv", programs.parent)
    pinned = ["--no-compile", "--constraint", ROOT / "constraints.txt"]
    run(programs / "pip", "install", *pinned, source(programs / "pip", build))

    port = free_port()
    demo = [programs / "steadyrate", "demo", "--port", port]
    with background(demo, env=environment("sqlite:///demo.db"), log=log) as process:
        wait_until_serving(process, port)
        key, lookup = re.search(r"Bearer (\w+)' (\S+)", log.read_text()).groups()
        assert httpx.get(lookup, headers=bearer(key)).json()["premium"] > 0
        for page in ("/", "/docs", "/openapi.json"):
            assert httpx.get(address(port) + page, follow_redirects=True).is_success, page
        runs = f"{address(port)}/v1/portfolios/demo/runs"
        served = httpx.post(runs, headers=bearer(key), timeout=120).json()["groups"]

    shutil.copy(EXAMPLES / "claims.csv", tmp_path)
    table = run(programs / "steadyrate", "rate", "claims.csv", "--format", "csv")
    rated = {row["group"]: float(row["premium"]) for row in csv.DictReader(table.splitlines())}
    assert rated == pytest.approx({row["group"]: row["premium"] for row in served})
