"""The distribution works on its own, away from the checkout."""

import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.guides import pages
from tests.guides.test_walk_throughs import is_shown
from tests.production.processes import address, wait_until_serving
from tests.servers import EXAMPLES, Api, background, environment, free_port

pytestmark = pytest.mark.long

ROOT = EXAMPLES.parent


def run(*arguments, stderr=subprocess.PIPE, env=None):
    result = subprocess.run(
        arguments, stdout=subprocess.PIPE, stderr=stderr, env=env, text=True, timeout=900
    )
    assert result.returncode == 0, result.stderr or result.stdout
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


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("PIP_COMPILE", "false")  # most of what is installed is never imported


def test_the_readme_can_be_followed_in_a_fresh_clone(tmp_path, log, monkeypatch):
    run("git", "clone", ROOT, "clone")
    monkeypatch.chdir("clone")
    first, *steps = pages.steps(Path("README.md").read_text())
    assert first.source.startswith("make demo ")
    demo = ["make", "demo", f"PYTHON={sys.executable}", f"PORT={(port := free_port())}"]
    with background(demo, env=environment("sqlite:///demo.db"), log=log) as process:
        wait_until_serving(process, port, seconds=900)
        assert_all_works(Path.cwd() / ".venv" / "bin", steps, port, log)


@pytest.mark.parametrize("source", [built_wheel, git_url, files_that_the_image_is_built_from])
def test_the_readme_can_be_followed_with_a_fresh_install(source, tmp_path, log):
    programs, build = tmp_path / "venv" / "bin", tmp_path / "build"
    build.mkdir()
    run(sys.executable, "-m", "venv", programs.parent)
    pinned = ["--constraint", ROOT / "constraints.txt"]
    run(programs / "pip", "install", *pinned, source(programs / "pip", build))

    _, *steps = pages.steps((ROOT / "README.md").read_text())
    demo = [programs / "steadyrate", "demo", "--port", (port := free_port())]
    with background(demo, env=environment("sqlite:///demo.db"), log=log) as process:
        wait_until_serving(process, port)
        shutil.copytree(EXAMPLES, "examples")  # only now, as the demo must bring its own
        assert_all_works(programs, steps, port, log)


def assert_all_works(programs, steps, port, log):
    """The demo that is running, and the README's steps that come after it."""
    key, lookup = re.search(r"Bearer (\w+)' (\S+)", log.read_text()).groups()
    with Api(address(port), key, None) as api:
        assert api.answer("GET", lookup)["premium"] > 0
        for page in ("/", "/docs", "/openapi.json"):
            assert api.get(page, follow_redirects=True).is_success, page
        served = api.new_run("demo")
        assert "data:image/svg+xml" in api.get(f"/v1/runs/{served['id']}/report").text

    table = run(programs / "steadyrate", "rate", "examples/claims.csv", "--format", "csv")
    rated = {row["group"]: float(row["premium"]) for row in csv.DictReader(table.splitlines())}
    assert rated == pytest.approx({row["group"]: row["premium"] for row in served["groups"]})

    activated = environment("") | {"KEY": key, "PATH": f"{programs}:{os.environ['PATH']}"}
    assert any(step.shown for step in steps)
    for step in steps:
        source = step.source.replace("http://127.0.0.1:8000", address(port))
        interpreter = {"sh": "bash", "python": programs / "python"}[step.language]
        printed = run(interpreter, "-c", source, env=activated, stderr=subprocess.STDOUT)
        assert is_shown(printed, step.shown), printed
