"""What a release stored must open, verify and replay in every later one."""

import json
import shutil
from pathlib import Path

import pytest

from tests.releases.make_fixture import REPEATED
from tests.servers import command, serving

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/steadyrate.db"))


def holds(found, expected):
    """Later releases may add fields, and may change nothing else."""
    if isinstance(expected, dict):
        return all(name in found and holds(found[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == expected


def test_there_is_a_release_to_check():
    assert RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_released_database_reads_the_same_replays_and_takes_more(release, tmp_path):
    kept = json.loads((release / "expected.json").read_text())
    url = f"sqlite:///{shutil.copy(release / 'steadyrate.db', tmp_path)}"
    assert command("migrate", database_url=url).returncode == 0
    with serving(url, key=kept["key"]) as api:
        for path, answer in kept["answers"].items():
            assert holds(api.answer("GET", path), answer), path
        for run in api.read("/v1/runs")["items"]:
            assert api.answer("POST", f"/v1/runs/{run['id']}/replay")["differences"] == []
        assert api.answer("POST", "/v1/portfolios/book/claims", 201, **REPEATED)["version"] == 3

        api.submit("book", [{"claim_id": "C2", "void": True}])
        api.publish(api.new_run("book"))
        head = kept["answers"]["/v1/audit/verify"]["head"]
        assert api.read("/v1/audit/verify", head=head)["problems"] == []

        paths = api.read("/openapi.json")["paths"]
        for name, (method, path) in kept["operations"].items():
            assert paths[path][method]["operationId"] == name
