"""Sends the API's example requests to the demo. Run as a module, it renews outdated answers."""

import json
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import jsonschema_rs

from steadyrate import api as api_package
from steadyrate.usecases import demo
from tests.servers import operator, serving

EXAMPLES = Path(api_package.__file__).with_name("examples.json")
JSON = "application/json"


@contextmanager
def demo_server(database_url):
    with operator(database_url) as context:
        demo.load(context.service)
    with serving(database_url) as api:
        yield api


def operations(document):
    return {
        operation["operationId"]: (method, path, operation)
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def answers(api, document):
    """Each operation's name and description, with the response to each of its examples."""
    run = api.read("/v1/portfolios/demo")["published_run_id"]
    ids = {"plan": api.create(f"/v1/runs/{run}/plans")["id"]}
    ids["other"] = api.read("/v1/runs")["items"][-1]["id"]
    # A batch to reverse, and one that makes a triangle.
    for claim_id in ("P-1", "P-2"):
        paid = {"claim_id": claim_id, "group": "Hotels", "amount": 900, "period": 2025}
        body = {"claims": [paid | {"valued_at": "2025-12-31"}]}
        api.create("/v1/portfolios/demo/claims?rows=payments", body)
    for name, (method, path, operation) in operations(document).items():
        if name in {"get_job", "revoke_key"}:
            continue
        values = {
            parameter["name"]: ids.get(parameter["name"])
            or parameter["schema"].get("examples", [run])[0]
            for parameter in operation.get("parameters", [])
        }
        bodies = [
            content["example"] if kind == "text/csv" else json.dumps(content["example"])
            for kind, content in operation.get("requestBody", {}).get("content", {}).items()
            if "example" in content
        ]
        assert bodies or "requestBody" not in operation, name
        for body in bodies or [None]:
            yield name, operation, api.request(method, path.format(**values), content=body)


def fits(content, document):
    schema = {**content["schema"], "components": document["components"]}
    return "example" in content and jsonschema_rs.is_valid(schema, content["example"])


def shortened(value):
    if isinstance(value, dict):
        return {name: shortened(each) for name, each in value.items()}
    if isinstance(value, list):
        return [
            shortened(each) for each in value[: 1 if value and isinstance(value[0], dict) else 5]
        ]
    return float(f"{value:.8g}") if isinstance(value, float) else value


def main():
    examples = json.loads(EXAMPLES.read_text("utf-8"))
    with TemporaryDirectory() as folder, demo_server(f"sqlite:///{folder}/demo.db") as api:
        document = api.read("/openapi.json")
        for name, operation, response in answers(api, document):
            status = str(response.raise_for_status().status_code)
            content = operation["responses"][status].get("content", {}).get(JSON)
            if content and response.headers["content-type"] == JSON and not fits(content, document):
                examples.setdefault(name, {}).setdefault(status, {})[JSON] = shortened(
                    response.json()
                )
    EXAMPLES.write_text(json.dumps(examples, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    main()
