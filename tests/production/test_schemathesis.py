"""Requests generated from the OpenAPI document get no 500, and no answer that it does not allow."""

import subprocess
from pathlib import Path

import pytest

from tests.production.processes import ask_later, requests_counted
from tests.servers import STEADYRATE
from tests.service.scenes import AMOUNTS, CLAIMS

pytestmark = pytest.mark.long

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


def real_ids(api, engine, inbox):
    """Schemathesis's configuration, with path parameters that get it past 404."""
    portfolio = api.new_portfolio(CLAIMS)
    rows = [{"group": g, "period": p, "exposure": 10} for g in AMOUNTS for p in (2020, 2021, 2022)]
    api.create(f"/v1/portfolios/{portfolio}/exposures", {"exposures": rows})
    run, other = api.new_run(portfolio), api.new_run(portfolio, method="classical")
    api.publish(run)
    valued = api.new_portfolio()
    valuations = {"claims": [claim | {"valued_at": "2022-12-31"} for claim in CLAIMS]}
    api.create(f"/v1/portfolios/{valued}/claims", valuations, params={"rows": "valuations"})
    everywhere = {
        "id": portfolio,
        "run": run["id"],
        "other": other["id"],
        "plan": api.create(f"/v1/runs/{run['id']}/plans", {})["id"],
        "version": 1,
        "group": CLAIMS[0]["group"],
        "claim_id": CLAIMS[0]["claim_id"],
    }
    own_ids = {
        # Apart, or what it sends would soon leave nothing that can be rated.
        "submit_claims": inbox,
        "submit_exposures": inbox,
        "reverse_batch": api.new_portfolio(CLAIMS),
        "get_triangle": valued,
        # Always this one, so that it cannot revoke the key that it calls with.
        "revoke_key": api.create("/v1/keys", {"name": "spare", "role": "rater"})["id"],
        "get_job": ask_later(api, portfolio)["id"] if engine == "postgresql" else "job_none",
    }
    lines = ["[parameters]", *(f'"path.{name}" = "{id_}"' for name, id_ in everywhere.items())]
    for operation, id_ in own_ids.items():
        lines += [
            "[[operations]]",
            f'include-operation-id = "{operation}"',
            f'parameters = {{ "path.id" = "{id_}" }}',
        ]
    return "\n".join(lines)


@pytest.mark.usefixtures("quick_auto")
def test_generated_requests_get_documented_answers(own_api, engine, tmp_path, report):
    inbox = own_api.new_portfolio(CLAIMS)
    (tmp_path / "schemathesis.toml").write_text(real_ids(own_api, engine, inbox))
    before = requests_counted(own_api.url)
    options = {
        "header": f"Authorization: Bearer {own_api.key}",
        "checks": ",".join(CHECKS),
        "phases": "examples,coverage,fuzzing,stateful",
        "max-examples": 100,
        "seed": 1,
        "generation-database": "none",
        "suppress-health-check": "all",
        "request-timeout": 120,
    }
    result = subprocess.run(
        [
            Path(STEADYRATE).with_name("schemathesis"),
            "run",
            f"{own_api.url}/openapi.json",
            "--no-shrink",
            *(f"--{name}={value}" for name, value in options.items()),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=1800,
    )
    assert result.returncode == 0, result.stdout + result.stderr

    counted = requests_counted(own_api.url) - before
    succeeded = {(method, route) for method, route, status in counted if status < 300}
    operations = {
        (method.upper(), route)
        for route, methods in own_api.read("/openapi.json")["paths"].items()
        for method in methods
    }
    assert operations - succeeded == ({("GET", "/v1/jobs/{id}")} if engine == "sqlite" else set())
    assert own_api.post(f"/v1/portfolios/{inbox}/runs").status_code in {201, 422}
    assert own_api.read("/v1/audit/verify")["valid"]
    report(
        operations=len(operations),
        requests=int(counted.total()),
        succeeded=int(sum(count for (*_, status), count in counted.items() if status < 300)),
    )
