import json
from pathlib import Path

import httpx
import jsonschema_rs
import pytest

from tests.service.api_examples import answers, demo_server, operations
from tests.service.scenes import refusal

COMMITTED = json.loads((Path(__file__).parents[2] / "openapi/openapi.json").read_text())
OPERATIONS = operations(COMMITTED)


@pytest.fixture(scope="module")
def demo_api(new_database):
    with demo_server(new_database("sqlite")) as api:
        yield api


def contents(operation):
    holders = [operation.get("requestBody", {}), *operation["responses"].values()]
    return [content for holder in holders for content in holder.get("content", {}).values()]


def test_the_committed_document_is_current(demo_api):
    assert demo_api.read("/openapi.json") == COMMITTED, "run `make openapi`"


def test_operation_ids_are_unique():
    assert len(OPERATIONS) == sum(map(len, COMMITTED["paths"].values()))


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_has_a_description_errors_and_examples_that_fit_its_schemas(name):
    *_, operation = OPERATIONS[name]
    assert operation["description"]
    failures = [answer for status, answer in operation["responses"].items() if status >= "400"]
    assert {kind for answer in failures for kind in answer["content"]} == {
        "application/problem+json"
    }
    shown = [content for content in contents(operation) if "example" in content]
    assert shown or operation["parameters"][0]["schema"]["examples"]
    for content in shown:
        schema = {**content["schema"], "components": COMMITTED["components"]}
        jsonschema_rs.validate(schema, content["example"])


@pytest.mark.usefixtures("quick_auto")
def test_the_examples_work_on_the_demo_portfolio(demo_api):
    for name, _, response in answers(demo_api, COMMITTED):
        assert response.is_success, (name, response.text)


def test_routes_outside_v1_need_no_key_and_tell_nothing_of_portfolios(demo_api):
    demo_api.read("/v1/portfolios/demo/premiums/Hotels")
    for path in ("/healthz", "/readyz", "/metrics", "/docs"):
        text = httpx.get(demo_api.url + path).raise_for_status().text
        assert "Hotels" not in text
        assert "demo" not in text


def test_unknown_routes_and_methods_get_problem_documents(demo_api):
    refusal(demo_api.get("/v1/nothing"), 404)
    refusal(demo_api.delete("/v1/portfolios/demo"), 405)
    refusal(demo_api.get("/v1/portfolios/a%00b"))
