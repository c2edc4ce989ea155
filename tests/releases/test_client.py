"""A program of release 1.0.0 works against today's server, with its own client or today's."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.servers import environment

COMMIT = "7c853ca"
HERE = Path(__file__).resolve().parent
PROJECT = HERE.parents[1]


@pytest.fixture(scope="module")
def released_source(tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ["git", "-C", PROJECT]
    if subprocess.run([*git, "cat-file", "-e", f"{COMMIT}^{{commit}}"]).returncode:
        pytest.skip(f"this copy of the project does not have commit {COMMIT}")
    folder = tmp_path_factory.mktemp("released")
    archive = folder / "source.zip"
    subprocess.run([*git, "archive", f"--output={archive}", COMMIT, "core", "service"], check=True)
    shutil.unpack_archive(archive, folder)
    return folder


def run_program(api, source):
    """Gives the attributes of the client that it used."""
    path = os.pathsep.join(str(source / package) for package in ("core", "service"))
    result = subprocess.run(
        [sys.executable, HERE / "client_program.py", api.url, api.key],
        env=environment("") | {"PYTHONPATH": path, "PYTHONOPTIMIZE": ""},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode == 0, result.stderr
    report = json.loads(result.stdout)
    assert all(Path(file).is_relative_to(source) for file in report["files"])
    return set(report["called"])


@pytest.mark.long_on_postgresql
def test_the_released_client_works_through_every_method(released_source, own_api):
    released = json.loads((HERE / "1.0.0" / "interface.json").read_bytes())
    methods = released["python"]["steadyrate.client:Client"]["methods"]
    # Python calls these two on the class, where the program cannot count them.
    assert set(methods) - run_program(own_api, released_source) == {"__enter__", "__exit__"}


@pytest.mark.parametrize("engine", ["sqlite"], indirect=True)
def test_the_same_program_works_with_todays_client(own_api):
    assert "verify" in run_program(own_api, PROJECT)
